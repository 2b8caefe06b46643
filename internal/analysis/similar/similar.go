// Package similar ranks trips by how like one trip they are, by the kernel.
package similar

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"offcourse/internal/base/text"
	"offcourse/internal/judge/model"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/polyline"
	"offcourse/internal/program/listing"
	"offcourse/sink"
	"offcourse/window"
)

const (
	// defaultPsi is finer than for detection, because only close likeness matters.
	defaultPsi   = 64
	maxPositions = 200
)

// A Match is a trip, and the cosine between its Φ and the sought trip's.
type Match struct {
	Trip       *window.Trip
	Similarity float64
}

// Locate returns the place of the one trip with the given names. Either may be empty.
func Locate(trips []window.Trip, object, id string) (int, error) {
	var found []int
	for i, trip := range trips {
		if cmp.Or(object, trip.Object) == trip.Object && cmp.Or(id, trip.ID) == trip.ID {
			found = append(found, i)
		}
	}
	name := func(i int) string { return fmt.Sprintf("--object %q --trip %q", trips[i].Object, trips[i].ID) }
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("no such trip among the %d; the first is %s", len(trips), name(0))
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("%d trips match; name one, such as %s", len(found), name(found[0]))
	}
}

// Rank returns the other trips, most like the sought one first.
func Rank(ctx context.Context, trips []window.Trip, sought int, s embedding.Settings) ([]Match, error) {
	s.Psi, s.Uncentred = cmp.Or(s.Psi, defaultPsi), true
	features, err := embedding.Fit(trips, s)
	if err != nil {
		return nil, err
	}
	query := embedding.Clone(features.NewTrack().Phi(&trips[sought], len(trips[sought].Fixes)))
	matches := make([]Match, 0, len(trips))
	// A part at a time, since no Φ is needed twice.
	for part := range slices.Chunk(trips, 4096) {
		phis, err := features.All(ctx, part)
		if err != nil {
			return nil, err
		}
		for i, phi := range phis {
			norms := math.Sqrt(query.Dot(query) * phi.Dot(phi))
			matches = append(matches, Match{&part[i], max(0, query.Dot(phi)) / cmp.Or(norms, 1)})
		}
	}
	matches = slices.Delete(matches, sought, sought+1)
	slices.SortStableFunc(matches, func(a, b Match) int { return cmp.Compare(b.Similarity, a.Similarity) })
	return matches, nil
}

type record struct {
	listing.Header
	Rank       int       `json:"rank"`
	Similarity float64   `json:"similarity"`
	Object     string    `json:"object"`
	Trip       string    `json:"trip"`
	Group      string    `json:"group,omitempty"`
	Start      time.Time `json:"start"`
	End        time.Time `json:"end"`
	Points     int       `json:"points"`
	Length     float64   `json:"length_m"`
	Planar     bool      `json:"planar,omitempty"`
	Geometry   sink.Line `json:"geometry"`
}

// Write lists the matches as a table or as jsonl.
func Write(w io.Writer, format string, matches []Match) error {
	records := make([]record, len(matches))
	for i, match := range matches {
		t := match.Trip
		records[i] = record{
			Header: listing.Of("similar"), Rank: i + 1, Similarity: math.Round(match.Similarity*1e4) / 1e4,
			Object: t.Object, Trip: t.ID, Group: t.Group, Start: t.Fixes[0].Time(), End: t.Fixes[len(t.Fixes)-1].Time(), Points: len(t.Fixes),
			Length: math.Round(polyline.New(t.Fixes, t.Planar).Length()*1000) / 1000, Planar: t.Planar,
			Geometry: model.Outline(t.Fixes, maxPositions),
		}
	}
	if format != "table" {
		return listing.JSONLines(w, records...)
	}
	rows := [][]string{{"RANK", "SIMILARITY", "OBJECT", "GROUP", "TRIP", "START (UTC)", "LASTED", "LENGTH"}}
	for _, r := range records {
		rows = append(rows, []string{
			strconv.Itoa(r.Rank), fmt.Sprintf("%.3f", r.Similarity), r.Object, r.Group, r.Trip,
			r.Start.Format(time.DateTime), text.Duration(r.End.Sub(r.Start)), text.Distance(r.Length, r.Planar),
		})
	}
	return listing.Table(w, rows)
}
