// Package nmea reads NMEA 0183 sentences: a GPS receiver's own position, and
// the AIS messages of the ships round it.
package nmea

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/input/record"
)

// A Receiver reads the sentences of one stream, in order.
type Receiver struct {
	Sink record.Sink
	// Arrival is when the sentence at hand came, in Unix nanoseconds, or 0.
	Arrival int64
	// Excerpt says that the stream is one message of many, so that the parts of
	// an AIS message may be missed from it and yet not be lost.
	Excerpt bool

	dated     time.Time // the latest instant whose date is known
	instant   instant
	undated   []instant // those that wait for the first date
	announced string    // the time of the next sentence
	partial   map[string]*assembly
	ships     map[uint32]ship
}

// Start matches a line that shows the format.
var Start = regexp.MustCompile(`(^|\s)\$[A-Z]{4,7},|![A-Z]{2}VD[MO],|\$G[A-Z](RMC|GGA),`)

// A sentence is one line, cut up. Loggers and networks add a time round it.
type sentence struct {
	before, after []byte
	fields        []string
}

// neededFields lists the sentences that are read, from any talker.
var neededFields = map[string]int{"RMC": 10, "GGA": 10, "ZDA": 5, "VDM": 7, "VDO": 7, "HP": 2}

// sentenceStart leaves out makers' own sentences, which start with P, but for Gatehouse's.
var sentenceStart = regexp.MustCompile(`[$!][A-OQ-Z][A-Z0-9](RMC|GGA|ZDA|VDM|VDO),|\$PGHP,`)

// Read takes one line, and returns the line that its outcome belongs to.
func (r *Receiver) Read(text []byte, line int) int {
	starts := sentenceStart.FindAllIndex(text, -1)
	for i, at := range starts { // more than one where a line end was lost
		from, to := at[0], len(text)
		if i+1 < len(starts) {
			to = starts[i+1][0]
		}
		s, bad := split(text[from:to])
		if i == 0 {
			s.before = text[:from]
		}
		announced := r.announced
		r.announced = ""
		switch kind := string(text[from+3 : at[1]-1]); {
		case bad != nil:
			r.Sink.Reject(bad)
		case kind == "HP":
			r.readGatehouse(s.fields)
		case kind == "ZDA":
			r.readDate(s.fields)
		case kind == "RMC" || kind == "GGA":
			line = r.readPosition(s.fields, line)
		default:
			r.readAIS(s, announced)
		}
	}
	return line
}

// Expire gives up waiting for the other sentence of a fix that arrived before a time, in Unix nanoseconds.
// Many receivers send only one of RMC and GGA, and the last fix of those has no next one to complete it.
func (r *Receiver) Expire(before int64) {
	if r.instant.arrival < before {
		r.flush()
	}
}

// End gives up waiting for the rest of a fix or a message.
func (r *Receiver) End() {
	r.flush()
	r.dropUndated(len(r.undated))
	for key := range r.partial {
		r.abandon(key)
	}
}

func split(text []byte) (s sentence, bad *record.Unusable) {
	const maxSentence = 300
	body, rest, checked := bytes.Cut(text[1:min(len(text), maxSentence)], []byte("*"))
	if checked && !checksumFits(body, rest) {
		return s, record.Bad(record.Malformed, "the checksum of %s is wrong", record.Quote(text))
	}
	s = sentence{after: rest[min(2, len(rest)):], fields: strings.Split(string(body), ",")}
	if len(s.fields) < neededFields[s.fields[0][2:]] {
		return s, record.Bad(record.Malformed, "the sentence %s is cut short", record.Quote(text))
	}
	return s, nil
}

func checksumFits(body, checksum []byte) bool {
	var sum byte
	for _, c := range body {
		sum ^= c
	}
	want, err := strconv.ParseUint(string(checksum[:min(2, len(checksum))]), 16, 8)
	return err == nil && byte(want) == sum
}

// A File reads the lines that Next gives.
type File struct {
	Receiver
	Next func() (text []byte, line int, err error)
}

// Read reads one line.
func (f *File) Read() (int, error) {
	text, line, err := f.Next()
	if errors.Is(err, io.EOF) {
		f.End()
		return f.instant.line, err
	}
	return f.Receiver.Read(text, line), err
}
