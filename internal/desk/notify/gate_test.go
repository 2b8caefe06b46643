package notify

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"offcourse/sink"
)

var (
	noon       = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)
	usualTypes = []string{sink.Trajectory, sink.Silence, sink.FeedSilence}
)

// event reads words such as "a1 open": the id's letter is the object, and its
// digit the trip. A type and a group may follow.
func event(words string) sink.Event {
	e := sink.Event{Schema: sink.Schema, Type: sink.Trajectory, Group: "north", End: noon, Reason: "300 m off"}
	var state string
	_, _ = fmt.Sscan(words, &e.ID, &state, &e.Type, &e.Group)
	e.Object, e.Final, e.Anomalous = e.ID[:1], state != "open", state != "normal"
	return e
}

func TestGate(t *testing.T) {
	hourly := func(n int) Limit { return Limit{n, time.Hour} }
	for name, test := range map[string]struct {
		flags        Flags
		events, want string // an event every 10 minutes
	}{
		"a trip's life": {
			events: "a1 open, a2 open segment, a2 final segment, a1 final, b1 open, b1 normal, c1 normal, d1 final",
			want:   "a1 opened, a1 closed, b1 opened, b1 cleared, d1 reported",
		},
		"groups": {
			Flags{Groups: []string{"south"}}, "a1 open, b1 open trajectory south, f1 open feed_silence", "b1 opened, f1 opened",
		},
		"an object's limit": {
			Flags{ObjectLimit: hourly(1)}, "a1 open, a2 open, a2 normal, a3 final, b1 open, a1 final, a4 open",
			"a1 opened, a2 held by object, a3 held by object, b1 opened after 2, a1 closed, a4 opened",
		},
		"a held alert spends nothing": {
			Flags{GroupLimit: hourly(1), Limit: hourly(2)},
			"a1 open, b1 open, c1 open trajectory south, d1 open trajectory west, f1 open feed_silence",
			"a1 opened, b1 held by group, c1 opened after 1, d1 held by all, f1 opened after 1",
		},
		"a mute stops an opening, and so its end, but not the end of what was sent": {
			Flags{Limit: hourly(2)}, "a1 open, a1 final trajectory north muted, b1 open trajectory north muted, b1 final, c1 final",
			"a1 opened, a1 closed, c1 reported",
		},
		"an event read again spends nothing": {
			Flags{Limit: hourly(2)}, "a1 final, a1 final, b1 final", "a1 reported, a1 reported, b1 reported",
		},
	} {
		test.flags.Types = usualTypes
		g := test.flags.newGate(nil, usualTiming)
		var got []string
		for i, words := range strings.Split(test.events, ", ") {
			switch n, heldBy := g.admit(event(words), 0, noon.Add(time.Duration(i)*10*time.Minute), strings.HasSuffix(words, "muted")); {
			case heldBy != "":
				got = append(got, words[:2]+" held by "+heldBy)
			case n != nil:
				got = append(got, strings.TrimSuffix(fmt.Sprint(n.ID, " ", n.change, " after ", n.heldBack), " after 0"))
			}
		}
		if strings.Join(got, ", ") != test.want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestSpentAllowancesAreForgotten(t *testing.T) {
	g := Flags{Types: usualTypes, ObjectLimit: Limit{1, time.Minute}}.newGate(nil, usualTiming)
	for i := range 3 * sweepFrom {
		e := event("a1 final")
		e.Object = strconv.Itoa(i)
		g.admit(e, 0, noon.Add(time.Duration(i)*time.Second), false)
	}
	if len(g.spent) > sweepFrom {
		t.Errorf("%d allowances are kept", len(g.spent))
	}
}

func TestLimitSpellings(t *testing.T) {
	for text, want := range map[string]Limit{
		"20/10m": {20, 10 * time.Minute}, "3/h": {3, time.Hour}, "3": {}, "0/h": {}, "3/0s": {}, "3/day": {}, "x/h": {}, "100001/h": {},
	} {
		var got Limit
		if err := got.UnmarshalText([]byte(text)); (err != nil) != (want == Limit{}) || err == nil && got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}
