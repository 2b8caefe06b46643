package rule

import (
	"time"

	"offcourse/internal/base/geo"
	"offcourse/window"
)

const (
	// A silence of gapIntervals usual intervals, and at least leastGap, hides which way the object went.
	gapIntervals = 8
	leastGap     = 30 * time.Minute
	// maxInterval keeps sums of times from overflowing.
	maxInterval = 365 * 24 * time.Hour
)

// A path is an object's latest fixes, less the stray ones.
//
// Package window drops only the fixes that are out of the object's reach. One that is a street
// too far passes there, and would be enough to enter a zone. So here each fix waits for the next.
type path struct {
	// confirmed holds up to two fixes, the later one last.
	confirmed []window.Fix
	pending   window.Fix
	isPending bool
	// skipped says that the fix before the pending one was stray. Two in a row are believed.
	skipped bool
	// interval is the usual time between fixes.
	interval time.Duration
}

// A leg is the way from one confirmed fix to the next. Both are the same if there was none before.
type leg struct {
	from, to window.Fix
	// unbroken says that no gap lies between the two, so that the straight line may stand for the way.
	unbroken bool
	// next is the fix that confirmed it, or its own end if none came.
	next window.Fix
}

func (p *path) latest() window.Fix {
	if p.isPending {
		return p.pending
	}
	return p.confirmed[len(p.confirmed)-1]
}

func (p *path) gap() time.Duration { return max(leastGap, gapIntervals*p.interval) }

// add takes a fix, and returns the leg that it confirms, if any.
func (p *path) add(fix window.Fix, planar bool) (l leg, confirmed bool) {
	var elapsed time.Duration
	if p.isPending || len(p.confirmed) > 0 {
		elapsed = min(between(p.latest(), fix), maxInterval)
	}
	stray := !p.skipped && p.strays(fix, planar)
	if !stray {
		l, confirmed = p.confirm()
		l.next = fix
	}
	p.pending, p.isPending, p.skipped = fix, true, stray
	if p.interval == 0 {
		p.interval = elapsed
	} else {
		p.interval += (min(elapsed, 4*p.interval) - p.interval) / 4 // one long silence is no new habit
	}
	return l, confirmed
}

// confirm believes the pending fix, if there is one.
func (p *path) confirm() (l leg, waited bool) {
	if !p.isPending {
		return l, false
	}
	l = leg{from: p.pending, to: p.pending, next: p.pending}
	if n := len(p.confirmed); n > 0 {
		l.from = p.confirmed[n-1]
		l.unbroken = between(l.from, l.to) <= p.gap()
		p.confirmed = append(p.confirmed[:0], l.from)
	}
	p.confirmed, p.isPending = append(p.confirmed, p.pending), false
	return l, true
}

// strays reports whether the next fix shows the pending one to be an error. After a real turn
// the object gets farther from its old course. After an error it is back on it.
func (p *path) strays(next window.Fix, planar bool) bool {
	if !p.isPending || len(p.confirmed) == 0 {
		return false
	}
	before, last := p.confirmed[0], p.confirmed[len(p.confirmed)-1]
	if between(last, next) > p.gap() {
		return false
	}
	// offCourse returns how far a fix is from where the object would be, had it gone on as before.
	offCourse := func(fix window.Fix) float64 {
		expected := last
		if took := between(before, last); took > 0 {
			share := float64(between(last, fix)) / float64(took)
			expected.X += float64(share * geo.Eastward(before.X, last.X, planar))
			expected.Y += float64(share * (last.Y - before.Y))
		}
		return apart(expected, fix, planar)
	}
	return offCourse(next) < offCourse(p.pending)/2
}

func apart(a, b window.Fix, planar bool) float64 { return geo.Apart(a.X, a.Y, b.X, b.Y, planar) }
