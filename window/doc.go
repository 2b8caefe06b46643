// Package window turns the fixes that trackers report into trips.
//
// Each object is followed on its own and by its own clock, so one tracker's
// faults never touch another's trips. A fix passes five steps:
//
//  1. Screen: no-fix markers and absurd times are dropped.
//  2. Order: repeats are dropped, and fixes that overtook each other are sorted.
//  3. Thin: fixes that are coarse for their object are dropped, and of a burst
//     taken at one waking only the first is kept.
//  4. Clean: a fix that is out of reach, repeats a moving object's position, or
//     follows a silence waits until the next ones show whether the tracker erred.
//  5. Cut: a trip ends at a new trip value, a silence, a long stop or a maximum length.
//
// The steps learn each object's usual interval and speed, so the zero [Rules]
// serve walkers, ships and planes, with fixes seconds or hours apart.
//
// [Cut] does all this to a batch. A [Track] does it to a stream, one fix at a
// time. Neither reads a clock or does I/O.
package window

// An Observer hears what becomes of a Track's fixes. If it also has a method
// Placed(Fix), that hears of each clean fix once it is in a trip or parked.
type Observer interface {
	// Ended hands over a finished trip. The cause is "new_trip", "gap", "stop",
	// "jump", "day", "max_duration", "max_fixes" or "closed".
	Ended(trip Trip, cause string)
	// Dropped tells of one fix that no trip will hold. The reason is "no_fix",
	// "invalid", "wrong_time", "inaccurate", "duplicate", "late", "burst",
	// "spike", "shared_id", "frozen" or "parked".
	Dropped(reason string)
}

type placeObserver interface{ Placed(Fix) }

// Drops counts dropped fixes by the reasons that [Observer] lists.
type Drops map[string]int

const (
	endNewTrip     = "new_trip"
	endGap         = "gap"
	endStop        = "stop"
	endJump        = "jump"
	endDay         = "day"
	endMaxDuration = "max_duration"
	endMaxFixes    = "max_fixes"
	endClosed      = "closed"
)

const (
	dropNoFix      = "no_fix"
	dropInvalid    = "invalid"
	dropWrongTime  = "wrong_time"
	dropInaccurate = "inaccurate"
	dropDuplicate  = "duplicate"
	dropLate       = "late"
	dropBurst      = "burst"
	dropSpike      = "spike"
	dropSharedID   = "shared_id"
	dropFrozen     = "frozen"
	dropParked     = "parked"
)
