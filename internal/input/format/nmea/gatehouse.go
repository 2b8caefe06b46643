package nmea

import (
	"strconv"
	"strings"
	"time"

	"offcourse/internal/input/record"
)

// readGatehouse reads $PGHP,1,year,month,day,hour,minute,second,ms, with which Gatehouse's
// AIS networks date the sentence that follows. Its other types tell of the network.
func (r *Receiver) readGatehouse(fields []string) {
	const timeFields = 9
	if fields[1] != "1" {
		return
	}
	if len(fields) >= timeFields {
		at, err := time.Parse("2006 1 2 15 4 5", strings.Join(fields[2:8], " "))
		if millis, errMillis := strconv.ParseUint(fields[8], 10, 10); err == nil && errMillis == nil {
			r.announced = at.Add(time.Duration(millis) * time.Millisecond).Format(time.RFC3339Nano)
			return
		}
	}
	r.Sink.Reject(record.Bad(record.BadTime, "the sentence %s has no valid date", record.Quote(strings.Join(fields, ","))))
}
