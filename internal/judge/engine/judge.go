package engine

import (
	"hash/fnv"
	"time"

	"offcourse/internal/judge/history"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/regions"
	"offcourse/internal/judge/sample"
	"offcourse/window"
)

const (
	// Mapping all open trips again at once would stall a large fleet's alerts. So each
	// fix pays for mapping one old one, and up to remapBurst can be saved up. All of a
	// scorer's partitions spend their savings at the same moment.
	remapBurst = 2_000

	// offersPerHour is how many of a group's trips in one cell and hour are all offered to the
	// sample. After that a falling share is, some 800 of the first 100,000.
	offersPerHour = 100
	maxOfferHours = 1 << 16
)

func (s *Shard) advance(o *object, out *Output) {
	trip := o.track.Trip()
	if o.ledger.Seen == len(trip.Fixes) || !s.vigilant(o) {
		return
	}
	watch := s.watchOf(o, trip)
	out.Events = watch.Advance(trip, out.Events)
	s.config.Probe.judged(watch.Model(), trip)
	o.watch, o.ledger = watch, watch.Ledger()
}

// watchOf returns the watch that is to take an object's next fixes.
func (s *Shard) watchOf(o *object, trip *window.Trip) *model.Watch {
	watch := o.watch
	if watch != nil && watch.Model() != s.model && s.remapCredit > 0 {
		watch, s.remapCredit = nil, s.remapCredit-len(trip.Fixes)
	}
	if watch == nil {
		watch = s.model.Watch(o.ledger)
	}
	watch.Heed(&o.vigil)
	return watch
}

func (s *Shard) finish(o *object, trip window.Trip, out *Output) {
	s.work.spend(&trip)
	record := history.Record{Trip: trip}
	// An alert that is open must close, whatever else is true of its trip.
	unsaid := o.ledger == model.Ledger{}
	switch {
	case o.vigil.Covers(&trip) && !o.ledger.Trip.IsOpen():
		record.Anomalous = true
		out.Verdicts[model.Anomalous]++
	case s.judging() && (!s.awaitsPeers(&trip, o.ledger) || !s.canHold()):
		watch := s.watchOf(o, &trip)
		watch.TakeIn(o.vigil.Stood())
		record = watch.Record(trip, s.conclude(watch, &trip, model.AllStays, out))
		out.Events = o.vigil.Defer(out.Events)
	case unsaid && len(trip.Fixes) < model.MinFixes:
		out.Verdicts[model.Unjudged]++
	case unsaid && s.model == nil && !s.canHold():
		out.Verdicts[model.Unjudged]++
		out.Unheld++
	default:
		s.held.push(heldTrip{record, o.ledger})
	}
	o.vigil.Defer(nil)
	o.watch, o.ledger = nil, model.Ledger{}
	if len(trip.Fixes) >= model.MinFixes {
		s.offer(sample.Thinned(record), out)
	}
}

func (s *Shard) offer(record history.Record, out *Output) {
	if s.offers.admit(&record, s.storage != nil) {
		out.Samples = append(out.Samples, record)
	}
}

func (s *Shard) conclude(watch *model.Watch, trip *window.Trip, vigil model.Oversight, out *Output) (verdict model.Verdict) {
	out.Events, verdict = watch.Finish(trip, vigil, s.config.EmitAll, out.Events)
	out.Verdicts[verdict]++
	s.config.Probe.judged(watch.Model(), trip)
	return verdict
}

// offers keeps a huge fleet from flooding the sample. It takes no notice of
// verdicts, which would bias the next model.
type offers struct {
	counts  map[groupHour]int
	pending []groupHour // counted in this transaction
}

type groupHour struct {
	cell  regions.Cell
	group string
	hour  int64
}

func (f *offers) admit(r *history.Record, undoable bool) bool {
	if f.counts == nil || len(f.counts) >= maxOfferHours {
		f.counts, f.pending = map[groupHour]int{}, nil
	}
	key := groupHour{regions.CellOf(r), r.Trip.Group, r.First().UnixNano / int64(time.Hour)}
	f.counts[key]++
	if undoable {
		f.pending = append(f.pending, key)
	}
	if f.counts[key] <= offersPerHour {
		return true
	}
	lot := fnv.New64a()
	_, _ = lot.Write([]byte(r.Key())) // a hash never fails
	return lot.Sum64()%uint64(f.counts[key]) < offersPerHour
}

func (f *offers) commit() { f.pending = f.pending[:0] }

func (f *offers) undo() {
	for _, key := range f.pending {
		f.counts[key]--
	}
	f.commit()
}
