package nmea

import (
	"bytes"
	"cmp"
	"math"
	"regexp"
	"strconv"
	"time"

	"offcourse/internal/input/format/ais"
	"offcourse/internal/input/record"
)

var aisHeader = &record.Header{
	Syntax: "nmea", Producer: "ais", Names: []string{"mmsi", "time", "lat", "lon", "shipname", "shiptype", "speed", "course", "type"},
}

const (
	maxParts   = 9    // of one message
	maxPartial = 1000 // messages that wait for their next part
	maxShips   = 500_000
)

// An assembly is the parts of a message so far.
type assembly struct {
	parts   int
	payload []byte
	time    string
}

// A ship is what its position reports leave out. It is told every six minutes.
type ship struct{ name, kind string }

// readAIS is given the time that the sentence before announced for this one, if any.
func (r *Receiver) readAIS(s sentence, announced string) {
	total, _ := strconv.Atoi(s.fields[1])
	part, _ := strconv.Atoi(s.fields[2])
	fill, _ := strconv.Atoi(s.fields[6])
	at, sound := s.time()
	if !sound || part < 1 || part > total || total > maxParts || fill < 0 || fill > 5 {
		r.Sink.Reject(record.Bad(record.Malformed, "the tag block or the counts of the AIS sentence %s are wrong", record.Quote(s.fields[5])))
		return
	}
	message := &assembly{parts: 1, payload: []byte(s.fields[5]), time: cmp.Or(at, announced)}
	if total > 1 {
		message = r.assemble(s.fields[0]+s.fields[1]+s.fields[3]+s.fields[4], message, part, total)
	}
	if message != nil {
		r.readMessage(message, fill)
	}
}

// assemble returns the message once it has its last part.
func (r *Receiver) assemble(key string, next *assembly, part, total int) *assembly {
	sofar := r.partial[key]
	switch {
	case part == 1:
		if r.abandon(key); r.partial == nil || len(r.partial) >= maxPartial {
			r.partial = map[string]*assembly{}
		}
		r.partial[key] = next
	case sofar == nil || sofar.parts+1 != part:
		if delete(r.partial, key); sofar != nil || !r.Excerpt {
			r.Sink.Reject(errMissingPart())
		}
	default:
		sofar.parts, sofar.payload, sofar.time = part, append(sofar.payload, next.payload...), cmp.Or(sofar.time, next.time)
		if part == total {
			delete(r.partial, key)
			return sofar
		}
	}
	return nil
}

func (r *Receiver) abandon(key string) {
	if a := r.partial[key]; a != nil && (!r.Excerpt || ais.IsPlaced(a.payload)) {
		r.Sink.Reject(errMissingPart())
	}
	delete(r.partial, key)
}

func errMissingPart() *record.Unusable {
	return record.Bad(record.Malformed, "a part of an AIS message is missing")
}

func (r *Receiver) readMessage(a *assembly, fill int) {
	m, err := ais.Decode(a.payload, fill)
	if err != nil {
		r.Sink.Reject(record.Bad(record.Malformed, "the AIS message %s %v", record.Quote(a.payload), err))
		return
	}
	known := r.ships[m.MMSI]
	if m.Name != "" || m.ShipType != 0 {
		if r.ships == nil || len(r.ships) >= maxShips {
			r.ships = map[uint32]ship{}
		}
		known = ship{cmp.Or(m.Name, known.name), cmp.Or(ais.ShipType(m.ShipType), known.kind)}
		r.ships[m.MMSI] = known
	}
	switch at := r.timeOf(a); {
	case !m.Placed:
	case m.MMSI == 0:
		r.Sink.Reject(record.Bad(record.BadID, "the MMSI is 0, as from a transponder that was never set up"))
	case at == "":
		r.Sink.Reject(record.Bad(record.BadTime, "an AIS sentence has no date: the log needs a tag block with c:, "+
			"a time before or after each sentence, or PGHP, RMC or ZDA sentences"))
	default:
		r.Sink.Add(aisHeader, [][]byte{
			strconv.AppendUint(nil, uint64(m.MMSI), 10), []byte(at), decimal(m.Lat, 6), decimal(m.Lon, 6),
			[]byte(known.name), []byte(known.kind), decimal(m.Speed, 1), decimal(m.Course, 1), strconv.AppendInt(nil, int64(m.Type), 10),
		})
	}
}

func (r *Receiver) timeOf(a *assembly) string {
	switch {
	case a.time != "":
		return a.time
	case r.Arrival != 0:
		return time.Unix(0, r.Arrival).UTC().Format(time.RFC3339Nano)
	case !r.dated.IsZero():
		return r.dated.Format(time.RFC3339Nano)
	}
	return ""
}

func decimal(v float64, digits int) []byte {
	if math.IsNaN(v) {
		return nil
	}
	return strconv.AppendFloat(nil, v, 'f', digits, 64)
}

var (
	tagBlock = regexp.MustCompile(`\\([^\\*]*)(?:\*([^\\]*))?\\`)
	// loggedTime is a count since 1970, or anything from a date to a time of day.
	loggedTime = regexp.MustCompile(`\b(\d{10,14}(\.\d+)?\b|\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[ T]\d\d?:\d\d[\d:.]*( ?(Z|UTC|[-+]\d\d:?\d\d))?)`)
)

// time returns when the sentence was received, or nothing. It is not sound if
// its tag block is damaged.
func (s sentence) time() (at string, sound bool) {
	for _, block := range tagBlock.FindAllSubmatch(s.before, -1) {
		if block[2] != nil && !checksumFits(block[1], block[2]) {
			return "", false
		}
		for tag := range bytes.SplitSeq(block[1], []byte(",")) {
			if value, ok := bytes.CutPrefix(tag, []byte("c:")); ok {
				return string(value), true
			}
		}
	}
	before, _, _ := bytes.Cut(s.before, []byte(`\`))
	return cmp.Or(string(loggedTime.Find(s.after)), string(loggedTime.Find(before))), true
}
