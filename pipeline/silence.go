package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"offcourse/internal/text"
	"offcourse/sink"
)

// A feedSilence is the open notice that no record reaches any partition. It is
// stored in the lead partition's checkpoint, so it opens and closes exactly once.
type feedSilence struct {
	since int64 // in Unix nanoseconds, or 0 if no notice is open
	total int64 // the sum of the end offsets at which the feed stopped
}

// update opens or closes the notice as of a mark, and appends the event that says so.
func (f *feedSilence) update(m *mark, patience time.Duration, events []sink.Event) []sink.Event {
	quiet := m.at.Sub(m.quietSince)
	switch {
	case f.since != 0 && (m.total != f.total || m.last):
		event := f.event(m.at)
		event.Final, event.Anomalous = true, m.total == f.total // a feed that is back is an all-clear
		event.Reason = "no fix arrived from any object for " + text.Duration(event.End.Sub(event.Start))
		*f = feedSilence{}
		return append(events, event)
	case f.since == 0 && patience > 0 && quiet >= patience && m.total > 0 && !m.last:
		*f = feedSilence{since: m.quietSince.UnixNano(), total: m.total}
		event := f.event(m.at)
		event.Reason = "no fix has arrived from any object for " + text.Duration(quiet) + "; the feed may be down"
		return append(events, event)
	default:
		return events
	}
}

func (f *feedSilence) event(now time.Time) sink.Event {
	id := sha256.Sum256(fmt.Append(nil, sink.FeedSilence, f.since, f.total))
	return sink.Event{
		Schema: sink.Schema, ID: hex.EncodeToString(id[:8]), Type: sink.FeedSilence, Anomalous: true,
		Start: time.Unix(0, f.since).UTC(), End: now.UTC(),
		Geometry: sink.Line{Type: "LineString", Coordinates: make([][2]float64, 2)},
	}
}
