package window

import (
	"errors"
	"fmt"
	"math"
	"time"
)

const (
	day = 24 * time.Hour

	defaultStopRadius = 100 // metres

	// maxRule keeps sums of durations and times from overflowing.
	maxRule = 3650 * day
)

// Rules say how fixes become trips. The zero value of each field means a
// default that adapts to the object.
type Rules struct {
	// Gap is the silence that ends a trip. The default is 8 of the object's usual
	// intervals and at least 10 minutes, or three times that within a trip value.
	Gap time.Duration
	// Stop is the standstill that ends a trip with no trip value. The default is 5
	// usual intervals and at least 10 minutes, or none if fixes are over 15 minutes apart.
	Stop time.Duration
	// StopRadius is how far a standing object may seem to move. The default is
	// 100 metres, or [Track.Scatter] if that is more. Planar objects never stand unless it is set.
	StopRadius float64
	// MaxDuration is the longest that a trip lasts. By default, one with no trip
	// value ends at the first midnight UTC after it has 12 hours and 8 fixes.
	MaxDuration time.Duration
	// DayZone, if set, ends every trip when clocks there show DayStart. Stops
	// then end no trip, and the default Gap is a day.
	DayZone  *time.Location
	DayStart time.Duration
	// Reorder is how long each fix waits for earlier ones. By default a fix waits
	// only if some seem to be missing, or the object has lately been out of order.
	Reorder time.Duration
	// MaxAccuracy drops fixes whose own error estimate is larger. By default a fix is dropped
	// if that is over 100 metres and four times what is usual for its object, or over 25 km.
	MaxAccuracy float64
}

// Validate names the first rule that cannot be used.
func (r Rules) Validate() error {
	for _, rule := range []struct {
		name  string
		value time.Duration
	}{{"gap", r.Gap}, {"stop", r.Stop}, {"maximum duration", r.MaxDuration}, {"wait for reordering", r.Reorder}} {
		if rule.value < 0 || rule.value > maxRule {
			return fmt.Errorf("the %s is %v, but must be between 0 and ten years", rule.name, rule.value)
		}
	}
	switch {
	case !(r.StopRadius >= 0):
		return errors.New("the stop radius must not be negative")
	case !(r.MaxAccuracy >= 0):
		return errors.New("the maximum accuracy must not be negative")
	case r.DayStart < 0 || r.DayStart >= day:
		return fmt.Errorf("the day starts at %v, but must start before 24h", r.DayStart)
	}
	return nil
}

// radius returns 0 if there is no telling whether an object stands.
func (r *Rules) radius(planar bool) float64 {
	if r.StopRadius > 0 || planar {
		return r.StopRadius
	}
	return defaultStopRadius
}

// dayOf numbers the days by the wall clock, so that they follow daylight saving.
func (r *Rules) dayOf(f Fix) int64 {
	wall := f.UnixNano - int64(r.DayStart)
	if r.DayZone != nil {
		_, offset := f.Time().In(r.DayZone).Zone()
		wall += int64(offset) * int64(time.Second)
	}
	return (wall - earliest) / int64(day)
}

// Limits on a point. Any two times lie less than the longest time.Duration apart.
const (
	earliest  = -2_208_988_800 * int64(time.Second) // the year 1900
	latest    = 5_680_281_600 * int64(time.Second)  // the year 2150
	maxPlanar = 1e12
	maxText   = 1024 // bytes in an object id, a trip value, a group or a name
	maxExtra  = 16
)

// screen returns the reason why a point is of no use whatever came before it, or "".
func (r *Rules) screen(p *Point) string {
	limit := r.MaxAccuracy
	if limit == 0 {
		limit = neverAccurate
	}
	switch {
	case !isPlace(p.Fix, p.Planar):
		return dropNoFix
	case p.UnixNano < earliest || p.UnixNano > latest:
		return dropWrongTime
	case max(len(p.Object), len(p.Trip), len(p.Group)) > maxText || len(p.Extra) > maxExtra:
		return dropInvalid
	case p.Accuracy > limit:
		return dropInaccurate
	}
	for _, v := range p.Extra {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return dropInvalid
		}
	}
	return ""
}

// isPlace is false for NaN, and for what receivers send when they have no fix: 0/0 and 91/181.
func isPlace(f Fix, planar bool) bool {
	if planar {
		return math.Abs(f.X) <= maxPlanar && math.Abs(f.Y) <= maxPlanar
	}
	return math.Abs(f.X) <= 180 && math.Abs(f.Y) <= 90 && (f.X != 0 || f.Y != 0)
}
