package sample

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
	"offcourse/window"
)

var monday = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

func trip(object, group string, start time.Time, fixes int) window.Trip {
	t := window.Trip{Object: object, ID: "t", Group: group, Fixes: make([]window.Fix, fixes)}
	for i := range t.Fixes {
		t.Fixes[i] = window.Fix{UnixNano: start.UnixNano() + int64(i)*1e9, X: 5 + float64(i%1000)/1e4, Y: 52.5}
	}
	return t
}

// fill adds n short trips of a group, a millisecond apart, and returns the keys that were evicted.
func fill(s *Sample, group string, start time.Time, n int) (evicted []string) {
	for i := range n {
		evicted = append(evicted, s.Add(Entry{Trip: trip(group+"-bus", group, start.Add(time.Duration(i)*time.Millisecond), model.MinFixes)})...)
	}
	return evicted
}

func fit(t *testing.T, s *Sample) *model.Model {
	t.Helper()
	trips, _ := s.Take()
	m, err := model.Refit(t.Context(), nil, trips, nil, model.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func count(s *Sample, keep func(window.Trip) bool) int {
	return len(slices.DeleteFunc(history.Trips(s.History()), func(t window.Trip) bool { return !keep(t) }))
}

func TestNightsDoNotPushOutTheDay(t *testing.T) {
	s := New(0)
	fill(s, "7", monday.Add(12*time.Hour), 300)
	for night := range 10 {
		fill(s, "7", monday.AddDate(0, 0, 1+night).Add(2*time.Hour), 400)
	}
	byDay := count(s, func(t window.Trip) bool { return t.Fixes[0].Time().Hour() == 12 })
	early := count(s, func(t window.Trip) bool { return t.Fixes[0].Time().Before(monday.AddDate(0, 0, 8)) })
	if s.Len() != maxGroupTrips || byDay != 300 || early != byDay {
		t.Errorf("of %d trips, %d are the day's, and %d from old nights", s.Len(), byDay, early-byDay)
	}
}

func TestLargeGroupsDoNotPushOutASmallOne(t *testing.T) {
	s := New(0)
	fill(s, "small", monday, 40)
	evicted := 0
	for group := range 10 {
		evicted += len(fill(s, fmt.Sprint(group), monday.Add(time.Minute), 1400))
	}
	if small := count(s, func(t window.Trip) bool { return t.Group == "small" }); small != 40 || s.Len() != regions.MaxTrips || evicted != 14_040-regions.MaxTrips {
		t.Errorf("%d of %d trips are the small group's, and %d were evicted", small, s.Len(), evicted)
	}
}

func TestLongTripsAreThinnedAndBounded(t *testing.T) {
	s, long := New(0), trip("", "", monday, 3*maxTripFixes)
	for i := range regions.MaxFixes/maxTripFixes + 5 {
		long.Object = fmt.Sprint(i)
		s.Add(Entry{Trip: long})
	}
	kept := history.Trips(s.History())[0].Fixes
	if s.Len() != regions.MaxFixes/maxTripFixes || len(kept) != maxTripFixes || kept[0] != long.Fixes[0] || kept[maxTripFixes-1] != long.Fixes[len(long.Fixes)-1] {
		t.Errorf("%d trips of %d fixes are kept", s.Len(), len(kept))
	}
}

func TestOldTripsGoButNotByOneWrongClock(t *testing.T) {
	s := New(0)
	fill(s, "old", monday, 700)
	fill(s, "misdated", monday.AddDate(10, 0, 0), 1)
	if fill(s, "old", monday.Add(time.Hour), 99); s.Len() != 800 {
		t.Fatalf("one misdated trip left %d of 800", s.Len())
	}
	fill(s, "new", monday.Add(maxAge+2*time.Hour), 700)
	if old := count(s, func(t window.Trip) bool { return t.Group == "old" }); old != 0 || s.Len() != 701 {
		t.Errorf("%d of %d trips are old", old, s.Len())
	}
}

func TestAFewMinutesOfWrongDatesAcrossTheFleetDoNotEmptyTheSample(t *testing.T) {
	s := New(0)
	fill(s, "", monday, 3000)
	if fill(s, "", monday.AddDate(10, 0, 0), 2*presentTrips); s.Len() < 2900 {
		t.Errorf("%d of 3,000 trips are left", s.Len())
	}
}

func TestWhenAFitIsDue(t *testing.T) {
	for name, c := range map[string]struct {
		fitted, more, anomalous int
		since, every            time.Duration
		want                    bool
	}{
		"too few for a first":    {0, firstTrips - 1, 0, 0, time.Hour, false},
		"enough for a first":     {0, firstTrips, 0, 0, 0, true},
		"few, but a long wait":   {0, model.MinTrips, 0, firstWait, time.Hour, true},
		"too few after any wait": {0, model.MinTrips - 1, 0, 99 * time.Hour, time.Hour, false},
		"grown by a third":       {200, 67, 0, 0, time.Hour, true},
		"frozen":                 {200, 900, 0, 99 * time.Hour, 0, false},
		"a diversion, but early": {200, 0, diversionTrips, 59 * time.Minute, time.Hour, false},
		"changed a little":       {200, 60, 0, 99 * time.Hour, time.Hour, false},
		"a diversion begins":     {200, 0, diversionTrips, time.Hour, time.Hour, true},
		"not changed":            {200, 0, 0, 99 * time.Hour, time.Hour, false},
	} {
		s := New(0)
		if fill(s, "", monday, c.fitted); c.fitted > 0 {
			s.Fitted(fit(t, s))
		}
		fill(s, "", monday.Add(time.Hour), c.more)
		for i := range c.anomalous {
			s.Add(Entry{Trip: trip(fmt.Sprint(i), "", monday, model.MinFixes), Anomalous: true})
		}
		if got := s.Due(c.since, c.every); got != c.want {
			t.Errorf("%s: due is %v", name, got)
		}
		if s.Take(); s.Due(c.since, c.every) {
			t.Errorf("%s: a fit that failed is due again at once", name)
		}
	}
}

func TestSuccessorKnowsWhatTheModelHasSeen(t *testing.T) {
	first, next := New(0), New(0)
	fill(first, "", monday, 200)
	next.Fitted(fit(t, first))
	if fill(next, "", monday, 200); next.Len() != 200 || next.Fittable() {
		t.Errorf("the same %d trips count as new", next.Len())
	}
}

func FuzzEntry(f *testing.F) {
	entry := Entry{Trip: trip("bus", "7", monday, 6)}
	entry.Trip.Extra = make([]float64, 6)
	data, _ := entry.AppendBinary(nil)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		var e Entry
		if e.UnmarshalBinary(data) != nil {
			return
		}
		s := New(0)
		evicted := s.Add(e)
		if len(s.items)+len(evicted) != 1 {
			t.Errorf("%d trips are kept and %d evicted", s.Len(), len(evicted))
		}
		if s.Remove(e.Key()); s.Len() != 0 || s.fixes != 0 || len(s.areas) != 0 {
			t.Error("the trip left a trace")
		}
	})
}
