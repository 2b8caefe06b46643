package engine

import (
	"slices"
	"time"
)

const (
	// witnesses is how many of the latest objects to report say what time it is.
	witnesses = 9
	// witnessMemory is how many fixes of others a witness outlasts.
	witnessMemory = 256
	// sweepSlack is added to an object's gap before the fleet's time ends its trip,
	// for feeds that deliver one object's fixes well after another's.
	sweepSlack   = time.Hour
	minSweepStep = 256 // fixes
	// crowd is how many objects there must be before the fleet's time makes any be forgotten.
	// Short of that they are kept, so that a file of many days that is sent twice is known for a repeat.
	crowd = 20_000
)

// A clock tells the fleet's time from the fixes alone. Files and backlogs have no
// ticks, and without it the trip of an object that never reports again would stay open.
//
// It shows a time that three quarters of its witnesses have reached, so no single
// object can move it on, whatever its date. A witness that has fallen silent is
// forgotten, or in a small fleet it would hold the time back for good.
type clock struct {
	witnesses [witnesses]witness // the first count of them, longest silent first
	count     int
	observed  int // fixes in all
	fixes     int // since the last sweep
	soon      bool
	peak
}

type witness struct {
	id       uint64
	time     int64
	observed int // the clock's count at its last fix
}

// A peak is the highest reading that is still believed. Sources that take turns make the
// clock swing, and silences are counted from the top of the swing.
type peak struct {
	highest int64
	// fallen says that the clock is far below that, and lowest how far it has been.
	fallen bool
	lowest int64
	// era changes whenever a peak is given up, which voids the stamps that were taken from it.
	era int
}

// follow gives up a peak once the clock has run on far below it. The fleet's dates were wrong then.
func (p *peak) follow(now int64) {
	switch {
	case now >= p.highest-maxAhead:
		*p = peak{highest: max(p.highest, now), era: p.era}
	case !p.fallen || now < p.lowest:
		p.fallen, p.lowest = true, now
	case now-p.lowest > int64(sweepSlack):
		*p = peak{highest: now, era: p.era + 1}
	}
}

// A reading is what a sweep goes by.
type reading struct {
	now int64
	peak
	crowded bool
}

func (c *clock) observe(id uint64, instant int64) {
	c.fixes++
	c.observed++
	known := c.witnesses[:c.count]
	if at := slices.IndexFunc(known, func(w witness) bool { return w.id == id }); at >= 0 {
		known = slices.Delete(known, at, at+1)
	}
	if len(known) == witnesses || len(known) > 0 && c.observed-known[0].observed > witnessMemory {
		known = slices.Delete(known, 0, 1)
	}
	c.witnesses[len(known)], c.count = witness{id, instant, c.observed}, len(known)+1
}

// now is false if one object alone says so.
func (c *clock) now() (int64, bool) {
	var times [witnesses]int64
	for i, w := range c.witnesses[:c.count] {
		times[i] = w.time
	}
	slices.Sort(times[:c.count])
	return times[c.count/4], c.count > 1
}

// sweepDue spaces sweeps so that they cost little a fix, and most objects report between two.
func (c *clock) sweepDue(open, objects int) bool {
	return c.count > 1 && c.fixes >= minSweepStep && (c.soon || c.fixes >= max(2*open, objects/4))
}

func (c *clock) sweepSoon() { c.soon = true }

// read begins a sweep.
func (c *clock) read(objects int) reading {
	now, _ := c.now()
	c.fixes, c.soon = 0, false
	c.follow(now)
	return reading{now, c.peak, objects > crowd}
}

// A stamp is the fleet's time since which an object has been silent. It is the
// later of the object's own time and the fleet's, so that a clock that is behind
// does not look like silence. The fleet's part is only set by the first sweep
// after a fix, because after a quiet night the clock leaps some fixes late.
type stamp struct {
	at  int64
	set bool
	era int
}

// sweep ends the trips of objects that the fleet has left behind, and reports whether it got through.
func (s *Shard) sweep(clock reading, work budget, out *Output) bool {
	s.work = work
	for i := len(s.roster.objects) - 1; i >= 0; i-- {
		o := s.roster.objects[i]
		if !o.stamp.set {
			o.stamp = stamp{max(o.stamp.at, clock.highest), true, clock.era}
			continue
		}
		if o.stamp.era != clock.era {
			o.stamp = stamp{min(o.stamp.at, clock.highest), true, clock.era}
		}
		quiet := time.Duration(clock.now-o.stamp.at) - sweepSlack
		s.sweepRules(o, quiet, out)
		// One step at a time, so as to stop short of forgetting.
		for o.slot >= 0 && (clock.crowded || !o.onlyRemembered()) {
			patience := s.patience(o)
			if patience == 0 || quiet <= patience {
				break
			}
			if s.work.spent() {
				return false
			}
			s.idle(o, patience+1, out)
		}
	}
	return true
}

// onlyRemembered reports whether all that is left to do with an object is to forget it.
func (o *object) onlyRemembered() bool {
	return o.track.Closed() && !o.rulesBusy() && o.vigil.Alert == nil
}
