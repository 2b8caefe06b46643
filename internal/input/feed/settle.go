package feed

import (
	"bytes"
	"math/bits"

	"offcourse/internal/input/fields"
)

// No more than this waits for a verdict.
const (
	maxWaiting      = 5000
	maxWaitingBytes = 16 << 20
)

// pending holds back the first records of a file, or those of a batch, until
// their values show which of their fields to read. Mostly one record does.
type pending struct {
	verdicts map[string]fields.Verdict // by question, for the file or message at hand
	trials   []*trial
	bytes    int
	lone     fields.Sample // for a message of one record
}

// A trial is the records that wait for one verdict.
type trial struct {
	sample  fields.Sample
	waiting []waiter // one for each row
}

type waiter struct {
	layout        *layout
	outcome, item int
}

// settle returns the layout for the record at hand, whose outcome is the last.
// If that is nil, the outcome is filled in later.
func (c *converter) settle(l *layout) *layout {
	file, p := c.record.File, &c.pending
	switch {
	case file == nil && !l.unsure:
		return l
	case file != nil && l.settledIn == file:
		return l.settled
	case file == nil && c.item == 0:
		p.lone = fields.Sample{Rows: append(p.lone.Rows[:0], fields.Row{Binding: l.Binding, Record: c.record}), Parser: c.times, Last: true}
		verdict, _ := fields.Weigh(&p.lone)
		return l.variant(verdict)
	}
	if verdict, ok := p.verdicts[l.Question]; ok {
		l.settled, l.settledIn = l.variant(verdict), file
		return l.settled
	}
	c.hold(l)
	return nil
}

func (c *converter) hold(l *layout) {
	p, at := &c.pending, 0
	for at < len(p.trials) && p.trials[at].waiting[0].layout.Question != l.Question {
		at++
	}
	if at == len(p.trials) {
		p.trials = append(p.trials, &trial{sample: fields.Sample{Parser: c.times}})
	}
	t, kept := p.trials[at], c.record
	kept.Key, kept.Values = bytes.Clone(kept.Key), make([][]byte, len(kept.Values))
	for i, value := range c.record.Values {
		const sliceBytes = 24
		kept.Values[i], p.bytes = bytes.Clone(value), p.bytes+len(value)+sliceBytes
	}
	t.sample.Rows = append(t.sample.Rows, fields.Row{Binding: l.Binding, Record: kept})
	t.waiting = append(t.waiting, waiter{l, len(c.out) - 1, c.item})
	// Weighing at each doubling costs twice as much as weighing once.
	if bits.OnesCount(uint(len(t.waiting))) == 1 && c.decide(t) {
		p.trials = append(p.trials[:at], p.trials[at+1:]...)
	}
	c.limitWaiting()
}

func (c *converter) limitWaiting() {
	if p := &c.pending; len(p.trials) > 0 && (len(c.out)-p.trials[0].waiting[0].outcome >= maxWaiting || p.bytes > maxWaitingBytes) {
		c.decideAll(false)
	}
}

// decideAll goes by the records so far. whole says that there are no more.
func (c *converter) decideAll(whole bool) {
	p := &c.pending
	for _, t := range p.trials {
		t.sample.Last, t.sample.Whole = true, whole
		c.decide(t)
	}
	p.trials, p.bytes = nil, 0
}

func (c *converter) decide(t *trial) bool {
	const maxVerdicts = 1000
	verdict, sure := fields.Weigh(&t.sample)
	if !sure {
		return false
	}
	if c.pending.verdicts == nil || len(c.pending.verdicts) == maxVerdicts {
		c.pending.verdicts = map[string]fields.Verdict{}
	}
	c.pending.verdicts[t.waiting[0].layout.Question] = verdict
	for i, w := range t.waiting {
		c.fill(w.layout.variant(verdict), &t.sample.Rows[i].Record, w.item, &c.out[w.outcome])
	}
	return true
}
