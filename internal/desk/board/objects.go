package board

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/window"
)

const (
	// MaxObjects is how many objects are followed at once.
	MaxObjects = 50_000
	// An object is shown for quietAfter since it last reported, or three of its
	// own intervals if that is longer, but never beyond forgetAfter.
	quietAfter  = 10 * time.Minute
	forgetAfter = 12 * time.Hour

	// recentFixes bridge the time between a fix and the alert that it raises.
	recentFixes = 16
	trailFixes  = 128
	maxTrails   = 200
)

// Objects knows where each object is now.
type Objects struct {
	byID     map[string]*object
	planar   bool
	overflow bool
}

type object struct {
	group, name string
	fixes       []window.Fix // the latest last
	heard       time.Time
	interval    time.Duration
	heading     int  // degrees clockwise from north, or -1 if unknown
	trailed     bool // has an open alert
}

// NewObjects returns an empty fleet.
func NewObjects() *Objects { return &Objects{byID: map[string]*object{}} }

// Add takes in a fix that arrived at the given time.
func (o *Objects) Add(p *window.Point, arrived time.Time) {
	if !p.Planar && (p.X == 0 && p.Y == 0 || math.Abs(p.X) > 180 || math.Abs(p.Y) > 90) || math.IsNaN(p.X-p.X+p.Y-p.Y) {
		return // a receiver with no fix
	}
	known := o.byID[p.Object]
	if known == nil {
		if len(o.byID) >= MaxObjects {
			o.overflow = true
			return
		}
		known = &object{heard: arrived, heading: -1}
		o.byID[p.Object] = known
	}
	o.planar, known.group, known.name = p.Planar, p.Group, cmp.Or(p.Name, known.name)
	known.interval = max(arrived.Sub(known.heard), known.interval/2)
	known.heard = arrived
	known.move(p)
}

// Forget drops some objects until they next report.
func (o *Objects) Forget(forgotten func(id string) bool) {
	maps.DeleteFunc(o.byID, func(id string, _ *object) bool { return forgotten(id) })
}

// Name returns the name that an object last gave, or "".
func (o *Objects) Name(id string) string {
	if known := o.byID[id]; known != nil {
		return known.name
	}
	return ""
}

func (o *object) move(p *window.Point) {
	if len(o.fixes) > 0 {
		last := o.fixes[len(o.fixes)-1]
		if p.UnixNano > last.UnixNano {
			o.turn(last, p)
		} else if last.Time().Before(o.heard.Add(time.Hour)) {
			return // late; but a fix dated in the future must not hold the object still
		}
	}
	switch n := len(o.fixes); {
	case !o.trailed && n >= recentFixes:
		o.fixes = slices.Delete(o.fixes, 0, n-recentFixes+1)
	case n >= trailFixes:
		least := leastTelling(o.fixes)
		o.fixes = slices.Delete(o.fixes, least, least+1)
	}
	o.fixes = append(o.fixes, p.Fix)
}

// leastTelling returns the inner fix whose loss changes the line's shape least.
func leastTelling(fixes []window.Fix) (index int) {
	least := math.Inf(1)
	for i := 1; i < len(fixes)-1; i++ {
		a, b, c := fixes[i-1], fixes[i], fixes[i+1]
		if area := math.Abs((b.X-a.X)*(c.Y-a.Y) - (b.Y-a.Y)*(c.X-a.X)); area < least {
			index, least = i, area
		}
	}
	return index
}

func (o *object) turn(from window.Fix, to *window.Point) {
	const jitter = 12 // metres; less is no sign of direction
	east, north := to.X-from.X, to.Y-from.Y
	if !to.Planar {
		east = math.Remainder(east, 360) * math.Cos(to.Y*math.Pi/180)
		if math.Hypot(east, north)*math.Pi/180*geo.EarthRadius < jitter {
			return
		}
	}
	o.heading = int(math.Atan2(east, north)*180/math.Pi+360) % 360
}

// Positions is the objects now moving, a column for each fact, which keeps their JSON small.
type Positions struct {
	Planar   bool     `json:"planar"`
	IDs      []string `json:"ids"`
	Names    []string `json:"names"`
	Groups   []string `json:"groups"`
	Places   Line     `json:"places"`
	Headings []int    `json:"headings"`
	// More says that some objects are left out, because there are over MaxObjects.
	More bool `json:"more"`
	// Trails is where objects with an open alert have been lately.
	Trails map[string]Trail `json:"trails"`
}

// A Trail is an object's latest fixes.
type Trail struct {
	Line  Line    `json:"line"`
	Times []int64 `json:"times"` // Unix milliseconds
}

// Positions forgets the objects that have long been quiet and describes the
// rest. The given ones, which have an open alert, keep a longer trail from now on.
func (o *Objects) Positions(now time.Time, alerting []string) Positions {
	out := Positions{
		Planar: o.planar, Trails: map[string]Trail{},
		IDs: []string{}, Names: []string{}, Groups: []string{}, Places: Line{}, Headings: []int{},
	}
	for _, id := range alerting {
		if known := o.byID[id]; known != nil && len(out.Trails) < maxTrails {
			out.Trails[id] = known.trail()
		}
	}
	for id, known := range o.byID {
		_, known.trailed = out.Trails[id]
		age := now.Sub(known.heard)
		quiet := age > max(quietAfter, 3*known.interval)
		if age > forgetAfter || quiet && o.overflow {
			delete(o.byID, id)
		} else if !quiet {
			last := known.fixes[len(known.fixes)-1]
			out.IDs, out.Names, out.Groups = append(out.IDs, id), append(out.Names, known.name), append(out.Groups, known.group)
			out.Places, out.Headings = append(out.Places, short(last.X), short(last.Y)), append(out.Headings, known.heading)
		}
	}
	o.overflow = o.overflow && len(o.byID) >= MaxObjects
	out.More = o.overflow
	return out
}

func (o *object) trail() (t Trail) {
	for _, fix := range o.fixes {
		t.Line, t.Times = append(t.Line, short(fix.X), short(fix.Y)), append(t.Times, fix.Time().UnixMilli())
	}
	return t
}
