package feed

import (
	"testing"

	"github.com/rs/zerolog"

	"offcourse/internal/shared"
	"offcourse/window"
)

func TestPublicDataSetsAreReadWhole(t *testing.T) {
	for name, want := range map[string]int{
		"chicago-shuttles": 118360, "austin-buses": 53569, "wildebeest": 115500, "casia": 143383,
	} {
		var got int
		tally, err := ReadFiles(t.Context(), []string{shared.Path(t, "data/"+name+".csv.gz")}, nil, Options{}, zerolog.Nop(),
			func(*window.Point) error { got++; return nil })
		if err != nil || got+tally.Count(NoFix) != want {
			t.Errorf("%s: %d fixes and %q, error %v; want %d rows", name, got, tally.Summary(), err, want)
		}
	}
}
