package feed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"offcourse/internal/input/fields"
	"offcourse/internal/input/format/gtfs"
	"offcourse/internal/input/format/nmea"
	"offcourse/internal/input/format/xmltrack"
	"offcourse/internal/input/producer"
	"offcourse/internal/input/record"
	"offcourse/internal/input/scan"
	"offcourse/internal/input/unpack"
)

// The syntaxes that --format can name, beside the producers.
const (
	formatCSV  = "csv"
	formatJSON = "json"
	formatXML  = "gpx"
	formatNMEA = "nmea"
	formatGTFS = "gtfs-rt"
)

var syntaxes = []string{formatCSV, formatJSON, formatXML, formatNMEA}

// syntaxAliases are what people also call them. Workbooks and Parquet cannot be mistaken.
var syntaxAliases = map[string]string{
	"tsv": formatCSV, "jsonl": formatJSON, "ndjson": formatJSON, "kml": formatXML, "kmz": formatXML, "ais": formatNMEA,
	"auto": "", "xlsx": "", "parquet": "",
}

// maxPreamble is the number of lines that may stand above a header.
const maxPreamble = 200

var errUnknownFormat = errors.New("this is not CSV, a workbook, Parquet, JSON, GeoJSON, GPX, KML, NMEA, AIS or GTFS-Realtime")

// A recogniser finds out the format of a file, and makes the source that reads it.
type recogniser struct {
	*converter
	json     *jsonReader
	file     unpack.File
	vehicles gtfs.Memory // a folder of snapshots repeats most fixes
}

// recognise returns the source for r.file's format, or io.EOF if it is empty.
func (r *recogniser) recognise() (record.Source, error) {
	file := r.file.Reader
	if r.file.Kind != unpack.Plain {
		return r.recogniseText(scan.NewBuffer(file))
	}
	if head, _ := file.Peek(min(file.Buffered(), 8)); r.options.isGTFS(head) {
		return &gtfsSource{r, file}, nil
	}
	encoding, _ := unpack.Encoding(r.options.Encoding) // NewDecoder checked it
	return r.recogniseText(scan.NewBuffer(unpack.Text(file, encoding)))
}

// recogniseText passes over titles and notes until a line shows the format.
func (r *recogniser) recogniseText(buffer *scan.Buffer) (record.Source, error) {
	var likeliest *table
	preamble := 0 // lines that are not blank
	for buffer.Line() <= maxPreamble {
		line, err := buffer.PeekLine(0)
		line = bytes.Clone(line) // looking further ahead may move the buffer
		if s := r.sourceFor(record.Trim(line), buffer, preamble == 0); s != nil {
			return s, nil
		}
		if errors.Is(err, io.EOF) && preamble > 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		if bytes.IndexByte(line, 0) >= 0 {
			return nil, errUnknownFormat
		}
		if len(record.Trim(line)) > 0 {
			preamble++
		}
		if t, err := r.tryBare(line, buffer); t != nil || err != nil {
			if likeliest != nil && (likeliest.layout.Found() > 0 || likeliest.splitter.Width > 2) {
				break // there was a header, and it may tell what the values do not
			}
			return t, err
		}
		t := r.tryHeader(line, buffer)
		_, _ = buffer.NextLine() // it has been peeked
		if t != nil && t.layout.Problem == nil {
			return t, nil
		}
		r.readTitle(line)
		if t != nil && (likeliest == nil || t.betterThan(likeliest)) {
			likeliest = t
		}
	}
	if likeliest != nil {
		return nil, likeliest.layout.Problem
	}
	return nil, errUnknownFormat
}

// readTitle heeds a line above the header that tells the zone of the times.
func (r *recogniser) readTitle(line []byte) {
	zone, speaks := fields.ZoneInTitle(line)
	switch title := record.Quote(record.Trim(line)); {
	case !speaks || r.times.Zone != nil || zone == time.UTC:
	case zone == nil:
		r.warn("title", fmt.Sprintf("taking times without a zone as UTC, although the file says %s; --time-zone settles it", title))
	default:
		r.times.Zone = zone
		r.warn("title", fmt.Sprintf("taking times without a zone to be in %s, because the file says %s; --time-zone settles it", zone, title))
	}
}

var jsonStart = regexp.MustCompile(`^\x1e?(\{|\[\s*(\{|\[|\]|$))`)

// sourceFor returns nil unless the line belongs to a format without a header.
func (r *recogniser) sourceFor(line []byte, buffer *scan.Buffer, first bool) record.Source {
	start := line[:min(len(line), 200)]
	is := func(syntax string, looks bool) bool {
		if slices.Contains(syntaxes, r.options.Format) {
			return r.options.Format == syntax && len(line) > 0
		}
		return looks
	}
	if p := producer.Titled(string(line)); p != nil {
		for range p.TitleLines {
			_, _ = buffer.NextLine() // reading meets the same error
		}
		return r.newTable(buffer, ',', p.Columns, p)
	}
	switch {
	case is(formatJSON, true) && !jsonStart.Match(start) && first && r.json.isLoggedJSON(line):
		return &jsonLinesSource{r.json, buffer, true}
	case is(formatJSON, jsonStart.Match(start) && (first || len(line) == 1 || isJSONObject(line))):
		if isJSONLines(line, buffer) {
			return &jsonLinesSource{r.json, buffer, false}
		}
		return &jsonTextSource{jsonReader: r.json, buffer: buffer, values: scan.Values{Lists: producer.ListNames(), Limit: MaxMessageBytes}}
	case is(formatXML, first && xmltrack.Start.Match(start)):
		return xmltrack.New(buffer, r.options.Encoding != "", string(r.record.File.Stem), sink{r.converter})
	case is(formatNMEA, nmea.Start.Match(start)):
		return &nmea.File{Receiver: nmea.Receiver{Sink: sink{r.converter}}, Next: func() ([]byte, int, error) { return r.nextLine(buffer) }}
	}
	return nil
}

func (o *Options) isGTFS(head []byte) bool {
	if o.Format == formatGTFS {
		return len(head) > 0 && head[0] != '{' && head[0] != '['
	}
	return gtfs.Starts(head)
}

type gtfsSource struct {
	*recogniser
	snapshot io.Reader
}

func (s *gtfsSource) Read() (int, error) {
	snapshot, err := io.ReadAll(io.LimitReader(s.snapshot, MaxMessageBytes+1))
	if err != nil {
		return 0, err
	}
	gtfs.Read(snapshot, 0, &s.vehicles, sink{s.converter})
	return 0, io.EOF
}
