package modelstore

import (
	"slices"
	"time"

	"offcourse/internal/base/geo"
	"offcourse/internal/judge/sample"
)

const (
	// maxChanges is how many of the latest a manifest lists.
	maxChanges = 100
	// samePlace is how far, in metres, the place of one change may drift as the sample lets its first trips go.
	samePlace = 1000
)

// A Change is a lasting change that models have taken for usual since some time.
type Change struct {
	sample.Change
	// Learnt goes by the wall clock. The other times are those of fixes.
	Learnt time.Time `json:"learnt"`
}

// ChangesWith returns the changes for the manifest's successor: its own, and those of a refit that are not among them.
// Each refit finds the same changes again, and they must keep their first wording to be told only once.
func (m Manifest) ChangesWith(found []sample.Change, now time.Time) []Change {
	changes := slices.Clone(m.Changes)
	for _, change := range found[max(0, len(found)-maxChanges):] {
		known := slices.ContainsFunc(changes, func(old Change) bool {
			apart := geo.Apart(old.Place[0], old.Place[1], change.Place[0], change.Place[1], change.Planar)
			return old.Group == change.Group && apart <= samePlace && !change.Since.After(old.Usual)
		})
		if !known {
			changes = append(changes, Change{change, now})
		}
	}
	return changes[max(0, len(changes)-maxChanges):]
}
