package feed

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"offcourse/window"
)

const (
	ownJSON     = `{"id":"bus-%d","time":"%s","lat":%.6f,"lon":%.6f,"trip":"t%[1]d","group":"route-7"}`
	traccarJSON = `{"position":{"deviceId":%[1]d,"fixTime":"%s","valid":true,"latitude":%.6f,"longitude":%.6f,"speed":12.0,` +
		`"accuracy":0.0},"device":{"id":%[1]d,"uniqueId":"van-%[1]d","groupId":3}}`
	ownCSV    = "bus-%d,%s,%.6f,%.6f,t%[1]d,route-7\n"
	csvHeader = "id,time,lat,lon,trip,group\n"
)

// fleet returns ten records for each of 1,000 vehicles, in order of time.
func fleet(layout string) (records [][]byte) {
	for i := range 10_000 {
		at := morning.Add(time.Duration(i/1000) * time.Second).Format(time.RFC3339)
		records = append(records, fmt.Appendf(nil, layout, i%1000, at, 41+float64(i)/13_007, -87-float64(i)/17_011))
	}
	return records
}

// endlessTable never ends, so that opening it is no part of what is measured.
func endlessTable() *endless { return &endless{start: csvHeader, rows: bytes.Join(fleet(ownCSV), nil)} }

type endless struct {
	start string
	rows  []byte
	at    int
}

func (e *endless) Read(p []byte) (int, error) {
	if n := copy(p, e.start); n > 0 {
		e.start = e.start[n:]
		return n, nil
	}
	n := copy(p, e.rows[e.at:])
	e.at = (e.at + n) % len(e.rows)
	return n, nil
}

// decoding and csvReading return a function that takes the next fix.
func decoding(tb testing.TB, layout string) func() error {
	d, records, i := newDecoder(tb, Options{}), fleet(layout), 0
	var points []window.Point
	return func() (err error) {
		points, err = d.Decode(nil, records[i%len(records)], points[:0])
		i++
		return err
	}
}

func csvReading(tb testing.TB) func() error {
	r, err := Open([]string{"-"}, endlessTable(), Options{})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(r.Close)
	var p window.Point
	return func() error { return r.Next(&p) }
}

func TestAFixCostsNoAllocation(t *testing.T) {
	for name, next := range map[string]func() error{"JSON": decoding(t, ownJSON), "Traccar": decoding(t, traccarJSON), "CSV": csvReading(t)} {
		// The first run, which meets each name, is not counted.
		allocations := testing.AllocsPerRun(3, func() {
			for range 10_000 {
				if err := next(); err != nil {
					t.Fatal(err)
				}
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations for 10,000 fixes", name, allocations)
		}
	}
}

func benchmark(b *testing.B, name string, next func() error) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if err := next(); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "fixes/s")
	})
}

func BenchmarkDecodeJSON(b *testing.B) {
	benchmark(b, "feed", decoding(b, ownJSON))
	records, i := fleet(ownJSON), 0
	benchmark(b, "stdlib", func() error {
		_, err := decodePlainly(records[i%len(records)])
		i++
		return err
	})
	benchmark(b, "feed-17-digits", decoding(b, strings.ReplaceAll(ownJSON, "%.6f", "%v")))
	benchmark(b, "feed-traccar", decoding(b, traccarJSON))
}

func BenchmarkReadCSV(b *testing.B) {
	benchmark(b, "feed", csvReading(b))
	table := csv.NewReader(endlessTable())
	table.ReuseRecord = true
	if header, err := table.Read(); err != nil || !strings.HasPrefix(csvHeader, header[0]) {
		b.Fatal(header, err)
	}
	benchmark(b, "stdlib", func() error {
		cells, err := table.Read()
		if err != nil {
			return err
		}
		_, _ = strconv.ParseFloat(cells[2], 64)
		_, _ = strconv.ParseFloat(cells[3], 64)
		_, err = time.Parse(time.RFC3339, cells[1])
		return err
	})
}
