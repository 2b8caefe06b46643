package checkup

import (
	"fmt"
	"strings"
	"testing"

	"offcourse/internal/input/feed"
	"offcourse/window"
)

func TestDoubtsAboutTheFixesAsAWhole(t *testing.T) {
	for want, place := range map[string]func(i int) (object string, lat float64){
		"":                      func(i int) (string, float64) { return "a", 48 + float64(i)/1000 },
		"an object of its own":  func(i int) (string, float64) { return fmt.Sprint(i), 48 + float64(i)/1000 },
		"no object ever moves":  func(int) (string, float64) { return "a", 48 },
		"in two places at once": func(i int) (string, float64) { return "a", 48 + float64(i%2) },
	} {
		survey := Survey{Points: make([]window.Point, 20), Tally: &feed.Tally{}}
		for i := range survey.Points {
			p := &survey.Points[i]
			p.Object, p.Y = place(i)
			p.UnixNano = int64(1772612100+10*i) * 1e9
		}
		var page strings.Builder
		err := survey.Write(&page)
		if first, _, _ := strings.Cut(page.String(), "\n"); err != nil || strings.HasPrefix(first, "Doubts") != (want != "") ||
			!strings.Contains(first, want) {
			t.Errorf("want %q first, got %q, %v", want, first, err)
		}
	}
}
