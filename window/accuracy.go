package window

import "time"

const (
	// A fix is too coarse if its error estimate passes both: so many metres, and so many times what is usual for its object.
	alwaysAccurate = 100
	coarseRatio    = 4
	// neverAccurate is the estimate, in metres, beyond which a fix is of no use for any object.
	neverAccurate = 25_000
	// accuracyStep is the time in which the usual estimate can worsen by one level: it doubles in an hour.
	accuracyStep = int64(time.Hour / levelsToDouble)
	// errorsApart is how many times their estimate two fixes of one place may lie apart.
	errorsApart = 3
)

// accuracyState is what a track has learnt from the receiver's own error estimates, in metres.
type accuracyState struct {
	usualError  level // of all fixes
	recentError level // of the latest few that were kept
}

// rateAccuracy learns from p's error estimate, and reports whether p is worth keeping.
// So every fix of an Argos tag is not dropped for being worse than a phone's.
func (s pass) rateAccuracy(p *Point) bool {
	var estimate level
	if p.Accuracy > 0 {
		estimate = levelOf(p.Accuracy)
	}
	s.learnUsualError(estimate, p.UnixNano)
	if s.tooCoarse(p, s.usualError.value()) {
		return false
	}
	s.recentError = max(estimate, level((3*int(s.recentError)+int(estimate))/4))
	return true
}

// learnUsualError follows the median, by at most a doubling at each fix. It worsens only
// as time passes, so that minutes of coarse fixes from a phone mast do not become usual.
func (s pass) learnUsualError(estimate level, instant int64) {
	if !s.started {
		s.usualError = estimate
		return
	}
	if estimate == s.usualError {
		return
	}
	usual := int64(max(s.usualError, levelOf(alwaysAccurate/coarseRatio)))
	rise := min(instant/accuracyStep-s.heard/accuracyStep, levelsToDouble)
	s.usualError = level(min(max(int64(estimate), int64(s.usualError)-levelsToDouble), usual+rise))
}

// tooCoarse leaves it to the screen if the user has set a limit.
func (s pass) tooCoarse(p *Point, usual float64) bool {
	return s.rules.MaxAccuracy == 0 && p.Accuracy > max(alwaysAccurate, coarseRatio*usual)
}

// errorReach returns how far apart the receiver itself says that two fixes of one place may lie.
func (t *Track) errorReach() float64 { return errorsApart * t.recentError.value() }
