package window

import "slices"

// maxSpans bounds what a track remembers of the times before its latest long silence.
const maxSpans = 4

// A span is a stretch of time in which an object reported, in Unix nanoseconds.
type span struct{ first, last int64 }

// covered holds spans in rising order. It is never changed in place, so copies of a track may share it.
type covered []span

// with adds a later span. To make room it joins the two neighbours that lie closest.
func (c covered) with(latest span) covered {
	spans := append(slices.Clip(c), latest)
	if len(spans) <= maxSpans {
		return spans
	}
	silenceAfter := func(i int) int64 { return spans[i+1].first - spans[i].last }
	closest := 0
	for i := range maxSpans {
		if silenceAfter(i) < silenceAfter(closest) {
			closest = i
		}
	}
	spans[closest].last = spans[closest+1].last
	return slices.Delete(spans, closest+1, closest+2)
}

// before returns the spans that ended before an instant.
func (c covered) before(instant int64) covered {
	n := 0
	for n < len(c) && c[n].last < instant {
		n++
	}
	if n == 0 {
		return nil
	}
	return c[:n]
}

// holds allows a day before the span, for a backlog that its first fix overtook.
func (s span) holds(instant int64) bool { return s.first-int64(day) <= instant && instant <= s.last }

func (c covered) holds(instant int64) bool {
	return slices.ContainsFunc(c, func(s span) bool { return s.holds(instant) })
}
