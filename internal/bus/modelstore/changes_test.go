package modelstore

import (
	"testing"
	"time"

	"offcourse/internal/judge/sample"
)

func TestAChangeIsListedOnceHoweverOftenItIsFound(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2026, time.March, n, 0, 0, 0, 0, time.UTC) }
	change := func(group string, lat float64, since int) sample.Change {
		return sample.Change{Group: group, Place: [2]float64{5.6, lat}, Since: day(since), Usual: day(since + 2)}
	}
	first := Manifest{Changes: Manifest{}.ChangesWith([]sample.Change{change("route-7", 52.5, 1)}, day(3))}
	for name, test := range map[string]struct {
		found sample.Change
		want  int
	}{
		"less its first trips": {change("route-7", 52.502, 2), 1},
		"another group":        {change("route-8", 52.5, 1), 2},
		"another place":        {change("route-7", 52.52, 1), 2},
		"weeks later":          {change("route-7", 52.5, 20), 2},
	} {
		if got := first.ChangesWith([]sample.Change{test.found}, day(25)); len(got) != test.want || got[0] != first.Changes[0] {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
