package window

import (
	"slices"
	"time"
)

const (
	// allHours is how many hours a tracker must report through to be taken for one that is never switched off.
	allHours = 24
	// minNight is the shortest silence after which an object is taken to be at home.
	minNight = 4 * time.Hour
	// maxHomeReach bounds, in metres, how far from home the last fix before switching off may lie.
	maxHomeReach = 500
	// homeSteps to a degree place a home to within ten metres.
	homeSteps = 1e4

	// An object has halted if over haltTime it was haltRatio times slower than its top speed.
	haltTime  = 10 * time.Second
	haltRatio = 10
)

// dutyState is what a track knows of when its tracker is switched on.
type dutyState struct {
	home    [2]int32 // where it was first heard after its latest night
	onHours uint8    // for which it has reported with no gap, up to allHours
	cutOff  bool     // a silence ended its trip while it was awaited
}

// Awaited returns where and when the object was last heard, even if that fix still waits for others, and
// reports whether a silence now would be out of character. It always is for a tracker that reports round
// the clock. Any other may be switched off, once its object has halted or is back where its day began.
func (t *Track) Awaited() (Fix, bool) {
	heard := t.last
	switch {
	case len(t.queue) > 0:
		return t.queue[len(t.queue)-1].Fix, t.awaited()
	case t.opening:
		heard = t.latest()
	}
	heard.UnixNano = t.heard
	return heard, t.awaited()
}

// AlwaysOn reports whether the tracker reports round the clock, and so is never switched off.
func (t *Track) AlwaysOn() bool { return t.onHours == allHours }

func (t *Track) awaited() bool {
	switch {
	case t.AlwaysOn():
		return t.placed
	case !t.open():
		return t.cutOff
	}
	return t.UnderWay() && (t.trip.Planar || !t.halted() && !t.atHome())
}

func (t *Track) halted() bool {
	for _, f := range slices.Backward(t.Trip().Fixes) {
		if lasted := between(f, t.last); lasted >= haltTime {
			return haltRatio*metres(f, t.last) < t.topSpeed.value()*lasted.Seconds()
		}
	}
	return false
}

// atHome allows for the way that an object covers between two fixes.
func (t *Track) atHome() bool {
	home := Fix{X: float64(t.home[0]) / homeSteps, Y: float64(t.home[1]) / homeSteps}
	way := t.topSpeed.value() * t.interval().Seconds()
	return metres(home, t.last)-defaultStopRadius <= min(way, maxHomeReach-defaultStopRadius)
}

func homeAt(f Fix) [2]int32 {
	const coarser = gridSteps / homeSteps
	return [2]int32{int32(toGrid(f.X) / coarser), int32(toGrid(f.Y) / coarser)}
}

// learnDuty takes a clean fix before it becomes the last.
func (s pass) learnDuty(p *Point) {
	step := between(s.last, p.Fix)
	if !s.open() && (!s.placed || step >= minNight) {
		s.home = homeAt(p.Fix)
	}
	s.cutOff = false
	switch {
	case !s.placed, s.isTag(): // a tag's silences are lost fixes, not time off
	case step > s.gap():
		s.onHours = 0
	default:
		hours := p.UnixNano/int64(time.Hour) - s.last.UnixNano/int64(time.Hour)
		s.onHours = uint8(min(int64(s.onHours)+hours, allHours))
	}
}

// isTag reports whether the object has long sent sparse fixes by day and night, as an animal's tag does.
func (t *Track) isTag() bool { return t.AlwaysOn() && t.sparse() }
