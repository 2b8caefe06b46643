package nmea

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
)

var gpsHeader = &record.Header{Syntax: "nmea", Producer: "nmea", Names: []string{"time", "lat", "lon", "altitude", "hdop"}}

// An instant merges its RMC and GGA sentences into one fix. Only RMC has a
// date, and only GGA an altitude and an HDOP.
type instant struct {
	clock          string // hhmmss.ss
	line           int
	arrival        int64
	lat, lon       string
	altitude, hdop string
	date           string // ddmmyy
	rmc, gga       bool
	void, flushed  bool
}

// readDate reads ZDA, which dates the GGA sentences of a receiver that sends no RMC.
func (r *Receiver) readDate(fields []string) {
	if at, err := time.Parse("150405 2 1 2006", strings.Join(fields[1:5], " ")); err == nil {
		r.setDate(at)
	}
}

// readPosition returns the line that its outcome belongs to.
func (r *Receiver) readPosition(fields []string, line int) int {
	i, isRMC := &r.instant, fields[0][2:] == "RMC"
	if !sameClock(fields[1], i.clock) || isRMC && i.rmc || !isRMC && i.gga {
		previous := i.line
		r.flush()
		*i, line = instant{clock: fields[1], line: line, arrival: r.Arrival}, previous
	} else {
		line = i.line
	}
	if isRMC {
		i.rmc, i.date, i.void = true, fields[9], i.void || fields[2] != "A"
		i.lat, i.lon = decimalDegrees(fields[3], fields[4]), decimalDegrees(fields[5], fields[6])
	} else {
		// Qualities 7 and 8 are typed in and simulated.
		i.gga, i.hdop, i.altitude = true, fields[8], fields[9]
		i.void = i.void || record.OneOf([]byte(fields[6]), "", "0", "7", "8")
		if !i.rmc {
			i.lat, i.lon = decimalDegrees(fields[2], fields[3]), decimalDegrees(fields[4], fields[5])
		}
	}
	if i.rmc && i.gga {
		r.flush()
	}
	return line
}

func sameClock(a, b string) bool {
	x, _ := coord.Plain([]byte(a))
	y, _ := coord.Plain([]byte(b))
	return x == y
}

// decimalDegrees turns ddmm.mmmm into decimal degrees. It leaves anything else so
// that it cannot be taken for a number.
func decimalDegrees(text, hemisphere string) string {
	v, ok := coord.Plain([]byte(text))
	degrees := math.Floor(v / 100)
	minutes := v - 100*degrees
	switch {
	case text == "":
		return ""
	case !ok || v < 0 || minutes >= 60:
	case hemisphere == "N" || hemisphere == "E":
		return strconv.FormatFloat(degrees+minutes/60, 'f', 9, 64)
	case hemisphere == "S" || hemisphere == "W":
		return strconv.FormatFloat(-degrees-minutes/60, 'f', 9, 64)
	}
	return text + ";" + hemisphere
}

func (r *Receiver) flush() {
	i := &r.instant
	if i.flushed || !i.rmc && !i.gga {
		return
	}
	if i.flushed = true; i.void {
		r.Sink.Reject(record.Bad(record.NoFix, "the receiver reports no fix"))
		return
	}
	// A live receiver that sends only GGA has today's date, unless a log is being played back.
	const liveWithin = 5 * time.Minute
	arrival := time.Unix(0, i.arrival).UTC()
	var at time.Time
	var bad *record.Unusable
	switch {
	case i.rmc:
		at, bad = i.on(i.date)
	case !r.dated.IsZero():
		at, bad = i.near(r.dated)
	default:
		if at, bad = i.near(arrival); bad == nil && at.Sub(arrival).Abs() < liveWithin && i.arrival != 0 {
			r.add(i, at)
			return
		} else if bad == nil {
			r.keepUndated(*i)
			return
		}
	}
	if bad != nil {
		r.Sink.Reject(bad)
		return
	}
	r.setDate(at)
	r.add(i, at)
}

func (r *Receiver) add(i *instant, at time.Time) {
	r.Sink.Add(gpsHeader, [][]byte{at.AppendFormat(nil, time.RFC3339Nano), []byte(i.lat), []byte(i.lon), []byte(i.altitude), []byte(i.hdop)})
}

const dateLayout = "020106"

func (i *instant) on(date string) (time.Time, *record.Unusable) {
	at, err := time.Parse(dateLayout+" 150405", date+" "+i.clock)
	if err != nil {
		return at, record.Bad(record.BadTime, "date %s and time %s are not ddmmyy and hhmmss", record.Quote(date), record.Quote(i.clock))
	}
	return at, nil
}

// near gives a GGA the date that puts it nearest to a known time.
func (i *instant) near(known time.Time) (time.Time, *record.Unusable) {
	at, bad := i.on(known.Format(dateLayout))
	return at.Add(known.Sub(at).Round(24 * time.Hour)), bad
}

// So many GGA sentences may wait for the first date: over a day's in a file, and a minute's from a live receiver.
const (
	maxUndated     = 100_000
	maxUndatedLive = 60
)

func (r *Receiver) keepUndated(i instant) {
	r.undated = append(r.undated, i)
	if len(r.undated) > maxUndated || i.arrival != 0 && len(r.undated) > maxUndatedLive {
		r.dropUndated(1)
	}
}

func (r *Receiver) dropUndated(oldest int) {
	for range oldest {
		r.Sink.Reject(record.Bad(record.BadTime, "GGA has no date, and no RMC or ZDA sentence has given one"))
	}
	r.undated = r.undated[oldest:]
}

// setDate dates the fixes that wait, each by the one after it, so that they may span midnight.
func (r *Receiver) setDate(at time.Time) {
	r.dated = at
	times := make([]time.Time, len(r.undated))
	for n := range slices.Backward(r.undated) {
		at, _ = r.undated[n].near(at) // its clock was checked when it came
		times[n] = at
	}
	for n := range r.undated {
		r.add(&r.undated[n], times[n])
	}
	r.undated = nil
}
