package incident

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for machines without a database of time zones

	"offcourse/internal/bus/answer"
	"offcourse/sink"
)

// NoVerdict asks for the incidents that nobody has judged.
const NoVerdict = "none"

// The orders of a search.
const (
	ByTime  = "time"
	ByScore = "score"
)

// Kinds are those that an incident can have in this release.
var Kinds = []string{
	sink.OffRoute, sink.Standing, sink.Turn, sink.Speed, sink.Course, sink.Hour, sink.Tracker, sink.Zone, sink.Silence, sink.FeedSilence,
}

// QueryNames are the names that ParseQuery asks for.
var QueryNames = []string{"from", "to", "object", "group", "kind", "severity", "zone", "status", "verdict", "search", "sort", "tz"}

// A Query picks incidents. Each field that is set must match.
type Query struct {
	// From and To bound the time that an incident must overlap.
	From, To time.Time
	// Object is a whole id or name.
	Object, Group, Kind, Severity, Zone, Status, Verdict string
	// Text is any part of what people are shown of an incident, folded. If Whole is set, it is all of an object's id or name.
	Text  string
	Whole bool
	// Sort is ByTime, ByScore or empty.
	Sort string
	// Days is the time zone in which days begin.
	Days *time.Location
}

// ParseQuery reads a query from named values, as an address or flags hold them. Each error begins with the name at fault.
func (c Context) ParseQuery(get func(name string) string) (q Query, err error) {
	q = Query{
		Object: get("object"), Group: get("group"), Kind: get("kind"), Severity: get("severity"), Zone: get("zone"),
		Status: get("status"), Verdict: get("verdict"), Text: fold(get("search")), Sort: get("sort"),
	}
	if inner := strings.Trim(q.Text, `"“”`); inner != "" && len([]rune(inner)) == len([]rune(q.Text))-2 {
		q.Text, q.Whole = inner, true
	}
	err = cmp.Or(
		oneOf("kind", q.Kind, Kinds...),
		oneOf("severity", q.Severity, sink.Info, sink.Warning, sink.Critical),
		oneOf("status", q.Status, Open, Ended, Cleared),
		oneOf("verdict", q.Verdict, answer.Real, answer.Normal, NoVerdict),
		oneOf("sort", q.Sort, ByTime, ByScore),
	)
	if err != nil {
		return q, err
	}
	if _, err := c.Zones.Named(q.Zone); err != nil && q.Zone != "" {
		return q, fmt.Errorf("zone: %w", err)
	}
	if q.Days, err = time.LoadLocation(get("tz")); err != nil {
		return q, fmt.Errorf("tz must be a time zone such as Europe/Oslo, not %.40q", get("tz"))
	}
	return q, q.parseTimes(get("from"), get("to"), c.Now.In(q.Days))
}

func oneOf(name, value string, allowed ...string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	last := len(allowed) - 1
	return fmt.Errorf("%s must be %s or %s, not %.40q", name, strings.Join(allowed[:last], ", "), allowed[last], value)
}

func (q *Query) parseTimes(from, to string, now time.Time) (err error) {
	if q.From, err = ParseTime(from, now, -1); err != nil {
		return fmt.Errorf("from: %w", err)
	}
	if q.To, err = ParseTime(to, now, -1); err != nil {
		return fmt.Errorf("to: %w", err)
	}
	if _, err := time.Parse(time.DateOnly, to); err == nil {
		q.To = q.To.In(q.Days).AddDate(0, 0, 1).Add(-1).UTC() // "to Friday" includes Friday
	}
	if !q.To.IsZero() && q.To.Before(q.From) {
		return fmt.Errorf("from (%s) is later than to (%s)", q.From.Format(time.RFC3339), q.To.Format(time.RFC3339))
	}
	return nil
}

// ParseTime reads a time, a date in the time zone of now, or a span such as 36h or 7d, which counts from now in the given direction.
func ParseTime(text string, now time.Time, direction time.Duration) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, now.Location()); err == nil {
			return t.UTC(), nil
		}
	}
	span, err := time.ParseDuration(text)
	if number, isDays := strings.CutSuffix(text, "d"); isDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		span = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || span < 0 {
		return time.Time{}, fmt.Errorf("%.40q is not a time (2026-03-01T08:00:00Z), a date (2026-03-01) or a span (90m, 7d)", text)
	}
	return now.Add(direction * span).UTC(), nil
}
