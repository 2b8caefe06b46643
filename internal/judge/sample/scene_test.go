package sample

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/window"
)

func TestALateVerdictUnlearnsANewWayButNotAUsualOne(t *testing.T) {
	const usual, detour, back = "usual", "detour", "back"
	drive := func(way string, hour int) window.Trip {
		trip := trip("bus-"+strconv.Itoa(hour), "route-7", monday.Add(time.Duration(hour)*time.Hour), 300)
		trip.ID = way
		for i := 100; i < 200 && way != usual; i++ {
			trip.Fixes[i].Y += float64(min(i-100, 200-i)) / 1e4 // up to 550 m north
		}
		for i := 0; i < 300 && way == back; i++ {
			trip.Fixes[i].X = 5.03 - float64(i)/1e4
		}
		return trip
	}
	for name, test := range map[string]struct {
		before []string
		judged string
		want   []string
	}{
		"a detour":              {[]string{usual, usual}, detour, []string{usual, usual, usual, back}},
		"a breakdown":           {[]string{usual, usual}, usual, []string{usual, usual, detour, usual, back, detour}},
		"too little is known":   {[]string{usual}, detour, []string{usual, detour, usual, back, detour}},
		"it was usual for some": {[]string{detour, usual}, detour, []string{detour, usual, detour, usual, back, detour}},
	} {
		s := New(0)
		for hour, way := range slices.Concat(test.before, []string{test.judged, detour, usual, back, detour}) {
			s.Add(Entry{Trip: drive(way, hour), Anomalous: hour == len(test.before)})
		}
		judged := drive(test.judged, len(test.before))
		s.Teach([]Lesson{{Object: judged.Object, From: judged.Fixes[110].Time(), To: judged.Fixes[190].Time()}})
		var got []string
		for _, trip := range history.Trips(s.History()) {
			got = append(got, trip.ID)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: learns from %v, want %v", name, got, test.want)
		}
	}
}
