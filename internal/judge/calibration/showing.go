package calibration

import (
	"encoding/binary"
	"math"
	"slices"

	"offcourse/internal/base/wire"
)

// MaxViews is the most views whose evidence can be weighed together.
const MaxViews = 16

// Evidence is what each view makes of one moment, in units of what chance easily brings about. It is 0 for all that is usual.
type Evidence [MaxViews]float32

// A Showing is the worst of a trip: the evidence at each moment when one of the views was at its peak.
// That is enough to tell the trip's score under any calibration. The zero value has seen nothing yet.
type Showing struct {
	// Edition names the views that gave the evidence. That of another edition means something else.
	Edition uint32
	moments []moment
}

// A moment is kept in bytes, as every open trip and every sampled one has a few.
type moment [MaxViews]uint8

// The grades of a moment rise as a square, so that small evidence is told apart finely and the highest is 64.
const gradesAUnit = 32

func grade(evidence float32) uint8 {
	return uint8(min(math.Sqrt(float64(evidence))*gradesAUnit+0.5, math.MaxUint8))
}

func (m *moment) evidence() (e Evidence) {
	for view, grade := range m {
		root := float32(grade) / gradesAUnit
		e[view] = root * root
	}
	return e
}

// Note takes the evidence of one moment.
func (s *Showing) Note(e *Evidence) {
	var now moment
	for view, evidence := range e {
		if evidence > 0 {
			now[view] = grade(evidence)
		}
	}
	s.note(now)
}

// NoteThroughout takes evidence that holds at every moment.
func (s *Showing) NoteThroughout(e *Evidence) {
	for i := range s.moments {
		for view, evidence := range e {
			s.moments[i][view] = max(s.moments[i][view], grade(evidence))
		}
	}
	s.Note(e)
}

func (s *Showing) note(now moment) {
	peaks, news := s.peaks(), false
	for view, grade := range now {
		if grade > peaks[view] {
			peaks[view], news = grade, true
		}
	}
	if !news {
		return
	}
	outdone := func(m moment) bool {
		for view, grade := range m {
			if grade == peaks[view] && grade > now[view] {
				return false
			}
		}
		return true
	}
	s.moments = append(slices.DeleteFunc(s.moments, outdone), now)
}

func (s *Showing) peaks() (peaks moment) {
	for i := range s.moments {
		for view, grade := range &s.moments[i] {
			peaks[view] = max(peaks[view], grade)
		}
	}
	return peaks
}

// Clone returns a copy that can be added to.
func (s *Showing) Clone() Showing { return Showing{s.Edition, slices.Clone(s.moments)} }

// Append appends the edition, the number of moments, and for each a mask of its views with evidence and their grades.
func (s *Showing) Append(b []byte) []byte {
	b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(s.Edition)), uint64(len(s.moments)))
	for _, m := range s.moments {
		var mask uint64
		for view, grade := range m {
			mask |= uint64(min(grade, 1)) << view
		}
		b = append(binary.AppendUvarint(b, mask), slices.DeleteFunc(m[:], func(grade uint8) bool { return grade == 0 })...)
	}
	return b
}

// ReadShowing reads what Append wrote.
func ReadShowing(r *wire.Reader) *Showing {
	s := &Showing{Edition: uint32(r.UpTo(math.MaxUint32))}
	for range r.UpTo(MaxViews) {
		var m moment
		for view, mask := 0, r.UpTo(1<<MaxViews-1); view < MaxViews; view++ {
			if mask>>view&1 == 1 {
				m[view] = r.Byte()
			}
		}
		s.moments = append(s.moments, m)
	}
	return s
}
