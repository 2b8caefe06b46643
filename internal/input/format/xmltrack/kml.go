package xmltrack

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"offcourse/internal/input/record"
)

var trackHeader = &record.Header{
	Syntax: "kml", Producer: "kml-track", Names: []string{"Placemark.name", "Track.number", "when", "longitude", "latitude", "altitude"},
}

const (
	// A track lists all its times before its first position, so they are held.
	maxWaitingBytes = 128 << 20
	maxData         = 200 // the named values of one placemark
	maxHeaders      = 100
)

// kml reads tracks, and placemarks that are one point at one time.
type kml struct {
	*File
	folders   []string // the name of each open Document and Folder, or of the nearest that has one
	mark      placemark
	dataName  string
	tracks    int
	positions int
	headers   []*record.Header

	whens, coords []string // of the open track, that have no partner yet
	waitingBytes  int
}

type placemark struct {
	id, name, when string
	points         []string
	names, values  []string
	line, track    bool
}

func (k *kml) inFolder() bool { return k.at("Folder") || k.at("Document") }

func (k *kml) folder() string {
	if len(k.folders) == 0 {
		return k.stem
	}
	return k.folders[len(k.folders)-1]
}

func (k *kml) start(attributes []xml.Attr) {
	switch {
	case k.inFolder():
		k.folders = append(k.folders, k.folder())
	case k.at("Placemark"):
		k.mark = placemark{id: clip([]byte(attribute(attributes, "id")))}
	case k.at("Track"):
		if !k.mark.track { // the parts of a MultiTrack are one trip
			k.tracks++
		}
		k.mark.track = true
	case k.at("Data"), k.at("SimpleData"):
		k.dataName = clip([]byte(attribute(attributes, "name")))
	}
}

func (k *kml) end(text []byte) (bool, error) {
	m := &k.mark
	switch {
	case k.inFolder():
		k.folders = k.folders[:len(k.folders)-1]
	case (k.at("Folder", "name") || k.at("Document", "name")) && len(text) > 0:
		k.folders[len(k.folders)-1] = clip(text)
	case k.at("Placemark", "name"):
		m.name = clip(text)
	case k.at("Placemark", "TimeStamp", "when"), k.at("Placemark", "TimeSpan", "begin"):
		m.when = clip(text)
	case (k.at("Data", "value") || k.at("SimpleData")) && len(m.names) < maxData:
		m.names, m.values = append(m.names, k.dataName), append(m.values, clip(text))
	case k.at("Point", "coordinates") && len(m.points) < 2:
		m.points = append(m.points, clip(text))
	case k.at("LineString"):
		m.line = true
	case k.at("Track", "when"):
		return k.pair(&k.whens, clip(text))
	case k.at("Track", "coord"):
		return k.pair(&k.coords, clip(text))
	case k.at("Track"):
		return k.endTrack(), nil
	case k.at("Placemark") && !m.track:
		return k.endPlacemark(), nil
	}
	return false, nil
}

// pair gives a track's next position as soon as both its time and its place have come.
func (k *kml) pair(list *[]string, text string) (bool, error) {
	const overhead = 16
	if *list = append(*list, text); len(k.whens) == 0 || len(k.coords) == 0 {
		if k.waitingBytes += len(text) + overhead; k.waitingBytes > maxWaitingBytes {
			return false, fmt.Errorf("the times of one track take over %d MiB", maxWaitingBytes>>20)
		}
		return false, nil
	}
	k.add(trackHeader, append([]string{cmp.Or(k.mark.name, k.folder()), strconv.Itoa(k.tracks), k.whens[0]}, axes(k.coords[0])...))
	k.whens, k.coords, k.waitingBytes = k.whens[1:], k.coords[1:], 0
	return true, nil
}

func (k *kml) endTrack() bool {
	whens, coords := len(k.whens), len(k.coords)
	if k.whens, k.coords, k.waitingBytes = nil, nil, 0; whens+coords > 0 {
		k.sink.Reject(record.Bad(record.Malformed, "the track %s has %d times and %d positions left over", record.Quote(k.mark.name), whens,
			coords))
	}
	return whens+coords > 0
}

// axes returns longitude, latitude and altitude.
func axes(text string) []string {
	return append(strings.Fields(strings.ReplaceAll(text, ",", " ")), "", "", "")[:3]
}

func (k *kml) endPlacemark() bool {
	m := &k.mark
	switch {
	case len(m.points) > 1, len(m.points) == 0 && m.line:
		k.sink.Reject(record.Bad(record.BadTime, "the placemark %s is a drawing, without a time for each position", record.Quote(m.name)))
	case len(m.points) == 1:
		names := slices.Concat(m.names, []string{"Point.0", "Point.1", "Point.2", "Folder.name"})
		values := append(append(m.values, axes(m.points[0])...), k.folder())
		if m.name != "" {
			names, values = append(names, "Placemark.name"), append(values, m.name)
		}
		if m.id != "" { // GDAL puts a column of that name there
			names, values = append(names, "Placemark.id"), append(values, m.id)
		}
		if m.when != "" {
			names, values = append(names, "TimeStamp.when"), append(values, m.when)
		}
		k.add(k.header(names), values)
	default:
		return false
	}
	return true
}

func (k *kml) header(names []string) *record.Header {
	if i := slices.IndexFunc(k.headers, func(h *record.Header) bool { return slices.Equal(h.Names, names) }); i >= 0 {
		return k.headers[i]
	}
	h := &record.Header{Syntax: "kml", Producer: "kml-point", Names: slices.Clone(names)}
	k.headers = slices.Insert(k.headers[:min(len(k.headers), maxHeaders)], 0, h)
	return h
}

func (k *kml) add(h *record.Header, texts []string) {
	values := make([][]byte, len(texts))
	for i, text := range texts {
		values[i] = []byte(text)
	}
	k.positions++
	k.sink.Add(h, values)
}

func (k *kml) finish() error {
	if k.positions == 0 {
		return errors.New("this KML file has no track (gx:Track) and no points; lines have no times, and links are not followed")
	}
	return io.EOF
}
