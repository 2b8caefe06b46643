package feed

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/record"
	"offcourse/internal/input/stamp"
	"offcourse/window"
)

// An outcome is what became of one record.
type outcome struct {
	window.Point
	bad *Unusable
	// monthFirst is the other reading of a date such as 01/02/2024, or 0.
	monthFirst int64
	line       int
	titled     bool // its object is only the title of a track or a file
	passedOver bool // it is neither a point nor a fault
}

// emit adds the outcome of a record, unless it never claimed to be a fix.
func (c *converter) emit(l *layout, values [][]byte) {
	r := &c.record
	r.Values = values
	l = l.claimed(r)
	c.heardFrom(l.Producer)
	if l.usesKey && c.keys != nil && c.keys.raw != nil {
		r.Key = c.keys.take()
	}
	switch rule, value := l.SetsAside(r); {
	case rule != nil && rule.Reason == "":
		c.passOver(l.Producer, rule, value)
	case (rule != nil || l.Problem != nil) && !c.admits(l, r): // its faults are somebody else's
	case rule != nil:
		c.reject(record.Bad(rule.Reason, "%s", rule.Explain(value)))
	case l.Problem != nil:
		c.reject(record.Bad(record.UnknownFields, "%v", l.Problem))
	case l.line >= 0:
		c.emitLine(l, slices.Clone(values))
	default:
		c.add(l)
	}
}

// passOver tells the log of the first record that a rule sets aside.
func (c *converter) passOver(p *fields.Producer, rule *fields.Rule, value []byte) {
	if !c.passed[rule] {
		c.passed[rule] = true
		c.options.Log.Info().Msgf("passing over the records of %s that are no fixes, such as one where %s", p.Name, rule.Explain(value))
	}
}

// emitLine reads a value such as [[-8.61,41.15],[-8.6,41.16]].
func (c *converter) emitLine(l *layout, values [][]byte) {
	r := &c.record
	r.Values = values
	for vertex := range bytes.SplitSeq(bytes.Trim(values[l.line], "[] "), []byte("]")) {
		values[l.line] = bytes.Trim(vertex, "[, ")
		c.add(l)
		r.Later += l.Producer.Step
	}
	r.Later = 0
}

// add makes the point now if the layout is settled, and else later.
func (c *converter) add(l *layout) {
	c.out = append(c.out, outcome{})
	if settled := c.settle(l); settled != nil {
		c.fill(settled, &c.record, c.item, &c.out[len(c.out)-1])
	}
}

func (c *converter) fill(l *layout, r *fields.Record, item int, o *outcome) {
	switch {
	case l.Problem != nil && l.Table:
		o.bad, c.refusal = record.Bad(record.UnknownFields, "%v", l.Problem), l.Problem
	case !c.admits(l, r):
		o.passedOver = true
	case l.Problem != nil:
		o.bad = record.Bad(record.UnknownFields, "%v", l.Problem)
	default:
		o.titled = l.titled
		o.bad = c.fillPoint(l, r, o)
		if o.bad == nil && l.Producer.Coarse != nil && c.exact != nil {
			c.exact.supersede(l, r, o)
		}
	}
	if o.bad != nil {
		number(o.bad, item)
	}
}

func (c *converter) fillPoint(l *layout, r *fields.Record, o *outcome) *Unusable {
	if !l.announced {
		c.announce(l)
	}
	// The position comes first: without a fix, the time is often wrong too.
	if bad := l.Place(r, &o.Point); bad != nil {
		if c.enveloped && bad.Reason == record.BadPosition {
			bad.Detail += "; if it is a DECIMAL column, set decimal.handling.mode=double in the connector"
		}
		return bad
	}
	if bad := c.fillTime(l, r, o); bad != nil {
		return bad
	}
	if bad := c.fillNames(l, r, &o.Point); bad != nil || l.Extras() == 0 {
		return bad
	}
	n := l.Extras()
	if len(c.extras) < n {
		c.extras = make([]float64, 256*n) // points keep their part for good
	}
	o.Extra, c.extras = c.extras[:n:n], c.extras[n:]
	return l.Measure(r, o.Extra)
}

func (c *converter) fillTime(l *layout, r *fields.Record, o *outcome) *Unusable {
	reading, value, err := l.Time(r, &c.times)
	switch {
	case err != nil && record.IsMissing(value):
		return record.Bad(record.BadTime, "the time is empty")
	case err != nil:
		return record.Bad(record.BadTime, "time %s %v", record.Quote(value), err)
	case clockUnset(reading.UnixNano) && !o.Planar && (c.times.Unit == 0 || c.times.Unit == stamp.Days):
		return record.Bad(record.BadTime, "time %s is that of a clock that was never set", record.Quote(value))
	case reading.MonthFirst != 0 && r.File == nil:
		return record.Bad(record.BadTime, "time %s %v", record.Quote(value), errDateOrder)
	case reading.MonthFirst != 0 && c.undated == "":
		c.undated = string(value)
	case reading.Proves != stamp.Unknown && r.File != nil:
		// Only a file may learn: a message must read the same whatever came before.
		c.times.Order = reading.Proves
	}
	o.UnixNano, o.monthFirst = reading.UnixNano+int64(r.Later), reading.MonthFirst
	return nil
}

var errDateOrder = errors.New("could have the day or the month first: add --time-format day-first or --time-format month-first")

// clockUnset recognises the start of Unix time and of GPS time.
func clockUnset(unixNano int64) bool {
	const day, gpsEpoch = int64(24 * time.Hour), 315964800 * int64(time.Second)
	return unixNano < 365*day || gpsEpoch-day <= unixNano && unixNano < gpsEpoch+day
}
