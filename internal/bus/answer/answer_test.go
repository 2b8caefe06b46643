package answer_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/area"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/testkit/brokertest"
)

func TestAnswersOfEveryReleaseOpen(t *testing.T) {
	file, err := os.Open("../../../testdata/desk/v1.answers.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	set, err := answer.Read(file)
	if err != nil {
		t.Fatal(err)
	}
	if v := set.Lessons(); len(v) != 2 || v[0].Object != "bus-1" || !v[0].Normal || v[1].Normal || v[1].To.Sub(v[1].From) != 4*time.Minute {
		t.Errorf("the latest verdicts that stand are not %+v", v)
	}
	if said := set.About("a1"); len(said) != 3 || said[0].Note != "Rang the driver" || said[0].By != "night shift" {
		t.Errorf("got %+v", said)
	}
	nine := time.Date(2026, time.March, 2, 9, 0, 0, 0, time.UTC)
	for subject, want := range map[answer.Subject]string{
		{Object: "bus-3"}: "object", {Group: "route-7", Place: &[2]float64{5.601, 52.5}}: "circle", {Place: &[2]float64{6.9, 52.1}}: "zone",
		{Group: "route-8", Place: &[2]float64{5.601, 52.5}}: "", {Group: "route-7"}: "",
	} {
		got := ""
		if mute := set.Muting(subject, nine); mute != nil {
			got = mute.ID
		}
		if got != want || set.Muting(subject, nine.Add(3*time.Hour)) != nil || set.Muting(subject, nine.Add(-time.Hour)) != nil {
			t.Errorf("%+v is muted by %q, or at the wrong time", subject, got)
		}
	}
}

func TestMutesOfVersion2Open(t *testing.T) {
	content, err := os.ReadFile("../../../testdata/desk/v2.answers.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	set, err := answer.Read(strings.NewReader(string(content)))
	if err != nil {
		t.Fatal(err)
	}
	for subject, want := range map[answer.Subject]bool{
		{Object: "bus-3", Kind: "speed"}:    true,
		{Object: "bus-3", Kind: "standing"}: false,
		{Place: &[2]float64{5.601, 52.5}}:   true,
		{Place: &[2]float64{5.701, 52.5}}:   true,
		{Place: &[2]float64{6.9, 52.1}}:     true,
		{Place: &[2]float64{5.65, 52.5}}:    false,
	} {
		if muted := set.Muting(subject, time.Date(2026, time.March, 2, 9, 0, 0, 0, time.UTC)) != nil; muted != want {
			t.Errorf("%+v: muted is %v", subject, muted)
		}
	}
}

func TestAFileThatIsWrongNamesItsLine(t *testing.T) {
	for content, want := range map[string]string{
		"\n" + `{"version":3}`: "line 2: written by a newer", `{"schema":1}`: "line 1: not an answer", "id,kind": "line 1: not an answer",
		`{"version":1,"id":"x","by":"a","kind":"real"}`: "line 1: cannot take", strings.Repeat("x", 2<<20): "line 1:",
	} {
		if _, err := answer.Read(strings.NewReader(content)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q: got %v", content, err)
		}
	}
}

func TestEveryStoreAgreesAndRefusesWhatIsWrong(t *testing.T) {
	brokertest.Each(t, func(t *testing.T, connection kafka.Connection) {
		must := func(a answer.Answer, err error) answer.Answer {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
			return a
		}
		cluster := brokertest.Connect(t, connection)
		here := answer.NewStore(cluster.Options(), cluster.Topics, zerolog.Nop())
		there := answer.NewStore(cluster.Options(), cluster.Topics, zerolog.Nop())
		must(answer.Answer{}, here.Load(t.Context()))
		ctx, stop := context.WithCancel(t.Context())
		var following sync.WaitGroup
		defer following.Wait()
		defer stop()
		following.Go(func() { there.Run(ctx) })

		for _, junk := range []string{"junk", `{"version":3}`} {
			record := &kgo.Record{Topic: cluster.Topics.Answers, Key: []byte(junk), Value: []byte(junk)}
			must(answer.Answer{}, brokertest.Client(t, cluster).ProduceSync(ctx, record).FirstErr())
		}
		by, about, soon := answer.Signature{By: "desk"}, []answer.Alert{{ID: "a1"}}, time.Now().Add(time.Hour)
		given := must(here.Give(ctx, answer.Answer{Kind: answer.Real, Signature: by, Alerts: about}))
		if there.Shows(ctx, given); len(there.Set().Lessons()) != 1 {
			t.Fatalf("the other store holds %+v", there.Set().All())
		}
		must(there.Undo(ctx, given.ID, "relief"))
		there.Shows(ctx, answer.Answer{ID: given.ID, Undone: &by})
		must(there.Give(ctx, given)) // as after a failure that was none: it neither doubles nor comes back
		must(answer.Answer{}, here.Load(ctx))
		if all := here.Set().All(); len(all) != 1 || all[0].By != "desk" || all[0].Undone.By != "relief" || len(here.Set().Lessons()) != 0 {
			t.Errorf("after undoing, the first holds %+v", all)
		}

		if _, err := here.Undo(ctx, "nothing", "desk"); !errors.Is(err, answer.ErrUnknown) {
			t.Errorf("undoing nothing gave %v", err)
		}
		for want, wrong := range map[string]answer.Answer{
			"who":           {Kind: answer.Real, Alerts: about},
			"16 small":      {ID: "forget/x", Kind: answer.Real, Signature: by, Alerts: about},
			"has its id":    {ID: given.ID, Kind: answer.Normal, Signature: by, Alerts: about},
			"its kind":      {Kind: "maybe", Signature: by, Alerts: about},
			"a note":        {Kind: answer.Real, Signature: by, Alerts: about, Note: strings.Repeat("é", 2001)},
			"only a mute":   {Kind: answer.Real, Signature: by, Alerts: about, Until: soon},
			"an object, a ": {Kind: answer.Mute, Signature: by, Until: soon},
			"in the future": {Kind: answer.Mute, Signature: by, Scope: answer.Scope{Object: "a"}},
			"polygons":      {Kind: answer.Mute, Signature: by, Scope: answer.Scope{Area: &area.Area{}}, Until: soon},
		} {
			if _, err := here.Give(ctx, wrong); !errors.Is(err, answer.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}
