package service

import (
	"context"
	"errors"
)

// A draining worker says how far it has got in the note of its committed offset.
const (
	noteHeld    = "held"    // every trip is closed, but some wait for a model
	noteDrained = "drained" // nothing is left to do
)

var errDrained = errors.New("the input is used up")

// awaitDrained ends the session once every partition is drained, other scorers'
// too. Leaving sooner could strand them without a trainer, or leave the
// partitions of one that died unscored.
func (s *session) awaitDrained(ctx context.Context) error {
	for {
		mark, marked := s.marks.Watch()
		if mark != nil && mark.last && s.drained(ctx, mark) {
			return errDrained
		}
		select {
		case <-ctx.Done():
			return nil
		case <-marked:
		}
	}
}

func (s *session) drained(ctx context.Context, mark *mark) bool {
	places, err := groupPlaces(ctx, s.client, s.topics)
	if err != nil {
		s.log.Debug().Err(err).Msg("cannot tell whether the group has drained")
		return false
	}
	held := false
	for partition, end := range mark.ends {
		place := places[int32(partition)]
		if place.offset < end || place.drain == "" || s.input.differs(place.input) {
			return false
		}
		held = held || place.drain == noteHeld
	}
	if !held {
		return true
	}
	s.closedAt.Store(mark.total)
	models := s.models.Get()
	return models.model == nil && models.Progress.GaveUpAt == mark.total
}
