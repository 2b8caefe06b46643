package rule

import (
	"fmt"
	"strings"

	"offcourse/internal/base/text"
	"offcourse/sink"
	"offcourse/window"
)

// An Account is what one rule tells someone who asks why an object did or did not alert.
type Account struct {
	Rule *Rule
	// Alerting says that the rule has an alert open, and Blind that it cannot tell.
	Alerting, Blind bool
	// Measured is the figure that is held against the rule's AlwaysOver, if it has one.
	Measured float64
	Reason   string
}

// Accounts returns one for each rule whose groups and objects match, as of the fix that the watcher followed last.
// The watcher may be nil.
func (w *Watcher) Accounts(config *Config, trip *window.Trip, fix window.Fix) (accounts []Account) {
	if w == nil {
		w = new(Watcher)
	}
	scope := config.Rules.For(trip.Group, trip.Object)
	for _, r := range config.Rules.Rules() {
		if scope == nil || !scope.members.has(r) {
			continue
		}
		a := Account{Rule: r}
		switch e := w.find(r); {
		case e != nil && e.alert.IsOpen():
			a.Alerting, a.Measured, a.Reason = true, e.size(), e.reason(false, trip.Planar)
		case !r.holdsAt(fix.UnixNano) && r.Kind != sink.Silence:
			a.Reason = "it holds only within the hours " + r.Hours.String()
		case r.Kind == sink.Zone && r.Raises():
			a.ofZones(e, scope.isIn(r, fix, trip.Planar))
		case !r.Zones.Empty() && !scope.isIn(r, fix, trip.Planar):
			a.Reason = "it holds only in " + r.zoneNames()
		case r.Raises():
			a.ofLimit(w, e, config, trip, fix)
		default:
			a.Reason = r.effectOnLearntAlerts()
		}
		accounts = append(accounts, a)
	}
	return accounts
}

func (s *Scope) isIn(r *Rule, fix window.Fix, planar bool) bool {
	return r.firstTouch(s.set.index.At(placeOf(fix), planar, nil)) != nil
}

func (r *Rule) zoneNames() string { return strings.Join(r.Zones.Patterns(), ", ") }

// ofZones takes the rule's episode, which may be nil, and has no alert open.
func (a *Account) ofZones(e *episode, inside bool) {
	r := a.Rule
	where := "it is outside " + r.zoneNames()
	if inside {
		where = "it is inside " + r.zoneNames()
	}
	switch {
	case inside == (r.When == Leaves):
		a.Reason = where
	case e != nil && !e.quiet:
		a.Measured = e.size()
		a.Reason = fmt.Sprintf("%s, for %s so far; the limit is %s", where, text.Duration(e.duration()), r.AlwaysOver.written)
	case e != nil && r.When == Enters:
		a.Reason = where + ", but it came in while the rule did not hold"
	case e == nil && r.When == Leaves:
		a.Reason = where + ", but it has not been seen inside"
	default:
		a.Reason = where + ", which counts once the next fix bears it out"
	}
}

// ofLimit is for a rule that holds at the fix. Its episode may be nil, and has no alert open.
func (a *Account) ofLimit(w *Watcher, e *episode, config *Config, trip *window.Trip, fix window.Fix) {
	limit := "; the limit is " + a.Rule.AlwaysOver.written
	switch kind := a.Rule.Kind; {
	case kind == sink.Silence:
		a.Reason = "it was heard at this fix" + limit
	case kind == sink.Hour:
		a.Reason = "it is within the rule's hours, but has not gone far or long enough in them"
	case kind == sink.Standing && e == nil:
		a.Reason = "it is not standing" + limit
	case kind == sink.Standing:
		a.Measured, a.Reason = e.size(), "stood "+text.Duration(e.duration())+limit
	case kind == sink.Speed && len(w.pace) < 2:
		a.Blind, a.Reason = true, "its speed is not known yet"
	case kind == sink.Speed:
		a.Measured = w.speed(w.pace[0], w.pace[1])
		a.Reason = "went " + a.Rule.AlwaysOver.inOwnUnit(a.Measured, trip.Planar) + limit + ", over three fixes in a row"
	default:
		a.Blind, a.Reason = true, "no model knows the usual routes yet"
		if config.OffRoute == nil {
			return
		}
		if distance, known := config.OffRoute(trip, fix); known {
			a.Blind, a.Measured = false, distance
			a.Reason = text.Distance(distance, trip.Planar) + " from any usual route" + limit + ", at two fixes in a row"
		}
	}
}

func (r *Rule) effectOnLearntAlerts() string {
	var effects []string
	if r.Ignore {
		effects = append(effects, "switches off learnt alerts of the kind "+r.Kind)
	}
	if r.NeverUnder.given() {
		effects = append(effects, "switches off learnt alerts of the kind "+r.Kind+" under "+r.NeverUnder.written)
	}
	if r.Severity != "" {
		effects = append(effects, "makes alerts of the kind "+r.Kind+" "+r.Severity)
	}
	return "it " + strings.Join(effects, ", and ")
}
