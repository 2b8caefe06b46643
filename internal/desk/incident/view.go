package incident

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"offcourse/internal/base/zone"
	"offcourse/internal/bus/answer"
)

// Context is what people have added to the events. Its zero value is nothing.
type Context struct {
	Answers *answer.Set
	Zones   zone.Zones
	// Names gives an object's name, or "". It may be nil.
	Names func(object string) string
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
	MapURL       string `json:"map_url,omitempty"`
	Acknowledged bool   `json:"acknowledged"`
	Verdict      string `json:"verdict,omitempty"`
	Muted        bool   `json:"muted"`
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
	if v.Zones, _ = c.Zones.At(in.Place, in.Planar); len(v.Zones) > 0 {
		v.Reason += ", in " + v.Zones[0]
	}
	for _, a := range in.Alerts {
		if name := cmp.Or(a.Name, c.name(a.Object)); name != "" {
			if v.Names == nil {
				v.Names = map[string]string{}
			}
			v.Names[a.Object] = name
		}
	}
	about := c.about(in)
	v.Acknowledged, v.Verdict = standing(about)
	mutes, muted := c.mutes(in)
	for _, a := range append(about, mutes...) {
		v.Answers = append(v.Answers, Brief(*a))
	}
	slices.SortFunc(v.Answers, answer.Compare)
	v.Muted = muted
	return v
}

// Brief leaves out the parts of an answer that may be large.
func Brief(a answer.Answer) answer.Answer {
	if a.Alerts = nil; a.Area != nil && a.Area.Centre == nil {
		a.Area = nil
	}
	return a
}

func (c Context) name(object string) string {
	if c.Names == nil {
		return ""
	}
	return c.Names(object)
}

// about returns the answers that name any of an incident's alerts, oldest first.
func (c Context) about(in *Incident) (about []*answer.Answer) {
	for _, id := range in.AlertIDs {
		about = append(about, c.Answers.About(id)...)
	}
	slices.SortFunc(about, func(a, b *answer.Answer) int { return answer.Compare(*a, *b) })
	return slices.Compact(about)
}

// standing sums up answers, oldest first. Whoever gave a verdict has seen the incident.
func standing(about []*answer.Answer) (acknowledged bool, verdict string) {
	for _, a := range about {
		if a.Undone == nil {
			if acknowledged = true; a.IsVerdict() {
				verdict = a.Kind
			}
		}
	}
	return acknowledged, verdict
}

// mutes reports whether each of an incident's alerts is muted, and by which answers. One that
// has ended is judged as of then, so that it does not come to life when the mute runs out.
func (c Context) mutes(in *Incident) ([]*answer.Answer, bool) {
	at := c.Now
	if !in.Open {
		at = cmp.Or(in.Changed, in.End)
	}
	mutes := map[*answer.Answer]bool{}
	for _, a := range in.Telling() {
		// The mute of a place is for the happening there, however far its alerts range.
		mute := cmp.Or(
			c.Answers.Muting(answer.Subject{Object: a.Object, Group: a.Group, Place: a.Place, Planar: a.Planar}, at),
			c.Answers.Muting(answer.Subject{Object: a.Object, Group: a.Group, Place: in.Place, Planar: a.Planar}, at))
		if mute != nil {
			mutes[mute] = true
		} else if _, quiet := c.Zones.At(a.Place, a.Planar); !quiet {
			return nil, false
		}
	}
	return slices.Collect(maps.Keys(mutes)), true
}

// Covered names the alerts that an answer about an incident is about: the first, and the latest that fit.
func (in *Incident) Covered() (covered []answer.Alert) {
	telling := in.Telling()
	if surplus := len(telling) - answer.MaxAlerts; surplus > 0 {
		telling = slices.Delete(telling, 1, 1+surplus)
	}
	for _, a := range telling {
		from, to := a.Span()
		covered = append(covered, answer.Alert{ID: a.ID, Object: a.Object, From: from, To: to})
	}
	return covered
}

// Who names a view's objects, or a few of them.
func (v *View) Who() string {
	const most = 3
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
