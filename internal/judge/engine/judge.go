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
	// Mapping all open trips again at once would stall a large fleet's alerts. So each fix
	// earns a credit, an old fix costs remapPrice of them, and enough for remapBurst old fixes
	// can be saved up. All of a scorer's partitions spend their savings at the same moment.
	remapPrice = 4
	remapBurst = 400

	// offersPerHour is how many of a group's trips in one cell and hour are all offered to the
	// sample. After that a falling share is, some 800 of the first 100,000.
	offersPerHour = 100
	maxOfferHours = 1 << 16
)

// A judge has the model judge open and finished trips. It holds back those for which there
// is no model yet (held.go), and offers finished ones to the sample.
type judge struct {
	config *Config
	work   *budget
	model  *model.Model
	// settled is nil unless the model is young. It then holds the groups whose trips need not wait.
	settled     map[string]bool
	remapCredit int

	held heldTrips
	// maxHeldFixes is a limit that a Fleet shares out among its lanes.
	maxHeldFixes int

	gathered gathered
	offers   offers
}

func (j *judge) setModel(m *model.Model) {
	j.model, j.settled = m, nil
	if m != nil && j.config.ColdStart {
		j.settled = m.SettledGroups()
	}
}

func (j *judge) earnRemap() { j.remapCredit = min(j.remapCredit+1, remapPrice*remapBurst) }

// advance judges the fixes that an object's trip has gained.
func (j *judge) advance(o *object, out *Output) {
	if o.ledger.Seen == o.track.Len() || !j.vigilant(o) {
		return
	}
	watch := j.watchOf(o, o.track.Len())
	out.Events = watch.Advance(&o.track, out.Events)
	j.config.Probe.judged(watch.Model(), o.track.Abridged())
	o.watch, o.ledger = watch, watch.Ledger()
}

// watchOf returns the watch that is to take an object's next fixes. Its trip has so many in all.
func (j *judge) watchOf(o *object, fixes int) *model.Watch {
	watch := o.watch
	if watch != nil && watch.Model() != j.model && j.remapCredit > 0 {
		watch, j.remapCredit = nil, j.remapCredit-remapPrice*fixes
	}
	if watch == nil {
		watch = j.model.Watch(o.ledger)
	}
	watch.Heed(&o.vigil)
	return watch
}

func (j *judge) finish(o *object, trip window.Trip, out *Output) {
	j.work.spend(&trip)
	record := history.Record{Trip: trip}
	// An alert that is open must close, whatever else is true of its trip.
	unsaid := o.ledger == model.Ledger{}
	switch {
	case o.vigil.Covers(&trip) && !o.ledger.Trip.IsOpen():
		record.Anomalous = true
		out.Verdicts[model.Anomalous]++
	case j.judging() && (!j.awaitsPeers(&trip, o.ledger) || !j.canHold()):
		watch := j.watchOf(o, len(trip.Fixes))
		watch.TakeIn(o.vigil.Stood())
		record = watch.Record(trip, j.conclude(watch, &trip, model.AllStays, out))
		out.Events = o.vigil.Defer(out.Events)
	case unsaid && len(trip.Fixes) < model.MinFixes:
		out.Verdicts[model.Unjudged]++
	case unsaid && j.model == nil && !j.canHold():
		out.Verdicts[model.Unjudged]++
		out.Unheld++
	default:
		j.held.push(heldTrip{record, o.ledger})
	}
	o.vigil.Defer(nil)
	o.watch, o.ledger = nil, model.Ledger{}
	if len(trip.Fixes) >= model.MinFixes {
		j.offer(sample.Thinned(record), out)
	}
}

func (j *judge) offer(record history.Record, out *Output) {
	if j.offers.admit(&record) {
		out.Samples = append(out.Samples, record)
	}
}

func (j *judge) conclude(watch *model.Watch, trip *window.Trip, vigil model.Oversight, out *Output) (verdict model.Verdict) {
	out.Events, verdict = watch.Finish(trip, vigil, j.config.EmitAll, out.Events)
	out.Verdicts[verdict]++
	j.config.Probe.judged(watch.Model(), trip)
	return verdict
}

// offers keeps a huge fleet from flooding the sample. It takes no notice of
// verdicts, which would bias the next model.
type offers struct {
	counts   map[groupHour]int
	undoable bool
	pending  []groupHour // counted in this transaction
}

type groupHour struct {
	cell  regions.Cell
	group string
	hour  int64
}

func (f *offers) admit(r *history.Record) bool {
	if f.counts == nil || len(f.counts) >= maxOfferHours {
		f.counts, f.pending = map[groupHour]int{}, nil
	}
	key := groupHour{regions.CellOf(r), r.Trip.Group, r.First().UnixNano / int64(time.Hour)}
	f.counts[key]++
	if f.undoable {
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

// offRoute cannot tell until a model has had the chance to learn the routes of the trip's group.
func (j *judge) offRoute(trip *window.Trip, fix window.Fix) (float64, bool) {
	if j.model == nil || j.awaitsPeers(trip, model.Ledger{}) {
		return 0, false
	}
	return j.model.Stray(trip, fix)
}

func (j *judge) vigilant(o *object) bool {
	return j.judging() && !j.awaitsPeers(o.track.Abridged(), o.ledger)
}
