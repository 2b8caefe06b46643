package topic

import (
	"encoding/json"
	"slices"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"
)

// maxQuoted is how much of a rejected record is copied. Its offset leads to the rest.
const maxQuoted = 4 << 10

// rejected is the format of the rejects topic.
type rejected struct {
	Schema    int    `json:"schema"`
	Reason    string `json:"reason"`
	Detail    string `json:"detail"`
	Topic     string `json:"topic"`
	Partition int32  `json:"partition"`
	Offset    int64  `json:"offset"`
	Size      int    `json:"size"`
	From      int    `json:"from,omitempty"` // where in the value this copy starts
	// The start of the record's value is in Text if it is text, and else in Base64.
	Text   string `json:"value,omitempty"`
	Base64 []byte `json:"value_base64,omitempty"`
}

// Reject returns the record for the rejects topic that says why source could not be used.
func Reject(topic string, source *kgo.Record, reason, detail string) *kgo.Record {
	v := rejected{
		Schema: 1, Reason: reason, Detail: string(quoted([]byte(detail))),
		Topic: source.Topic, Partition: source.Partition, Offset: source.Offset, Size: len(source.Value),
	}
	return v.record(topic, source.Key, quoted(source.Value), utf8.Valid(source.Value))
}

// RejectWhole is like Reject for a message that is in no topic, and so is kept
// nowhere else. It is copied whole, a long one in several records.
func RejectWhole(topic, source string, key, value []byte, reason, detail string) (records []*kgo.Record) {
	const pieceBytes = 128 << 10 // escaped, it still fits a record
	v := rejected{
		Schema: 1, Reason: reason, Detail: string(quoted([]byte(detail))),
		Topic: source, Partition: -1, Offset: -1, Size: len(value),
	}
	for ; v.From == 0 || v.From < len(value); v.From += pieceBytes {
		piece := value[v.From:min(len(value), v.From+pieceBytes)]
		records = append(records, v.record(topic, key, piece, utf8.Valid(piece)))
	}
	return records
}

func (v rejected) record(topic string, key, value []byte, isText bool) *kgo.Record {
	if isText {
		v.Text = string(value)
	} else {
		v.Base64 = value
	}
	encoded, _ := json.Marshal(v) // plain fields cannot fail
	return &kgo.Record{Topic: topic, Key: slices.Clone(quoted(key)), Value: encoded}
}

func quoted(b []byte) []byte { return b[:min(len(b), maxQuoted)] }
