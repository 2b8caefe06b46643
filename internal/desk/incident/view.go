package incident

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/base/zone"
	"offcourse/internal/bus/answer"
	"offcourse/sink"
)

// Context is what people have added to the events. Its zero value is nothing.
type Context struct {
	Answers *answer.Set
	Zones   zone.Zones
	// Names gives the name of an object whose events have none, or "". It may be nil.
	Names func(object string) string
	// Training tells what verdicts did, and IsOpen whether the alert with an id is open. Either may be nil.
	Training *Training
	IsOpen   func(alert string) bool
	// Now decides which mutes hold an open incident.
	Now time.Time
}

// A View is an incident as people are shown it.
type View struct {
	Incident
	Names map[string]string `json:"names,omitempty"`
	// Zones are those that hold its place, smallest first.
	Zones []string `json:"zones,omitempty"`
	// MapURL shows the place on a public map.
	MapURL string `json:"map_url,omitempty"`
	// StatusText is its state, severity and answers in a few words.
	StatusText string `json:"status_text"`
	// Acknowledged and Verdict hold for all of its alerts. If answers cover only some, Unanswered names the others.
	Acknowledged bool     `json:"acknowledged"`
	Verdict      string   `json:"verdict,omitempty"`
	Unanswered   []string `json:"unanswered,omitempty"`
	// Learning is what came of the latest verdict.
	Learning *Learning `json:"learning,omitempty"`
	Muted    bool      `json:"muted"`
	// Answers are those about it and the mutes that hold it, oldest first, without their alerts and areas.
	Answers []answer.Answer `json:"answers,omitempty"`
}

// MapURL returns the address of a place on OpenStreetMap, or "".
func MapURL(place *[2]float64, planar bool) string {
	if place == nil || planar {
		return ""
	}
	return fmt.Sprintf("https://www.openstreetmap.org/?mlat=%.5[1]f&mlon=%.5[2]f#map=16/%.5[1]f/%.5[2]f", place[1], place[0])
}

// Coordinates words a place, latitude first as map sites take it, or else x first.
func Coordinates(place *[2]float64, planar bool) string {
	switch {
	case place == nil:
		return ""
	case planar:
		return fmt.Sprintf("x %.6g, y %.6g", place[0], place[1])
	default:
		return fmt.Sprintf("%.5f, %.5f", place[1], place[0])
	}
}

// View adds the context to an incident.
func (c Context) View(in *Incident) View {
	v := View{Incident: *in, MapURL: MapURL(in.Place, in.Planar)}
	v.Zones, _ = c.Zones.At(in.Place, in.Planar)
	if len(v.Zones) > 0 && (in.Rule == "" || !strings.Contains(v.Reason, v.Zones[0])) { // a rule may have named it
		v.Reason += ", in " + v.Zones[0]
	}
	for _, a := range in.Alerts {
		if name := c.nameOf(a); name != "" {
			if v.Names == nil {
				v.Names = map[string]string{}
			}
			v.Names[a.Object] = name
		}
	}
	about := c.about(in)
	reply := c.replyTo(in, about)
	v.Acknowledged, v.Verdict, v.Unanswered = reply.acknowledged, reply.kind(), reply.unanswered
	v.Learning = c.learning(in, reply.verdict)
	mutes, muted := c.mutes(in)
	for _, a := range append(about, mutes...) {
		v.Answers = append(v.Answers, Brief(*a))
	}
	slices.SortFunc(v.Answers, answer.Compare)
	v.Muted = muted
	v.StatusText = v.statusText()
	return v
}

func (v *View) statusText() string {
	states := map[string]string{Open: "open", Ended: "ended", Cleared: "withdrawn"}
	if v.Kind == sink.Silence || v.Kind == sink.FeedSilence {
		states = map[string]string{Open: "silent", Ended: "lost", Cleared: "reporting again"}
	}
	words := []string{states[v.Status()]}
	if v.Severity == sink.Critical || v.Severity == sink.Info {
		words = append(words, v.Severity)
	}
	if v.Kind == sink.Tracker {
		words = append(words, "tracker's fault")
	}
	if v.Acknowledged {
		words = append(words, cmp.Or(v.Verdict, "acknowledged"))
	} else if len(v.Unanswered) > 0 {
		words = append(words, text.Count(len(v.Unanswered), "alert")+" unanswered")
	}
	if v.Muted {
		words = append(words, "muted")
	}
	return strings.Join(words, ", ")
}

// Brief leaves out the parts of an answer that may be large.
func Brief(a answer.Answer) answer.Answer {
	a.Alerts, a.MoreAreas = nil, nil
	if a.Area != nil && a.Area.Centre == nil {
		a.Area = nil
	}
	return a
}

func (c Context) nameOf(a *Alert) string {
	if a.Name != "" || c.Names == nil {
		return a.Name
	}
	return c.Names(a.Object)
}

// Title names a view's first object and counts the others, as the page's list does.
func (v *View) Title() string { return v.some(1) }

// Who names a view's objects, or a few of them.
func (v *View) Who() string { return v.some(3) }

func (v *View) some(most int) string {
	who := ""
	for i, object := range v.Objects[:min(most, len(v.Objects))] {
		if i > 0 {
			who += ", "
		}
		who += cmp.Or(v.Names[object], object)
	}
	if len(v.Objects) > most {
		who += fmt.Sprintf(" and %d more", len(v.Objects)-most)
	}
	return cmp.Or(who, "the whole feed")
}

// The values of Status.
const (
	Open    = "open"
	Ended   = "ended"
	Cleared = "cleared"
)

// Status is Open, Ended or Cleared.
func (in *Incident) Status() string {
	switch {
	case in.Open:
		return Open
	case in.Cleared:
		return Cleared
	default:
		return Ended
	}
}
