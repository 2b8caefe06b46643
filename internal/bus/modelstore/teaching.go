package modelstore

import (
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
)

// MaxOutcomes is how many of the latest verdicts have their outcome told. It keeps the record under what brokers take.
const MaxOutcomes = 5000

// Teaching is the trainer's word on what has come of people's verdicts.
type Teaching struct {
	Version int `json:"version"`
	// Frozen says that the trainer never refits.
	Frozen bool `json:"frozen,omitempty"`
	// Outcomes go by the id of the answer.
	Outcomes map[string]Outcome `json:"outcomes,omitempty"`
}

// An Outcome counts the alerts of one verdict by what has become of their trips.
type Outcome struct {
	// Held are in the sample. Learnt of those were there when Model, which was published at Since, was fitted.
	Held   int       `json:"held,omitempty"`
	Learnt int       `json:"learnt,omitempty"`
	Model  string    `json:"model,omitempty"`
	Since  time.Time `json:"since,omitzero"`
	// Awaited have yet to come to the sample, and Lost never will.
	Awaited int `json:"awaited,omitempty"`
	Lost    int `json:"lost,omitempty"`
	// Overruled were called normal, on a trip of which a part was called real.
	Overruled int `json:"overruled,omitempty"`
}

// Record returns the record that announces it.
func (t Teaching) Record(topic string) *kgo.Record {
	t.Version = 1
	return jsonRecord(topic, teachingKey, t)
}
