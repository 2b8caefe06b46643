// As in browser_test.go.

//go:build !race

package dashboard

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/status"
	"offcourse/internal/demo/sim"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/explain"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/pagetest"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

// A shift is a person on duty, at a site on Apache Kafka.
type shift struct {
	*site
	pagetest.Browser
}

// begin opens the page on some events, in a browser that knows the person's name.
func (s shift) begin(flags Flags, events ...sink.Event) {
	s.startOn(flags, events)
	s.report(status.Health{State: status.Scoring})
	s.open("")
	s.Value(`localStorage.setItem("offcourse-name", "night shift")`)
	s.open("")
}

func (s shift) open(fragment string) { s.Open("http://" + s.address + "/#" + fragment) }

// stores wants the answers topic to hold just these, each as "kind object note".
func (s shift) stores(want ...string) {
	s.Helper()
	var got []string
	for _, a := range get[[]answer.Answer](s.site, "answers") {
		got = append(got, a.Kind+" "+a.Alerts[0].Object+" "+a.Note)
	}
	if !slices.Equal(got, want) {
		s.Fatalf("stored %q, want %q", got, want)
	}
}

// breakdowns are open and far apart. The page lists van-1 first.
func breakdowns(vans int) (events []sink.Event) {
	for i := range vans {
		events = append(events, scene.Breakdown(fmt.Sprint("van-", i+1), -time.Duration(i)*time.Minute, float64(i)*3000, 0).Opening()...)
	}
	return events
}

func TestTheJobsOfAShiftInABrowser(t *testing.T) {
	t.Parallel()
	pagetest.Each(t, func(t *testing.T, browser pagetest.Browser) {
		for _, job := range []struct {
			name string
			do   func(shift)
		}{
			{"keyboard", answerByKeyboard}, {"stall", answerDuringAStall}, {"history", searchTheHistory},
			{"kinds", tellKindsApart}, {"why", askWhyNot}, {"phone", useAPhone},
		} {
			t.Run(job.name, func(t *testing.T) { job.do(shift{newSite(t, brokertest.Apache(t)), browser.For(t)}) })
		}
	})
}

func answerByKeyboard(s shift) {
	s.begin(Flags{}, breakdowns(3)...)
	s.Lists("van-1", "van-2", "van-3")
	s.Type(pagetest.Down)
	s.See("#detail h2", "van-1")

	s.Log("typing gives no answer, and the note stays with its incident")
	s.Type("on it, ring Mark" + pagetest.Down)
	s.See("#detail h2", "van-2")
	s.Until(`document.querySelector("#note").value === ""`)
	s.Type(pagetest.Up)
	s.Until(`document.querySelector("#note").value === "on it, ring Mark"`)

	s.Log("each answer moves on")
	s.Alt("r")
	s.See("#detail h2", "van-2")
	s.Type("no harm" + pagetest.Enter)
	s.See("#detail h2", "van-3")
	s.Alt("n")
	s.See("#figures", "0 unanswered")
	s.stores("real van-1 on it, ring Mark", "acknowledge van-2 no harm", "normal van-3 ")
}

func answerDuringAStall(s shift) {
	s.begin(Flags{}, breakdowns(2)...)
	s.Lists("van-1", "van-2")
	s.stalled.Store(true)
	for i, note := range []string{"first", "second"} {
		s.Click(fmt.Sprintf("#alerts li:nth-child(%d) a", i+1))
		s.See("#detail h2", fmt.Sprint("van-", i+1))
		s.Type(note)
		s.Click("#answer [value=acknowledge]")
		s.See(fmt.Sprintf("#outbox li:nth-child(%d)", i+1), fmt.Sprintf("Saving van-%d: acknowledged%s", i+1, note))
	}
	s.See("#outbox [data-state=failed]", "Not saved van-1")
	s.See("#banner", "1 answer is not saved")
	s.Screenshot("unsaved")
	s.stalled.Store(false)
	s.See("#outbox [data-state=saved]", "van-2")
	s.stores("acknowledge van-2 second")

	s.Log("the one that failed outlasts a reload, and is tried again")
	s.Reload()
	s.See("#detail h2", "van-2")
	s.Click("#outbox [data-state=failed] button")
	s.See("#figures", "0 unanswered")
	s.stores("acknowledge van-2 second", "acknowledge van-1 first")
}

func searchTheHistory(s shift) {
	trip := func(object, name string, day int, score float64) scene.Trip {
		return scene.Breakdown(object, time.Duration(day)*24*time.Hour, 0, 0).With(func(e *sink.Event) { e.Name, e.Score = name, score })
	}
	s.begin(Flags{}, slices.Concat(trip("bus-1", "", 0, 9), trip("bus-10", "", 1, 3), trip("244670", "Zoë Maersk", 2, 5))...)
	s.stop()
	s.start(Flags{})
	for _, view := range []string{"", "history"} {
		s.open("view=" + view)
		for search, want := range map[string][]string{"ZOË": {"Zoë Maersk"}, `"bus-1"`: {"bus-1"}, "score 3.0": {"bus-10"}} {
			s.Pick("#filter-object", "")
			s.Until(`document.querySelectorAll("#alerts a").length === 3`)
			s.Pick("#filter-object", search)
			s.Lists(want...)
		}
	}
	s.open("view=history&sort=score")
	s.Lists("bus-1", "Zoë Maersk", "bus-10")
	s.raise(trip("bus-2", "", 3, 7)...)
	s.Lists("bus-1", "bus-2", "Zoë Maersk", "bus-10")

	s.Log("what is broken or partial says so")
	for fragment, fault := range map[string]string{"view=history&from=soon": "soon", "objekt=bus-1": "objekt"} {
		s.open(fragment)
		s.See("#list-empty", fault)
	}
	s.stop()
	s.holds = 4
	s.start(Flags{})
	s.open("view=history")
	s.See("#count", "2 or more")
	s.See("#omissions", "may miss")
	s.Screenshot("history")
	s.Click("#older")
	s.Lists("bus-2", "Zoë Maersk", "bus-10", "bus-1")
	s.Until(`document.querySelector("#omissions").textContent === ""`)
}

// leastContrast is that of any badge against what lies behind it, as WCAG defines it.
const leastContrast = `Math.min(...[...document.querySelectorAll(".status, #state, .notes")].map((badge) => {
	const luminance = (colour) => colour.match(/[\d.]+/g).slice(0, 3).map((c) => c / 255)
		.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4)).reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0);
	let behind = badge;
	while (getComputedStyle(behind).backgroundColor === "rgba(0, 0, 0, 0)") behind = behind.parentElement;
	const both = [getComputedStyle(badge).color, getComputedStyle(behind).backgroundColor].map((colour) => luminance(colour) + 0.05);
	return Math.max(...both) / Math.min(...both);
}))`

func tellKindsApart(s shift) {
	trespass := scene.Detour("ship", -time.Hour, 5000).With(func(e *sink.Event) {
		e.Kind, e.Rule, e.Severity, e.Score, e.Reason = sink.Zone, "keep out", sink.Critical, 0, "entered Restricted"
	})[1:3]
	fault := scene.Odd(sink.Tracker, "collar", 0, [2]float64{0, 3000}, [2]float64{500, 3000}).Opening()
	withdrawn := scene.Detour("taxi", 0, -3000).With(func(e *sink.Event) {
		if e.Final {
			e.Anomalous, e.Reason = false, "it was a jump of the receiver"
		}
	})
	s.begin(Flags{}, slices.Concat(trespass, withdrawn, fault, breakdowns(1), scene.Detour("bus", 0, 9000))...)
	s.See("#alerts li:first-child", "Ended, critical · rule keep out")
	for _, test := range [][2]string{
		{trespass.ID(), "Rulekeep out"}, {fault[0].ID, "Open, tracker's fault"}, {withdrawn.ID(), "Withdrawn: it was a jump"},
		{scene.Detour("bus", 0, 9000).ID(), "Score4.0"},
	} {
		s.open("alert=" + test[0])
		s.See("#detail", test[1])
		if scored := s.Value(`document.querySelector("#detail dl").textContent.includes("Score")`); scored == "true" && test[0] == trespass.ID() {
			s.Error("a rule's alert is shown with a score")
		}
		for range 2 {
			s.Click("#theme")
			s.Until(leastContrast + " >= 4.5")
		}
	}
	s.open("alert=" + trespass.ID())
	s.Draws("hot")
	s.Screenshot("kinds")
}

func askWhyNot(s shift) {
	rules, err := rule.Parse([]byte("rules: [{name: limit, kind: speed, always_over: 200km/h}]"), nil, time.LoadLocation)
	s.must(err)
	s.begin(Flags{Engine: engine.Config{Ruleset: rules}}, breakdowns(1)...)
	s.call(http.StatusNotFound, "GET explanation?object=bus-101", "")
	fleet := sim.New(sim.Config{Vehicles: 12, Routes: 2, Groups: true, Abreast: true, Interval: 30 * time.Second})
	trips, _ := fleet.Trips(60)
	fitted, err := model.Fit(s.Context(), trips, model.Settings{})
	s.must(err)
	stored, pieces := modelstore.Contents{}, fitted.Pieces()
	manifest := modelstore.Manifest{Model: fitted.ID(), Published: time.Now()}.Describe(pieces)
	s.produce(slices.Concat(stored.Upload(s.cluster.Topics.Models, pieces), stored.Switch(s.cluster.Topics.Models, manifest))...)
	points := fleet.Points(12 * 20)
	s.move(points)
	quiet := points[len(points)-1]
	explained := get[explain.Explanation](s.site, "explanation?object="+quiet.Object)
	if len(explained.Views) == 0 || len(explained.Alerts) > 0 || !explained.Time.Equal(quiet.Time()) {
		s.Fatalf("the API explains %s as %+v", quiet.Object, explained)
	}

	s.Pick("#filter-object", quiet.Object)
	s.See("#why-offers a", quiet.Object)
	s.Click("#why-offers a")
	s.See("#why p.reason", "no alert")
	s.See("#why tbody tr", fmt.Sprintf("%.1f of %.1f", explained.All.Score, explained.All.Threshold))
	s.Until(fmt.Sprint(`document.querySelectorAll("#why tbody tr").length === `, 2+len(explained.Views)))
	s.See("#why tbody", "rule limit")
	s.Draws("similar")
	s.Screenshot("why")

	s.Log("at another time, and from an incident")
	s.Pick("#why-at", "2001-01-01T00:00")
	s.Click("#why-when button")
	s.See("#why-waiting", "so early")
	s.open("alert=" + breakdowns(1)[0].ID)
	s.Click("#detail .objects a")
	s.See("#why-waiting", "van-1")
	s.Type(pagetest.Escape)
	s.See("#detail h2", "van-1")
}

func useAPhone(s shift) {
	s.Resize(360, 700)
	defer s.Resize(1400, 900)
	s.createTopics()
	fix := []byte(`{"id":"van-1","time":"2026-03-02T08:00:00Z","lat":52.5,"lon":5.6}`)
	s.produce(&kgo.Record{Topic: s.cluster.Topics.Points, Value: fix, Timestamp: time.Now().Add(-time.Hour)})
	events := breakdowns(12)
	for i := range events {
		events[i].Name = "The long name of " + events[i].Object
	}
	s.begin(Flags{}, events...)
	s.See("#banner", "No fix has come since")

	const row = `document.querySelector("#alerts li:nth-child(9) a").getBoundingClientRect().top`
	s.Until(`document.querySelector("#alerts li:nth-child(9) a").scrollIntoView({block: "center"}) || true`)
	s.Until(`scrollY > 500 && document.querySelector("#banner").getBoundingClientRect().top === 0`)
	s.Screenshot("phone-list")
	place := s.Value(row)
	s.Click("#alerts li:nth-child(9) a")
	s.See("#detail h2", "van-9")
	s.Until(`(({scrollWidth, clientWidth}) => scrollWidth <= clientWidth && clientWidth > 200)(document.querySelector("#detail h2"))`)
	s.Screenshot("phone-chosen")
	small := s.Value(`[...document.querySelectorAll("a, button, input, select, summary")].filter((target) => {
		const {width, height} = target.getBoundingClientRect();
		return target.checkVisibility() && Math.min(width, height) < 44;
	}).map((target) => target.outerHTML)`)
	if small != "" || s.Value("document.documentElement.scrollWidth > innerWidth") == "true" {
		s.Errorf("the page is wider than the phone, or these are under 44 px: %s", small)
	}
	s.Click("#detail [aria-label=Close]")
	s.Until(`document.querySelector("#detail").hidden && Math.abs(` + row + " - " + place + ") < 2")
}

func TestThePageSaysThatItsPasswordHasChanged(t *testing.T) {
	browser, s := pagetest.Start(t), embeddedSite(t)
	flags := Flags{PasswordFile: filepath.Join(t.TempDir(), "password")}
	s.must(os.WriteFile(flags.PasswordFile, []byte("\ufeffsaved-by-notepad\r\n"), 0o600))
	s.start(flags)
	browser.Open("http://desk:saved-by-notepad@" + s.address)
	browser.See("#state", "No scorer")
	s.stop()
	s.must(os.WriteFile(flags.PasswordFile, []byte("quite-another-one"), 0o600))
	s.start(flags)
	browser.See("#banner", "The password has changed")
}
