package window

import (
	"encoding/binary"

	"offcourse/internal/base/wire"
)

const (
	// tailRoom is how many fixes a trip has room for when it begins, and after packing.
	tailRoom = 12
	// leastPacked is the fewest fixes that are worth packing together.
	leastPacked = 3
)

// packState holds the middle of the open trip: the fixes between the first two that Track.trip has.
type packState struct {
	// packed is a chain of runs, from the first of those two fixes up to and including the second. It is only ever appended to.
	packed []byte
	// packedFixes counts those that Track.trip lacks.
	packedFixes int32
	// packFrom is the length that the trip must reach before it is packed again.
	packFrom int32
}

// Pack makes the open trip take about six bytes a fix, instead of 24. It leaves the first fix as it is, and
// at least the latest keep. It loses nothing, and a track that is never told to pack does not.
//
// It may be called after each point, as it waits until there is enough to do. It reuses the trip's memory,
// so what Trip returned before must no longer be used, and nor must a checkpoint that CopyFrom made.
func (t *Track) Pack(keep int) {
	fixes := t.trip.Fixes
	firstKept := len(fixes) - max(keep, 1)
	nearlyFull := len(fixes) >= tailRoom-1
	if !nearlyFull || firstKept <= leastPacked || t.Len() < int(t.packFrom) || len(t.trip.Extra) > 0 {
		return
	}
	chainEnd := 0
	if t.packedFixes > 0 {
		chainEnd = 1
	}
	var room [128]byte
	run := appendRun(room[:0], fixes[chainEnd], fixes[chainEnd+1:firstKept+1])
	t.packed = append(grown(t.packed, len(run), len(room)), run...)
	t.packedFixes += int32(firstKept - 1)

	kept := fixes[:1]
	if cap(fixes) > tailRoom {
		kept = append(make([]Fix, 0, tailRoom), fixes[0])
	}
	t.trip.Fixes = append(kept, fixes[firstKept:]...) //nolint:gocritic // It is the same list, or its successor.
}

// Len returns the number of fixes in the open trip, or 0 if there is none.
func (t *Track) Len() int { return len(t.trip.Fixes) + int(t.packedFixes) }

// Fix returns fix i of the open trip. If that is packed, it unpacks the trip as Trip does.
func (t *Track) Fix(i int) Fix {
	if unpacked := i - int(t.packedFixes); unpacked > 0 {
		return t.trip.Fixes[unpacked]
	}
	return t.Trip().Fixes[i]
}

// Abridged is like Trip, but leaves out the fixes that are packed. So it costs nothing.
func (t *Track) Abridged() *Trip { return &t.trip }

// unpack makes Track.trip whole. It then stays so until it has grown by a quarter,
// so that a caller who often needs the whole does not pay for its length each time.
func (t *Track) unpack() {
	if t.packedFixes > 0 {
		t.trip.Fixes = t.allFixes()
		t.packState = packState{packFrom: int32(len(t.trip.Fixes) * 5 / 4)}
	}
}

// fixesFrom returns the open trip's fixes from number first onwards, and leaves it packed.
func (t *Track) fixesFrom(first int) []Fix {
	if unpacked := first - int(t.packedFixes); unpacked > 0 {
		return t.trip.Fixes[unpacked:]
	}
	return t.allFixes()[first:]
}

func (t *Track) allFixes() []Fix {
	if t.packedFixes == 0 {
		return t.trip.Fixes
	}
	all := append(make([]Fix, 0, t.Len()), t.trip.Fixes[0])
	for r := wire.NewReader(t.packed); len(all) <= int(t.packedFixes); {
		all = readRun(r, all)
	}
	return append(all, t.trip.Fixes[2:]...)
}

// appendRun takes the first interval out of all the others. Most trackers keep a rhythm, so what is left fits in a byte.
func appendRun(b []byte, before Fix, fixes []Fix) []byte {
	interval := fixes[0].UnixNano - before.UnixNano
	var room [4 * tailRoom]Fix
	offBeat := append(room[:0], fixes...)
	lengthenIntervals(offBeat, -interval)
	return appendFixes(binary.AppendVarint(b, interval), before, offBeat)
}

// readRun appends the run that follows the last of fixes.
func readRun(r *wire.Reader, fixes []Fix) []Fix {
	interval, known := r.Int(), len(fixes)
	fixes = readFixes(r, fixes[known-1], fixes)
	lengthenIntervals(fixes[known:], interval)
	return fixes
}

// lengthenIntervals adds to the time that leads to each fix.
func lengthenIntervals(fixes []Fix, by int64) {
	for i := range fixes {
		fixes[i].UnixNano += int64(i+1) * by
	}
}

// grown makes room for so many more items, in whole steps. Open trips are most of a scorer's memory, and append would double it.
func grown[T any](list []T, more, step int) []T {
	if len(list)+more <= cap(list) {
		return list
	}
	steps := (len(list)+len(list)/5+more)/step + 1
	return append(make([]T, 0, steps*step), list...)
}
