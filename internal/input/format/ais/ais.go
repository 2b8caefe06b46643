// Package ais decodes the messages by which ships report their position and
// their name, as ITU-R M.1371 lays them out.
package ais

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// A Message is what offcourse uses of one.
type Message struct {
	Type int
	MMSI uint32
	// Placed is true for the position report of a ship or a rescue aircraft. One
	// without a fix has latitude 91 and longitude 181.
	Placed   bool
	Lat, Lon float64
	// Speed is in knots and Course in degrees. Each is NaN if it is not known.
	Speed, Course float64
	Name          string
	ShipType      int // 0 if it is not told
}

// A span is some bits of a message. The zero value is a field that it lacks.
type span struct{ from, length int }

type layout struct {
	lon, lat, speed, course, name, shipType span
	// These many units make a degree of position, a knot, and a degree of course.
	perDegree, perKnot, perCourse float64
}

var (
	classA = layout{
		lon: span{61, 28}, lat: span{89, 27}, speed: span{50, 10}, course: span{116, 12},
		perDegree: 600_000, perKnot: 10, perCourse: 10,
	}
	classB = layout{
		lon: span{57, 28}, lat: span{85, 27}, speed: span{46, 10}, course: span{112, 12},
		perDegree: 600_000, perKnot: 10, perCourse: 10,
	}
)

// layoutOf knows nothing of base stations, buoys and the like, which never move.
func layoutOf(b bits) (l layout) {
	switch b.number(span{0, 6}) {
	case 1, 2, 3:
		l = classA
	case 5:
		l = layout{name: span{112, 120}, shipType: span{232, 8}}
	case 9:
		l = classA
		l.perKnot = 1
	case 18:
		l = classB
	case 19:
		l = classB
		l.name, l.shipType = span{143, 120}, span{263, 8}
	case 24:
		l = [...]layout{{name: span{40, 120}}, {shipType: span{40, 8}}, {}, {}}[b.number(span{38, 2})]
	case 27:
		l = layout{lon: span{44, 18}, lat: span{62, 17}, speed: span{79, 6}, course: span{85, 9}, perDegree: 600, perKnot: 1, perCourse: 1}
	}
	return l
}

// Decode reads the payload of a whole message, the last fill bits of which are padding.
func Decode(payload []byte, fill int) (Message, error) {
	for _, c := range payload {
		if c < '0' || c > 'w' || c > 'W' && c < '`' {
			return Message{}, fmt.Errorf("has %q in its payload", c)
		}
	}
	b, mmsi := bits(payload), span{8, 30}
	l := layoutOf(b)
	for _, s := range []span{mmsi, l.lat, l.course, l.name, l.shipType} {
		if s.from+s.length > 6*len(b)-fill {
			return Message{}, errors.New("is cut short")
		}
	}
	m := Message{
		Type: int(b.number(span{0, 6})), MMSI: b.number(mmsi), Placed: l.lat.length > 0,
		Name: b.text(l.name), ShipType: int(b.number(l.shipType)),
	}
	if m.Placed {
		m.Lat, m.Lon = float64(b.signed(l.lat))/l.perDegree, float64(b.signed(l.lon))/l.perDegree
		m.Speed, m.Course = float64(b.number(l.speed))/l.perKnot, float64(b.number(l.course))/l.perCourse
		if b.number(l.speed) == 1<<l.speed.length-1 {
			m.Speed = math.NaN()
		}
		if m.Course >= 360 {
			m.Course = math.NaN()
		}
	}
	return m, nil
}

// IsPlaced reports whether a payload starts a position report.
func IsPlaced(payload []byte) bool { return layoutOf(payload).lat.length > 0 }

// bits are six to a character. Those beyond the end are zero.
type bits []byte

func (b bits) number(s span) (n uint32) {
	for i := s.from; i < s.from+s.length; i++ {
		if n <<= 1; i/6 < len(b) {
			six := b[i/6] - '0'
			if six >= 40 {
				six -= 8
			}
			n |= uint32(six >> (5 - i%6) & 1)
		}
	}
	return n
}

func (b bits) signed(s span) int32 { return int32(b.number(s)<<(32-s.length)) >> (32 - s.length) }

// text ends at the first @, which pads it.
func (b bits) text(s span) string {
	var text []byte
	for i := s.from; i < s.from+s.length; i += 6 {
		c := byte(b.number(span{i, 6}))
		if c == 0 {
			break
		}
		if c < ' ' {
			c += '@'
		}
		text = append(text, c)
	}
	return strings.TrimSpace(string(text))
}
