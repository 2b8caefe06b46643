package nmea

import (
	"testing"
	"time"
)

func ggaAt(clock string) string {
	return "$" + checked("GPGGA,"+clock+",4812.6000,N,01622.2000,E,1,09,0.9,171.0,M,44.0,M,,")
}

func TestTheFirstDateDatesWhatCameBefore(t *testing.T) {
	for _, dated := range []string{
		"$" + checked("GPZDA,000100,24,03,2026,00,00"),
		"$" + checked("GPRMC,000100,A,4812.6000,N,01622.2000,E,0.0,0.0,240326,,"),
	} {
		read(Receiver{}, ggaAt("110000"), ggaAt("200000"), ggaAt("235930"), ggaAt("000100"), dated).
			Check(t, "time=2026-03-23T11:00:00Z", "time=2026-03-23T20:00:00Z", "time=2026-03-23T23:59:30Z", "time=2026-03-24T00:01:00Z")
	}
}

func TestALiveGGATakesTheDateOfItsArrival(t *testing.T) {
	live := Receiver{Arrival: time.Date(2026, 3, 24, 0, 0, 1, 0, time.UTC).UnixNano()}
	read(live, ggaAt("235959")).Check(t, "time=2026-03-23T23:59:59Z")
	read(live, ggaAt("081500")).Check(t, "bad_time: GGA has no date")
}

func TestGatehouseDatesTheNextSentenceOnly(t *testing.T) {
	stamp := "$" + checked("PGHP,1,2026,3,4,8,15,0,250,219,2,,1,5B")
	read(Receiver{}, stamp, report, report).Check(t, placed("2026-03-04T08:15:00.25Z", ""), "bad_time: an AIS sentence has no date")
	parts := classA.sentences(20)
	read(Receiver{}, stamp, parts[0], parts[1]).Check(t, placed("2026-03-04T08:15:00.25Z", ""))
	read(Receiver{}, "$"+checked("PGHP,1,2026,13,4,8,15,0,0"), report).Check(t, "bad_time: the sentence", "bad_time: an AIS sentence")
}
