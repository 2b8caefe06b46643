package view

import (
	"cmp"
	"time"

	"offcourse/internal/judge/course"
	"offcourse/internal/judge/history"
	"offcourse/internal/judge/motion"
	"offcourse/internal/judge/precedent"
	"offcourse/window"
)

// MinPeers is the fewest trips that a group needs to be compared with itself alone.
const MinPeers = 10

// A reference is what all views share: the records that they learn from, and who went where in them.
type reference struct {
	motion.Scale
	Options
	records []history.Record
	period  time.Duration
	objects map[string]*object
	fleet   *peers
	groups  map[string]*peers
	bank    *course.Bank
	// corridor is a distance from another's way that means nothing.
	corridor float64
	stays    record
	// usualStay is the median of their lengths, in seconds.
	usualStay float64
	// roaming says that it is common for an object to have ground of its own.
	roaming bool
	// silences holds the places where objects fell silent, and may have stood on.
	silences *precedent.Index
}

// An object is one that the records tell of.
type object struct {
	number int32
	trips  int
	// ownWays says that it goes where no other does, as a van with its own round. Only then can its other trips vouch for it.
	ownWays bool
}

func newReference(records []history.Record, scale motion.Scale, options Options) *reference {
	r := &reference{
		Scale: scale, Options: options, records: records, period: scale.Period(),
		objects: map[string]*object{}, fleet: new(peers), groups: map[string]*peers{},
	}
	r.stays.floor = r.briefStop()
	sizes := map[string]int{}
	for i := range records {
		trip := &records[i].Trip
		if r.objects[trip.Object] == nil {
			r.objects[trip.Object] = &object{number: int32(len(r.objects))}
		}
		if records[i].Rest != nil {
			continue
		}
		r.objects[trip.Object].trips++
		if sizes[trip.Group]++; sizes[trip.Group] == MinPeers && trip.Group != "" {
			r.groups[trip.Group] = new(peers)
		}
	}
	return r
}

func (r *reference) peersOf(group string) *peers { return cmp.Or(r.groups[group], r.fleet) }

func (r *reference) periodOf(unixNano int64) int32 { return int32(unixNano / int64(r.period)) }

// standAtTheEdge has a jury hear none of the ways that were taken just before a record, or for a good while after it.
// In the first half of the history, where the past is too short to judge by, it is the other way round.
//
// A live trip is at the edge of what the model knows. A fleet that breaks new ground stays on it
// for a while, so the trips all about a reference trip would vouch for it as none can for a live one.
func (r *reference) standAtTheEdge(jury *precedent.Jury, record int) {
	const behindShare, aheadShare = 0.03, 0.2
	last := len(r.records) - 1
	before, after := int(behindShare*float64(last)), int(aheadShare*float64(last))
	if record < last/2 {
		before, after = after, before
	}
	first, final := max(record-before, 0), min(record+after, last)
	jury.From, jury.To = r.periodOf(r.records[first].First().UnixNano), r.periodOf(r.records[final].Last().UnixNano)
}

// momentOf returns a moment of a trip, still without its occasion and time.
func (r *reference) momentOf(trip *window.Trip) Moment {
	m := Moment{reference: r, trip: trip, peers: r.peersOf(trip.Group), wantsFigures: r.Counts != nil}
	m.jury.Judged.Object, m.credit = -1, r.creditOnNewcomers()
	if o := r.objects[trip.Object]; o != nil {
		m.jury.Judged.Object, m.jury.Own = o.number, o.ownWays
		m.credit = 1
	}
	return m
}

// creditOnNewcomers returns how far the evidence against an object counts if the reference does not know it.
// Objects differ in their habits, and a few of them cannot show how much.
func (r *reference) creditOnNewcomers() float32 {
	const unseenHabits = 3
	return float32(len(r.objects)) / float32(len(r.objects)+unseenHabits)
}
