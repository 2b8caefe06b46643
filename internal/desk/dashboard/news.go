package dashboard

import (
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/cespare/xxhash/v2"

	"offcourse/internal/bus/status"
	"offcourse/internal/desk/board"
)

// noKafka is a state of health that only the dashboard knows.
const noKafka = "no_kafka"

// changesToldFor gives each shift of a week the chance to read that a change has become usual.
const changesToldFor = 7 * 24 * time.Hour

// news is News in the page's types.d.ts.
type news struct {
	Run      string    `json:"run"`
	Edition  string    `json:"edition"`
	Now      time.Time `json:"now"`
	Revision uint64    `json:"revision"`
	// Trips has those of each listed incident that has changed since the browser's revision.
	Trips map[string][]board.Trip `json:"trips,omitempty"`

	Model   string        `json:"model"`
	Pinned  bool          `json:"pinned"`
	Frozen  bool          `json:"frozen"`
	Health  status.Health `json:"health"`
	Reading bool          `json:"reading"`
	// FeedStopped is when the last fix came, if none has for far longer than usual.
	FeedStopped time.Time `json:"feed_stopped,omitzero"`
	Notices     []notice  `json:"notices,omitempty"`

	// Digest differs whenever Desk does, which is left out if the browser has it.
	Digest string          `json:"digest"`
	Desk   json.RawMessage `json:"desk,omitempty"`
}

// A notice is shown until it is dismissed, once for each id.
type notice struct {
	ID   string `json:"id"`
	Text string `json:"text"`
}

func digest(content []byte) string { return strconv.FormatUint(xxhash.Sum64(content), 16) }

// notices needs the mutex.
func (d *Dashboard) notices(now time.Time) (notices []notice) {
	texts := slices.Clone(d.warnings)
	for _, change := range slices.Backward(d.changes) {
		if now.Sub(change.Learnt) < changesToldFor {
			texts = append(texts, "A lasting change: "+change.String()+".")
		}
	}
	for _, text := range texts {
		notices = append(notices, notice{digest([]byte(text)), text})
	}
	return notices
}

func (d *Dashboard) news(r *http.Request) []byte {
	n := news{Edition: d.edition, Now: time.Now(), Trips: map[string][]board.Trip{}}
	d.change(func() {
		n.Run, n.Revision, n.Reading = d.cases.run, d.cases.book.Revision(), d.reading
		n.Model, n.Health, n.FeedStopped = d.model, d.health, d.pulse.StoppedAt(n.Now)
		n.Notices = d.notices(n.Now)
		if d.training != nil {
			n.Pinned, n.Frozen = d.training.Pinned, d.training.Frozen
		}
		if !d.kafkaUp {
			n.Health.State = noKafka
		}
	})
	now := d.desk()
	n.Desk, _ = json.Marshal(now) // as in packed
	if n.Digest = digest(n.Desk); n.Digest == r.FormValue("digest") {
		n.Desk = nil
	}
	since, _ := strconv.ParseUint(r.FormValue("since"), 10, 64)
	if r.FormValue("run") != n.Run {
		since = 0
	}
	for _, v := range now.Incidents {
		if v.Revision > since {
			n.Trips[v.ID] = board.Draw(&v.Incident, d.keptEvent).Trips
		}
	}
	return packed(n)
}
