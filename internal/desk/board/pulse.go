package board

import (
	"slices"
	"time"
)

const (
	// Arrivals within one beat count as one, and the latest maxBeats tell the feed's rhythm.
	beat     = 5 * time.Second
	maxBeats = 200
	// A feed has stopped after stopGaps of its longer gaps, and never before leastStop.
	stopGaps  = 4
	leastStop = time.Minute
	recurring = 3
)

// A Pulse knows when fixes arrived, whoever sent them.
type Pulse struct {
	beats []time.Time // in order
}

// Add takes in an arrival. They may come in any order.
func (p *Pulse) Add(arrived time.Time) {
	arrived = arrived.Truncate(beat)
	if at, known := slices.BinarySearchFunc(p.beats, arrived, time.Time.Compare); !known {
		p.beats = slices.Insert(p.beats, at, arrived)
		p.beats = p.beats[max(0, len(p.beats)-maxBeats):]
	}
}

// StoppedAt returns when the last fix came, if the feed has since been quiet for far longer than it usually is.
func (p *Pulse) StoppedAt(now time.Time) time.Time {
	if len(p.beats) == 0 {
		return time.Time{}
	}
	gaps := []time.Duration{0}
	for i, later := range p.beats[1:] {
		gaps = append(gaps, later.Sub(p.beats[i]))
	}
	slices.Sort(gaps)
	// Not the longest, or one night's pause would hide a stop for days. But a pause that recurs, as between batches, counts.
	longer := gaps[max(len(gaps)*9/10, len(gaps)-recurring)]
	if last := p.beats[len(p.beats)-1]; now.Sub(last) > max(leastStop, stopGaps*longer) {
		return last
	}
	return time.Time{}
}
