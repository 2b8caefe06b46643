package service

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"
)

// isStray tells a record that someone else wrote to one of our binary topics. Its first byte must not be read as
// a version, or "hello" would pass for a later release's. Every release keeps the form of its keys, and writes no text.
func isStray(record *kgo.Record, hasOurKey bool) bool {
	return !hasOurKey || len(record.Value) > 0 && isText(record.Value)
}

func isText(value []byte) bool {
	isControl := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	return utf8.Valid(value) && !bytes.ContainsFunc(value, isControl)
}

// skipStray counts and logs a stranger's record. A tombstone holds nothing, and so is no cause for either.
func (s *Service) skipStray(record *kgo.Record) {
	if record.Value == nil {
		return
	}
	s.metrics.strays.WithLabelValues(record.Topic).Inc()
	s.rejectLog.Warn().Str("topic", record.Topic).Int32("partition", record.Partition).Int64("offset", record.Offset).
		Msg("skipping a record that offcourse did not write")
}
