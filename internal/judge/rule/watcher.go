package rule

import (
	"slices"
	"time"

	"offcourse/sink"
	"offcourse/window"
)

const (
	// defaultRadius is how far, in metres, the fixes of a standing object may scatter.
	defaultRadius = 50
	// leastMemory outlasts a long weekend, so that a van whose tracker was off is still known to have been in its depot.
	leastMemory = 4 * 24 * time.Hour
)

// Config is what all watchers of a fleet are given.
type Config struct {
	Rules *Set
	// StopRadius, if set, is how far the fixes of a standing object may scatter.
	StopRadius float64
	// OffRoute, if set, returns how far a fix lies from the usual routes of a trip's group, and whether that is known.
	OffRoute func(trip *window.Trip, fix window.Fix) (float64, bool)
}

// A Track is what a watcher asks of a window.Track.
type Track interface {
	// Abridged gives the object's names. It has no fixes if the object is between two trips.
	Abridged() *window.Trip
	Scatter() float64
}

// A Watcher raises the alerts of rules for one object. The zero value has not heard of it yet.
//
// For each rule whose condition is met, it keeps an episode: the run of fixes for which that has been so.
// An episode raises at most one alert, which closes when the episode ends. Each kind of rule has a
// file that says when its episodes begin, alert and end.
//
// Its events depend only on the fixes, the silences that it is told of, and the rules.
// It is not safe for concurrent use.
type Watcher struct {
	names
	path     path
	stay     stays
	pace     pace
	episodes []episode
	// dated is the latest time that a point has had, if a rule is about silence.
	dated int64
	// scatter is how far, in whole metres, this tracker's fixes of one place are known to lie apart.
	scatter int
	// digest is that of the scope under which the episodes were last looked at.
	digest uint64

	// These follow from the rules and the names, so they are not stored.
	set   *Set
	scope *Scope
	bound bool
}

// names outlast the object's trip, since an alert may.
type names struct {
	object, name, group string
	// trip is empty between two trips.
	trip   string
	planar bool
}

func namesOf(trip *window.Trip) names {
	n := names{object: trip.Object, name: trip.Name, group: trip.Group, planar: trip.Planar}
	if len(trip.Fixes) > 0 {
		n.trip = trip.ID
	}
	return n
}

// A step is one call's work with a watcher.
type step struct {
	*Watcher
	config *Config
	events []sink.Event
}

// begin makes sure that the episodes are those of the rules that hold now.
func (w *Watcher) begin(config *Config, events []sink.Event) step {
	s := step{w, config, events}
	if !w.bound || w.set != config.Rules {
		s.adopt()
	}
	return s
}

func (s *step) radius() float64 {
	if s.planar || s.config.StopRadius > 0 {
		return s.config.StopRadius
	}
	return max(defaultRadius, float64(s.scatter))
}

// Follow takes the object's next clean fix, and appends the events that it causes.
func (w *Watcher) Follow(config *Config, track Track, fix window.Fix, events []sink.Event) []sink.Event {
	trip := track.Abridged()
	if w.Heard() {
		if elapsed := between(w.path.latest(), fix); elapsed <= 0 || trip.Planar != w.planar {
			events = w.Forget(config, events) // its clock was set back, so nothing that is known of it fits
		} else {
			events = w.Idle(config, elapsed, events)
		}
	}
	w.bound = w.bound && w.group == trip.Group
	w.names, w.scatter = namesOf(trip), int(min(track.Scatter(), maxCount))
	s := w.begin(config, events)
	if !s.scope.raisesAny() {
		return s.events
	}
	leg, confirmed := s.path.add(fix, s.planar)
	s.followStay(fix)
	if confirmed {
		s.followLeg(leg)
	}
	s.followSpeed(fix)
	s.followRoute(trip, fix)
	s.awaitNext(fix)
	return s.events
}

func (s *step) followLeg(l leg) {
	s.followZones(l)
	s.followHours(l)
}

// Resume starts on an object that was heard of before any rule held for it, so that nothing
// is said of where it already was. It leaves alone a watcher that has had rules to follow.
func (w *Watcher) Resume(trip *window.Trip, last window.Fix) {
	if w.digest == 0 {
		*w = Watcher{names: namesOf(trip), path: path{confirmed: []window.Fix{last}}}
	}
}

// Bind finds the rules of a restored watcher, if they are those that it was stored under. If not, it is Outdated.
func (w *Watcher) Bind(config *Config) {
	scope := config.Rules.For(w.group, w.object)
	if !w.Heard() || scope.raisesAny() && scope.digest == w.digest || !scope.raisesAny() && !w.Alerting() {
		w.begin(config, nil) // it has no alert to close
	}
}

// Outdated reports whether Adopt has work to do.
func (w *Watcher) Outdated() bool { return !w.bound && w.Heard() }

// Heard reports whether the watcher holds anything. One that does not may be thrown away.
func (w *Watcher) Heard() bool { return len(w.path.confirmed) > 0 || w.path.isPending }

// Alerting reports whether any alert is open.
func (w *Watcher) Alerting() bool {
	return slices.ContainsFunc(w.episodes, func(e episode) bool { return e.alert.IsOpen() })
}

// Adopt takes up the config's rules, and closes the alerts of those that are gone. Every other
// call does so too, but an object that has fallen silent may not get one for long.
func (w *Watcher) Adopt(config *Config, events []sink.Event) []sink.Event {
	return w.begin(config, events).events
}

// adopt carries on with the episodes of the rules that are still there. A new rule has none, so it counts from now.
func (s *step) adopt() {
	s.set, s.scope, s.bound = s.config.Rules, s.config.Rules.For(s.group, s.object), true
	for i := range s.episodes {
		s.episodes[i].rule = s.scope.find(s.episodes[i].ruleID)
	}
	s.endWhere("; the rule no longer applies", func(e *episode) bool { return e.rule == nil })
	switch {
	case !s.scope.raisesAny():
		*s.Watcher = Watcher{names: s.names, set: s.set, bound: true}
	case s.digest != s.scope.digest:
		s.digest = s.scope.digest
		s.adoptZones()
	}
}

// Patience returns how long the object must be silent for Idle to have work, or 0 if it never will.
func (w *Watcher) Patience() time.Duration {
	switch {
	case !w.Heard():
		return 0
	case w.Unsettled():
		return w.path.gap()
	}
	return w.memory()
}

// Unsettled reports whether a gap in the fixes would have the watcher do more than wait.
func (w *Watcher) Unsettled() bool {
	return w.path.isPending || slices.ContainsFunc(w.episodes, episode.needsMotion)
}

func (w *Watcher) memory() time.Duration {
	var longestSilence time.Duration
	for i := range w.episodes {
		if e := &w.episodes[i]; e.kind == sink.Silence {
			longestSilence = max(longestSilence, e.limit)
		}
	}
	return max(leastMemory, w.path.gap()) + longestSilence
}

// Idle says that the object has sent no fix for so long. In time the watcher stops waiting
// for one to confirm the last, closes the alerts about motion, and then forgets the object.
func (w *Watcher) Idle(config *Config, quiet time.Duration, events []sink.Event) []sink.Event {
	if quiet <= w.path.gap() || !w.Heard() {
		return events
	}
	s := w.begin(config, events)
	s.settle()
	if quiet > w.memory() {
		return w.Forget(config, s.events)
	}
	return s.events
}

func (s *step) settle() {
	if leg, waited := s.path.confirm(); waited {
		s.followLeg(leg)
	}
	s.endWhere("", func(e *episode) bool { return e.needsMotion() })
}

// Close ends every alert, as at the end of the input. Should the object be heard again, none is raised a second time.
func (w *Watcher) Close(config *Config, events []sink.Event) []sink.Event {
	if !w.Heard() {
		return events
	}
	s := w.begin(config, events)
	s.settle()
	s.endWhere(unheard, func(e *episode) bool {
		return e.kind == sink.Silence || e.kind == sink.Zone && e.when == Leaves && e.alert.IsOpen()
	})
	for i := range s.episodes {
		if e := &s.episodes[i]; e.alert.IsOpen() {
			s.close(e, unheard)
			e.quiet = true
		}
	}
	return s.events
}

// Closed reports whether Close would have nothing to do.
func (w *Watcher) Closed() bool {
	return !w.Unsettled() && !w.Alerting() && w.SilenceLimit() == 0
}

// Forget ends every alert, and empties the watcher.
func (w *Watcher) Forget(config *Config, events []sink.Event) []sink.Event {
	events = w.Close(config, events)
	*w = Watcher{digest: w.digest}
	return events
}

// CopyInto returns a checkpoint of the watcher, in the memory of an old one. Either may be nil.
func (w *Watcher) CopyInto(old *Watcher) *Watcher {
	if w == nil {
		return nil
	}
	if old == nil {
		old = new(Watcher)
	}
	episodes, confirmed, pace := old.episodes[:0], old.path.confirmed[:0], old.pace[:0]
	episodes = append(episodes, w.episodes...)
	confirmed = append(confirmed, w.path.confirmed...)
	pace = append(pace, w.pace...)
	*old = *w
	old.episodes, old.path.confirmed, old.pace = episodes, confirmed, pace
	return old
}

func between(from, to window.Fix) time.Duration { return time.Duration(to.UnixNano - from.UnixNano) }
