package motion

import (
	"math"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/stay"
	"offcourse/window"
)

const (
	// Memory is how many ticks or strides a measure may look back.
	Memory = 16
	// trailLength holds that many strides, as waypoints are at least half a step apart.
	trailLength = 2 * Memory

	// A leg is a dash if it is dashRatio times the fleet's brisk speed. One there and back is a stray fix.
	dashRatio = 1.5
	// No object goes both leapRatio times that speed and leapSpeed, in metres a second. Its tracker has jumped.
	leapRatio = 4
	leapSpeed = 60
	// HoleRatio is how many ticks, and how many of the tracker's own intervals, make a hole in its fixes.
	HoleRatio = 4
)

// A Trail is a trip's latest waypoints: the fixes at which it had moved on. So neither
// standing nor a high rate of fixes adds to it. It begins anew after a hole in the
// fixes, a jump or a long stay, as the way between says nothing of the object.
type Trail struct {
	scale  *Scale
	origin geo.Vec
	begun  int64 // the time of the first waypoint
	ring   [trailLength]waypoint
	// count numbers the next waypoint, and oldest the first that has not been overwritten.
	count, oldest uint32
	// mended is the count at which a stray waypoint last took the place that the next one has.
	mended uint32
	coils  [2]coil
	// interval is the seconds that led to the fix that was last heard.
	interval float32
	broken   bool
	// resumed says that the trail began after the trip did.
	resumed bool

	stay stay.Stay
	// heard is the latest fix that was no mere repeat.
	heard window.Fix
}

type waypoint struct {
	offset [3]float32 // from the origin
	// at is in seconds since the trail began, and leg is the length of the way from the waypoint before.
	at, leg float32
	fix     int32
}

// NewTrail returns an empty trail.
func NewTrail(s *Scale) Trail { return Trail{scale: s} }

// Extend takes fix i, and reports whether a leg has led to a new waypoint. It must be given each fix, in order.
func (t *Trail) Extend(fix window.Fix, i int) bool {
	s := t.scale
	if i > 0 && samePlace(fix, t.heard) {
		return false // a receiver that has lost the sky says the same as one that stands
	}
	t.listen(fix, i)
	t.stay.Take(fix, s.Planar, s.Radius(), nil)
	if t.count > 0 && t.isWandering(fix) {
		return false
	}
	place := s.Place(fix)
	next := t.waypointAt(place, fix, i)
	if t.Len() > 1 && t.isStray(&next) {
		t.count, t.mended = t.count-1, t.count
		next = t.waypointAt(place, fix, i)
	}
	if t.count > 0 && (float64(next.leg) < s.Spacing() || t.isEarly(&next)) {
		return false
	}
	if t.count > 0 && t.isLeap(&next) {
		t.count, t.oldest = 0, 0 // either end may be the wrong one, so the trail begins at neither
		return false
	}
	if t.count == 0 || t.broken || t.isLongAfter(&next) {
		t.origin, t.begun, t.count, t.oldest = place, fix.UnixNano, 0, 0
		t.coils, t.broken, t.resumed, t.mended = [2]coil{}, false, i > 0, 0
		next = waypoint{fix: int32(i)}
	}
	t.ring[t.count%trailLength] = next
	t.count++
	t.oldest = max(t.oldest+trailLength, t.count) - trailLength
	t.wind()
	return t.count > 1
}

// isWandering reports whether it is only the receiver that has moved to a fix. That is so near
// a stay that has settled, and sooner if the receiver has been seen to drift.
func (t *Trail) isWandering(fix window.Fix) bool {
	stands := t.stay.Settled() || t.stay.Lasts() && t.stay.Drift > 0
	return stands && t.stay.MayHold(fix, t.scale.Planar, t.scale.Radius())
}

// Doubtful reports whether the latest leg bears out nothing before it: it is a sudden dash, as to a stray fix, or it replaces one.
func (t *Trail) Doubtful() bool {
	return t.count == t.mended || t.isDash(t.at(1), t.at(0)) && (t.Len() == 2 || !t.isDash(t.at(2), t.at(1)))
}

// TakeBackExcursion takes out the last two waypoints if they only lead away and straight back, and reports whether they did.
// An object that really turns round does so no faster than it came, and goes on back.
func (t *Trail) TakeBackExcursion() bool {
	if t.Len() < 4 || t.at(0).vec().Distance(t.at(2).vec()) >= t.scale.Spacing() {
		return false
	}
	away, outAndBack := float64(t.at(1).leg+t.at(0).leg), float64(t.at(0).at-t.at(2).at)
	if away <= t.scale.Brisk*outAndBack || t.at(1).leg <= dashRatio*t.at(2).leg {
		return false
	}
	t.count -= 2
	return true
}

// Omit takes out the waypoint that lies so many back, as if its fix had never come. It is false if no leg would be left to measure.
func (t *Trail) Omit(back int) bool {
	if t.Len() <= max(back, 2) {
		return false
	}
	for ; back > 0; back-- {
		*t.at(back) = *t.at(back - 1)
	}
	t.count--
	for back := range min(t.Len()-1, 2) {
		t.at(back).leg = float32(t.way(back).Length())
		if float64(t.at(back).leg) < t.scale.Spacing() {
			return false
		}
	}
	return true
}

// Rewound calls read while the trail lacks its latest waypoint. Only its Laps are still those of the whole.
func (t *Trail) Rewound(read func()) {
	t.count--
	read()
	t.count++
}

// listen notes a hole in the fixes.
func (t *Trail) listen(fix window.Fix, i int) {
	if elapsed := float32(fix.UnixNano-t.heard.UnixNano) / 1e9; i > 0 {
		t.broken = t.broken || t.interval > 0 && elapsed > HoleRatio*max(t.interval, float32(t.scale.Tick))
		t.interval = max(elapsed, t.interval/2)
	}
	t.heard = fix
}

func (t *Trail) waypointAt(place geo.Vec, fix window.Fix, i int) waypoint {
	v := place.Sub(t.origin)
	w := waypoint{offset: [3]float32{float32(v.X), float32(v.Y), float32(v.Z)}, at: float32(fix.UnixNano-t.begun) / 1e9, fix: int32(i)}
	w.leg = float32(w.vec().Distance(t.at(0).vec()))
	return w
}

// isEarly reports whether the tracker is at least twice as quick as the fleet's were, and its next fix will come
// closer to their interval. Denser fixes show bends and halts which the history cannot hold.
func (t *Trail) isEarly(next *waypoint) bool {
	usual := float32(t.scale.Interval.Seconds())
	return 2*t.interval <= usual && next.at-t.at(0).at+t.interval/2 < usual
}

// isStray reports whether the latest waypoint lies off the way to the next, and so far that only a dash leads there or back.
func (t *Trail) isStray(next *waypoint) bool {
	before, suspect := t.at(1), t.at(0)
	dashes := t.isDash(before, suspect) || t.isDash(suspect, next)
	return dashes && Roundabout(float64(suspect.leg+next.leg), before.vec().Distance(next.vec()))
}

func (t *Trail) isDash(from, to *waypoint) bool {
	return float64(to.leg)-t.scale.Spacing() > dashRatio*t.scale.Brisk*float64(to.at-from.at)
}

func (t *Trail) isLeap(next *waypoint) bool {
	s := t.scale
	return !s.Planar && float64(next.leg)-s.Spacing() > max(leapRatio*s.Brisk, leapSpeed)*float64(next.at-t.at(0).at)
}

// isLongAfter is also true if the times are too fine for a waypoint to tell apart.
func (t *Trail) isLongAfter(next *waypoint) bool {
	elapsed := float64(next.at - t.at(0).at)
	return elapsed <= 0 || elapsed > Memory*max(t.scale.Tick, float64(t.interval))
}

// Roundabout reports whether a way of two legs is much longer than the direct one, more so than round a corner.
func Roundabout(way, direct float64) bool { return way > 1.5*direct }

// Thawed reports whether a stay that has ended was none:
// its position repeated exactly,
// and then leapt to where the object had got meanwhile.
func (s *Scale) Thawed(ended *stay.Stay) bool {
	return ended.Pinned && float64(ended.Leap) > dashRatio*s.Brisk
}

func (w *waypoint) vec() geo.Vec {
	return geo.Vec{X: float64(w.offset[0]), Y: float64(w.offset[1]), Z: float64(w.offset[2])}
}

// at returns the waypoint that lies so many back from the latest.
func (t *Trail) at(back int) *waypoint { return &t.ring[(t.count-1-uint32(back))%trailLength] }

// Len returns the number of waypoints at hand.
func (t *Trail) Len() int { return int(t.count - t.oldest) }

// Fix returns the number of the fix that lies so many waypoints back.
func (t *Trail) Fix(back int) int { return int(t.at(back).fix) }

// UnixNano returns about when the latest waypoint was reached.
func (t *Trail) UnixNano() int64 { return t.begun + int64(float64(t.at(0).at)*1e9) }

// Place returns where that fix is.
func (t *Trail) Place(back int) geo.Vec { return t.origin.Add(t.at(back).vec()) }

// Heading returns the direction of the latest leg, as a unit vector.
func (t *Trail) Heading() geo.Vec { return t.way(0).Scale(1 / float64(t.at(0).leg)) }

func (t *Trail) way(back int) geo.Vec { return t.at(back).vec().Sub(t.at(back + 1).vec()) }

// Strides returns the length of the latest leg, in strides.
func (t *Trail) Strides() float64 { return float64(t.at(0).leg) / t.scale.Stride }

// Ticks returns how long the latest leg took, in ticks.
func (t *Trail) Ticks() float64 { return float64(t.at(0).at-t.at(1).at) / t.scale.Tick }

// Maturity is 1, except while a trail that has begun anew is too short for what looks far back along it.
// Its first seconds then stand in for all the rest, and a short burst of speed would pass for a long one.
func (t *Trail) Maturity() float64 {
	if !t.resumed {
		return 1
	}
	return min(float64(t.at(0).at)/t.scale.Tick/(Memory/4), 1)
}

// Speed returns the speed over the last so many ticks, as Progress measures it.
// The receiver's noise is added to the distance, so that differences within it count for little.
func (t *Trail) Speed(ticks float64) float64 {
	distance, seconds := t.Progress(ticks)
	return distance/seconds + t.scale.Noise()/(ticks*t.scale.Tick) + leastLength/seconds
}

// Pace returns the log of Speed.
func (t *Trail) Pace(ticks float64) float64 { return math.Log(t.Speed(ticks)) }

// WithoutNoise takes the receiver's noise out of a Speed over one tick.
func (s *Scale) WithoutNoise(speed float64) float64 { return max(speed-s.Noise()/s.Tick, 0) }

// Progress returns how far the object got as the crow flies in the last so many ticks, or in all of a trail that is shorter.
func (t *Trail) Progress(ticks float64) (distance, seconds float64) {
	now, span := t.at(0), float32(ticks*t.scale.Tick)
	back := 1
	for back+1 < t.Len() && now.at-t.at(back).at < span {
		back++
	}
	later, earlier := t.at(back-1), t.at(back)
	span = min(span, now.at-earlier.at)
	then := later.vec().Towards(earlier.vec(), float64((span-(now.at-later.at))/(later.at-earlier.at)))
	return then.Distance(now.vec()), float64(span)
}

// Behind returns the place that lies so many strides back along the trail, or else its oldest, and the way from there.
func (t *Trail) Behind(strides float64) (place geo.Vec, way float64) {
	wanted := strides * t.scale.Stride
	for back := range t.Len() - 1 {
		leg := float64(t.at(back).leg)
		if way+leg >= wanted {
			return t.Place(back).Towards(t.Place(back+1), (wanted-way)/leg), wanted
		}
		way += leg
	}
	return t.Place(t.Len() - 1), way
}

// Bend returns the angle between the last so many strides and those before them. To the left is positive.
func (t *Trail) Bend(strides float64) float64 {
	corner, _ := t.Behind(strides)
	start, _ := t.Behind(2 * strides)
	before, after := corner.Sub(start), t.Place(0).Sub(corner)
	return math.Atan2(before.Cross(after).Dot(geo.Up(corner, t.scale.Planar)), before.Dot(after))
}
