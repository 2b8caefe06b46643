package nmea

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"offcourse/internal/input/format/ais"
	"offcourse/internal/input/record/recordtest"
	"offcourse/internal/testkit/needs"
)

func checked(body string) string {
	var sum byte
	for _, c := range []byte(body) {
		sum ^= c
	}
	return fmt.Sprintf("%s*%02X", body, sum)
}

func tagged(tags string) string { return `\` + checked(tags) + `\` }

// A message is AIS bits, as a text of ones and zeros.
type message []byte

func newMessage(kind, length int) message {
	return message(strings.Repeat("0", length)).set(0, 6, kind).set(8, 30, 999000017)
}

func (m message) set(from, length, value int) message {
	copy(m[from:], fmt.Sprintf("%0*b", length, value&(1<<length-1)))
	return m
}

func (m message) text(from int, text string) message {
	for i, c := range text {
		m.set(from+6*i, 6, int(c))
	}
	return m
}

// sentences cuts the payload every so many characters.
func (m message) sentences(width int) (lines []string) {
	fill := (6 - len(m)%6) % 6
	var payload []byte
	for bits := string(m) + "00000"[:fill]; bits != ""; bits = bits[6:] {
		six, _ := strconv.ParseUint(bits[:6], 2, 8)
		payload = append(payload, byte('0'+six+six/40*8))
	}
	total, sequence := (len(payload)+width-1)/width, ""
	if total > 1 {
		sequence = "3"
	}
	for i := range total {
		part := payload[i*width : min(len(payload), (i+1)*width)]
		lines = append(lines, "!"+checked(fmt.Sprintf("AIVDM,%d,%d,%s,A,%s,%d", total, i+1, sequence, part, fill*((i+1)/total))))
	}
	return lines
}

var (
	classA = newMessage(1, 168).set(50, 10, 94).set(61, 28, -56.41*600_000).set(89, 27, -34.82*600_000).set(116, 12, 3600)
	report = classA.sentences(60)[0]
	voyage = newMessage(5, 424).text(112, "ADA 2 ").set(232, 8, 52).sentences(60)
	gga    = "$" + checked("GPGGA,081500.00,4812.6000,N,01622.2000,W,1,09,0.9,171.0,M,44.0,M,,")
	zda    = "$" + checked("GPZDA,081500.00,04,03,2026,00,00")
)

func placed(time, more string) string {
	return "mmsi=999000017 time=" + time + " lat=-34.820000 lon=-56.410000 " + more
}

func read(r Receiver, lines ...string) *recordtest.Log {
	log := &recordtest.Log{}
	r.Sink = log
	for _, line := range lines {
		r.Read([]byte(line), 0)
	}
	r.End()
	return log
}

func TestZDADatesGGA(t *testing.T) {
	const want = "time=2026-03-04T08:15:00Z lat=48.210000000 lon=-16.370000000 altitude=171.0"
	read(Receiver{}, zda, gga).Check(t, want)
	read(Receiver{}, gga, zda).Check(t, want)
	read(Receiver{}, "$"+checked("GPZDA,081500,04,03,2026,00,00"), gga).Check(t, want)
	read(Receiver{}, gga).Check(t, "bad_time: GGA has no date")
}

func TestWhereAnAISReportGetsItsTime(t *testing.T) {
	for line, want := range map[string]string{
		tagged("s:1234567890,c:1772612100") + report:        "1772612100",
		tagged("g:1-1-7") + tagged("c:1772612100") + report: "1772612100",
		report + ",s123,d-99,r003669945,1772612100":         "1772612100",
		"1772612100.25 " + report:                           "1772612100.25",
		"[2026-03-04 09:15:00+01:00] " + report:             "2026-03-04 09:15:00+01:00",
		tagged("s:1234567890") + report:                     "1970-01-01T00:00:01Z",
	} {
		read(Receiver{Arrival: 1e9}, line).Check(t, placed(want, "speed=9.4"))
	}
	read(Receiver{}, zda, report).Check(t, placed("2026-03-04T08:15:00Z", ""))
	read(Receiver{}, report).Check(t, "bad_time: an AIS sentence has no date")
	read(Receiver{}, `\c:1772612100*00\`+report).Check(t, "malformed: the tag block")
}

func TestAShipIsNamedOnceItHasToldItsName(t *testing.T) {
	const at = "1970-01-01T00:00:01Z"
	read(Receiver{Arrival: 1e9}, voyage[0], report, voyage[1], report).Check(t, placed(at, "speed"),
		placed(at, "shipname=ADA 2 shiptype=Tug "))
	read(Receiver{Arrival: 1e9}, newMessage(24, 160).text(40, "BO").sentences(60)[0],
		newMessage(24, 168).set(38, 2, 1).set(40, 8, 71).sentences(60)[0], report).
		Check(t, placed(at, "shipname=BO shiptype=Cargo "))
}

func TestNoAISReportIsLostInSilence(t *testing.T) {
	parts, live := classA.sentences(10), Receiver{Arrival: 1e9}
	read(Receiver{}, tagged("c:1772612100")+parts[0], parts[1], parts[2]).Check(t, placed("1772612100", ""))
	read(live, parts[0], parts[2]).Check(t, "malformed: a part")
	read(live, report+report).Check(t, "mmsi", "mmsi")
	read(live, strings.Replace(report, "A,1", "A,2", 1)).Check(t, "malformed: the checksum")
	read(live, classA[:100].sentences(60)...).Check(t, "malformed: the AIS message")
	read(live, newMessage(18, 168).set(8, 30, 0).sentences(60)...).Check(t, "bad_id")
	read(live, newMessage(4, 168).sentences(60)...).Check(t) // a base station
	read(Receiver{Excerpt: true}, voyage[1], voyage[0]).Check(t)
	read(Receiver{Excerpt: true}, parts[0]).Check(t, "malformed: a part")
}

func TestAISAgreesWithGpsd(t *testing.T) {
	decoder := exec.Command(needs.Tool(t, "gpsdecode"), "--unscaled")
	random := rand.New(rand.NewPCG(1, 1))
	var lines []string
	const each = 300
	kinds := [][2]int{{1, 168}, {2, 168}, {3, 168}, {9, 168}, {18, 168}, {19, 312}, {27, 96}, {5, 424}, {24, 160}}
	for i := range each * len(kinds) {
		kind, mmsi := kinds[i%len(kinds)][0], 200_000_000+random.IntN(600_000_000)
		m := newMessage(kind, kinds[i%len(kinds)][1]).set(8, 30, mmsi)
		for bit := 38; bit < len(m); bit++ {
			m[bit] += byte(random.IntN(2))
		}
		if kind == 24 {
			lines = append(lines, m.set(38, 2, 0).sentences(60)...)
			m = newMessage(24, 168).set(8, 30, mmsi).set(38, 2, 1).set(40, 8, random.IntN(256))
		}
		if lines = append(lines, m.sentences(60)...); kind == 5 || kind == 24 {
			lines = append(lines, newMessage(18, 168).set(8, 30, mmsi).sentences(60)...) // it shows the name
		}
	}
	decoder.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	output, err := decoder.Output()
	if err != nil {
		t.Fatal(err)
	}
	var want []string
	named := map[int]string{}
	for line := range strings.Lines(string(output)) {
		var m struct {
			Type, MMSI, ShipType    int
			Lat, Lon, Speed, Course float64
			ShipName                string
		}
		if err := json.Unmarshal([]byte(line), &m); err != nil {
			t.Fatal(line, err)
		}
		if name := strings.TrimSpace(m.ShipName); name != "" {
			named[m.MMSI] += " shipname=" + name
		}
		if m.ShipType != 0 {
			named[m.MMSI] += " shiptype=" + ais.ShipType(m.ShipType)
		}
		perDegree, perKnot, perCourse, noSpeed := 600_000.0, 10.0, 10.0, 1023.0
		switch m.Type {
		case 5, 24:
			continue
		case 9:
			perKnot = 1
		case 27:
			perDegree, perKnot, perCourse, noSpeed = 600, 1, 1, 63
		}
		row := fmt.Sprintf("mmsi=%d time=1970-01-01T00:00:01Z lat=%.6f lon=%.6f%s", m.MMSI, m.Lat/perDegree, m.Lon/perDegree, named[m.MMSI])
		if m.Speed != noSpeed {
			row += fmt.Sprintf(" speed=%.1f", m.Speed/perKnot)
		}
		if m.Course/perCourse < 360 {
			row += fmt.Sprintf(" course=%.1f", m.Course/perCourse)
		}
		want = append(want, fmt.Sprintf("%s type=%d", row, m.Type))
	}
	got := read(Receiver{Arrival: 1e9}, lines...).Lines
	if len(got) != each*len(kinds) || len(want) != len(got) {
		t.Fatalf("we read %d reports, and gpsd %d", len(got), len(want))
	}
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("we read\n%s\nand gpsd\n%s", got[i], want[i])
		}
	}
}

// FuzzSentences mostly meets sentences without a checksum, which are read too.
func FuzzSentences(f *testing.F) {
	for _, lines := range [][]string{{zda, gga, report}, append(voyage, tagged("c:1")+report), classA.sentences(10),
		{"$GPRMC,081500,A,4812.6,N,01622.2,E,,,040326"}} {
		f.Add(strings.Join(lines, "\n"))
		f.Add(strings.ReplaceAll(strings.Join(lines, "\n"), "*", ","))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got := read(Receiver{Arrival: 1e9}, strings.Split(text, "\n")...).Lines; len(got) > len(sentenceStart.FindAllString(text, -1)) {
			t.Fatalf("more records than sentences: %q", got)
		}
		if m, err := ais.Decode([]byte(text), 0); err == nil && !(math.Abs(m.Lat) < 112 && math.Abs(m.Lon) < 224 && len(m.Name) <= 20) {
			t.Fatalf("%q gives %+v", text, m)
		}
	})
}
