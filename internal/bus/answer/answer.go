// Package answer keeps what people say of alerts: acknowledgements, mutes and verdicts.
//
// Each answer is one JSON record of a compacted topic, under its own id. Undoing
// one writes it again with Undone set, so that who said what is never lost.
// Answers name alerts, not incidents, since a scorer knows nothing of those.
package answer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"offcourse/internal/base/area"
	"offcourse/internal/base/wire"
)

// Version is the latest of the stored format. Version 2 added mutes of one kind, and of several
// areas. Other answers are still written as version 1, so that older programs go on heeding them.
const Version = 2

// The kinds of answer.
const (
	Acknowledge = "acknowledge"
	Mute        = "mute"
	Normal      = "normal"
	Real        = "real"
)

const (
	// MaxAlerts is how many alerts one answer can name.
	MaxAlerts = 2000
	maxNote   = 2000
	maxName   = 256
	maxMute   = 366 * 24 * time.Hour
	// maxBytes is under what brokers take by default.
	maxBytes = 900 << 10
)

// A Signature says who did something, in their own words, and when.
type Signature struct {
	By string    `json:"by"`
	At time.Time `json:"at"`
}

// An Answer is one thing that a person said.
type Answer struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Kind    string `json:"kind"`
	Signature
	Note   string     `json:"note,omitempty"`
	Undone *Signature `json:"undone,omitempty"`

	// Alerts are what is acknowledged or judged.
	Alerts []Alert `json:"alerts,omitempty"`
	// Scope and Until are what is muted, and for how long.
	Scope
	Until time.Time `json:"until,omitzero"`
}

// An Alert names an alert, and the part of its object's travels that it is about.
type Alert struct {
	ID     string    `json:"id"`
	Object string    `json:"object"`
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
}

// A Scope holds the alerts that meet all that it sets.
type Scope struct {
	Object string `json:"object,omitempty"`
	Group  string `json:"group,omitempty"`
	// OfKind is a kind of alert.
	OfKind string `json:"of_kind,omitempty"`
	// Area is kept whole, so that a program without the file of zones agrees. Zone only names it.
	// MoreAreas are those of the other zones with that name.
	Area      *area.Area  `json:"area,omitempty"`
	MoreAreas []area.Area `json:"more_areas,omitempty"`
	Zone      string      `json:"zone,omitempty"`
}

func (s Scope) areas() []area.Area {
	if s.Area == nil {
		return s.MoreAreas
	}
	return append([]area.Area{*s.Area}, s.MoreAreas...)
}

func (s Scope) isEmpty() bool {
	return s.Object == "" && s.Group == "" && s.OfKind == "" && len(s.areas()) == 0
}

// leastVersion is the first that can hold an answer.
func (a Answer) leastVersion() int {
	if a.OfKind != "" || len(a.MoreAreas) > 0 {
		return 2
	}
	return 1
}

// IsVerdict reports whether the answer teaches.
func (a Answer) IsVerdict() bool { return a.Kind == Normal || a.Kind == Real }

// Muting reports whether the answer is a mute that is in force at a time.
func (a Answer) Muting(at time.Time) bool {
	return a.Kind == Mute && !at.Before(a.At) && at.Before(a.Until) && (a.Undone == nil || at.Before(a.Undone.At))
}

// ErrInvalid marks what is wrong with an answer itself.
var ErrInvalid = errors.New("cannot take this answer")

func (a Answer) check() error {
	var fault error
	switch {
	case a.ID == "":
		fault = errors.New("it has no id")
	case a.By == "" || a.Undone != nil && a.Undone.By == "":
		fault = errors.New(`it does not say who it is "by"`)
	case utf8.RuneCountInString(a.By) > maxName || a.Undone != nil && utf8.RuneCountInString(a.Undone.By) > maxName:
		fault = fmt.Errorf("a name may have at most %d characters", maxName)
	case utf8.RuneCountInString(a.Note) > maxNote:
		fault = fmt.Errorf("a note may have at most %d characters", maxNote)
	case a.Kind == Mute:
		fault = a.checkMute()
	case a.Kind != Acknowledge && !a.IsVerdict():
		fault = fmt.Errorf("its kind must be acknowledge, mute, normal or real, not %.40q", a.Kind)
	case len(a.Alerts) == 0 || len(a.Alerts) > MaxAlerts:
		fault = fmt.Errorf("it must be about an incident, and name from 1 to %d of its alerts", MaxAlerts)
	case !a.isEmpty() || a.Zone != "" || !a.Until.IsZero():
		fault = errors.New("only a mute takes an object, a group, a kind of alert, a place or an end")
	}
	if fault != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, fault)
	}
	return nil
}

func (a Answer) checkMute() error {
	switch {
	case a.isEmpty():
		return errors.New("a mute needs an object, a group, a kind of alert or a place")
	case !a.Until.After(a.At) || a.Until.Sub(a.At) > maxMute:
		return errors.New("a mute needs an end in the future, and within a year")
	}
	for _, part := range a.areas() {
		if err := part.Check(); err != nil {
			return err
		}
	}
	return nil
}

func (a Answer) encode() ([]byte, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	value, err := json.Marshal(a)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if len(value) > maxBytes {
		return nil, fmt.Errorf("%w: it is larger than %d KiB", ErrInvalid, maxBytes>>10)
	}
	return value, nil
}

func decode(value []byte) (a Answer, err error) {
	err = json.Unmarshal(value, &a)
	switch {
	case a.Version > Version:
		return a, fmt.Errorf("%w (format %d, where this one reads %d): upgrade this program", wire.ErrNewer, a.Version, Version)
	case err != nil:
		return a, fmt.Errorf("not an answer: %w", err)
	case a.Version < 1:
		return a, errors.New("not an answer: it has no version")
	}
	return a, a.check()
}

// Read reads answers as the topic holds them, one a line. A later line replaces an earlier one with its id.
func Read(r io.Reader) (*Set, error) {
	byID := map[string]Answer{}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 2*maxBytes)
	number := 1
	for ; lines.Scan(); number++ {
		line := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if len(line) == 0 {
			continue
		}
		a, err := decode(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		byID[a.ID] = a
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("line %d: %w", number, err)
	}
	return newSet(byID), nil
}
