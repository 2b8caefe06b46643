package forget

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"slices"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/erasure"
	"offcourse/internal/bus/topic"
)

// erasedWord takes the place of the object's id in what people wrote.
const erasedWord = "[forgotten]"

// fields is a JSON object. Going by it, and not by a struct, keeps the fields that a later release has added.
type fields = map[string]any

// An edit returns what is left of a record without the object, or nil if nothing is. It may change its argument.
type edit func(fields) (left fields, changed bool)

// rewrite edits the last value of each key of a compacted topic, and returns how many it changed.
func (j *job) rewrite(ctx context.Context, name string, without edit) (int, error) {
	if _, err := topic.Describe(ctx, j.client, name); errors.Is(err, kerr.UnknownTopicOrPartition) {
		return 0, nil
	}
	reader, err := topic.NewReader(j.Options(), name, 0)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	rewritten := map[string]*kgo.Record{}
	err = reader.CatchUp(ctx, func(record *kgo.Record) error {
		delete(rewritten, string(record.Key))
		if value, changed := edited(record.Value, without); changed && !erasure.IsOrder(record) {
			rewritten[string(record.Key)] = &kgo.Record{Topic: name, Key: record.Key, Value: value}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	var records []*kgo.Record
	for _, record := range rewritten {
		records = append(records, record)
	}
	return len(records), j.write(ctx, records...)
}

func edited(value []byte, without edit) (_ []byte, changed bool) {
	var whole fields
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.UseNumber()
	if decoder.Decode(&whole) != nil {
		return nil, false
	}
	left, changed := without(whole)
	if left == nil || !changed {
		return nil, changed
	}
	value, _ = json.Marshal(left) // it came from JSON
	return value, true
}

// withoutInAnswer drops a mute of the object, and an answer that is about its alerts alone.
func (j *job) withoutInAnswer(answer fields) (_ fields, changed bool) {
	if answer["object"] == j.object {
		return nil, true
	}
	if alerts, _ := answer["alerts"].([]any); slices.ContainsFunc(alerts, j.isAboutObject) {
		if alerts = slices.DeleteFunc(alerts, j.isAboutObject); len(alerts) == 0 {
			return nil, true
		}
		answer["alerts"], changed = alerts, true
	}
	if note, _ := answer["note"].(string); j.blanked(note) != note {
		answer["note"], changed = j.blanked(note), true
	}
	return answer, changed
}

func (j *job) isAboutObject(alert any) bool {
	named, _ := alert.(fields)
	return named["object"] == j.object
}

// withoutInNotice keeps the entry, or its incident would be sent again.
func (j *job) withoutInNotice(notice fields) (_ fields, changed bool) {
	if notice["object"] != j.object {
		return notice, false
	}
	delete(notice, "object")
	return notice, true
}

// blanked replaces the object's id where it is a word of its own, so that forgetting bus-1 leaves bus-17 alone.
func (j *job) blanked(note string) string {
	word := regexp.MustCompile(`(^|[^\pL\pN_-])` + regexp.QuoteMeta(j.object) + `($|[^\pL\pN_-])`)
	// A match uses up the character after it, which may be the one before the next.
	for range 2 {
		note = word.ReplaceAllString(note, "${1}"+erasedWord+"${2}")
	}
	return note
}
