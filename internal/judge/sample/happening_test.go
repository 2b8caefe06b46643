package sample

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"offcourse/internal/judge/history"
)

const day = 24 * time.Hour

// service adds a trip of route-7 for each hour of some days. Those that odd picks are diverted, and two in three of them alert.
func service(s *Sample, days int, odd func(since time.Duration) bool) {
	for hour := range 24 * days {
		since := time.Duration(hour) * time.Hour
		e := Entry{Trip: trip(fmt.Sprint("bus-", hour%5), "route-7", monday.Add(since), 300)}
		if odd(since) {
			e.Trip.ID = "diverted"
			if e.Anomalous = hour%3 > 0; e.Anomalous {
				e.Alert = history.Span{From: e.Trip.Fixes[100].UnixNano, To: e.Trip.Fixes[200].UnixNano}
			}
		}
		s.Add(e)
	}
}

func learntDiverted(s *Sample) (count int) {
	for _, e := range s.History() {
		if e.Trip.ID == "diverted" {
			count++
		}
	}
	return count
}

func between(from, to time.Duration) func(time.Duration) bool {
	return func(since time.Duration) bool { return from <= since && since < to }
}

func TestWhatManyDoIsLearntOnlyOnceItHasLasted(t *testing.T) {
	race := between(5*day, 5*day+8*time.Hour)
	for name, c := range map[string]struct {
		days            int
		odd             func(time.Duration) bool
		learnt, changes int
	}{
		"a race":                       {14, race, 0, 0},
		"the race again a week on":     {14, func(since time.Duration) bool { return race(since) || race(since-7*day) }, 0, 0},
		"road works, on their 2nd day": {7, between(5*day+12*time.Hour, 99*day), 0, 0},
		"road works that have lasted":  {8, between(5*day, 99*day), 72, 1},
		"works by day only":            {9, func(since time.Duration) bool { return since > 5*day && since%day < 8*time.Hour }, 31, 1},
		"one bus, once":                {7, between(5*day+time.Hour, 5*day+2*time.Hour), 1, 0},
		"a change on a young route":    {1, between(6*time.Hour, 12*time.Hour), 6, 0},
	} {
		s := New(0)
		if service(s, c.days, c.odd); learntDiverted(s) != c.learnt || len(s.Changes()) != c.changes {
			t.Errorf("%s: %d diverted trips are learnt from, and the changes are %v", name, learntDiverted(s), s.Changes())
		}
	}
}

func TestCallingAHappeningNormalMakesItUsualAtOnce(t *testing.T) {
	s := New(0)
	service(s, 6, between(5*day, 5*day+9*time.Hour))
	first := monday.Add(5*day + time.Hour)
	s.Teach([]Lesson{{Object: "bus-1", From: first, To: first.Add(time.Minute), Normal: true}})
	taught := slices.ContainsFunc(s.History(), func(e Entry) bool { return e.Taught })
	if learntDiverted(s) != 9 || !taught {
		t.Errorf("%d of 9 diverted trips are learnt from, and the one is taught: %v", learntDiverted(s), taught)
	}
}

func TestADiversionThatMustStillLastBringsFewRefits(t *testing.T) {
	s := New(0)
	service(s, 5, between(0, 0))
	s.Fitted(fit(t, s))
	service(s, 6, between(5*day, 6*day))
	if soon, later := s.Due(time.Hour, time.Hour), s.Due(DefaultUsualAfter/looksAWait, time.Hour); soon || !later {
		t.Errorf("a fit is due after an hour: %v; after six: %v", soon, later)
	}
}
