package sink

import "time"

// Schema is the version of the event format. Fields may be added within it.
const Schema = 1

// The types of event. Readers skip types that they don't know.
const (
	// Trajectory is a verdict on a whole trip so far.
	Trajectory = "trajectory"
	// Segment is a maximal anomalous stretch of a trip.
	Segment = "segment"
	// Silence is an object that stopped reporting, and does not seem to be switched off.
	Silence = "silence"
	// FeedSilence is the whole feed stopping.
	FeedSilence = "feed_silence"
)

// The kinds of anomaly. Readers treat a kind that they don't know as one of its own.
const (
	// OffRoute is going where others do not, or not in that direction.
	OffRoute = "off_route"
	// Standing is staying in one place for longer than others do there.
	Standing = "standing"
	// Turn is turning back where others go on.
	Turn = "turn"
	// Speed is going faster than others do there.
	Speed = "speed"
	// Course is a trip that as a whole is unlike the others.
	Course = "course"
	// Hour is being under way when others are not.
	Hour = "hour"
	// Tracker is a fault of the tracker, and not a deed of the object.
	Tracker = "tracker"
	// Zone is entering or leaving a zone that a rule names.
	Zone = "zone"
)

// The severities of an alert, from the least to the most pressing.
const (
	Info     = "info"
	Warning  = "warning"
	Critical = "critical"
)

// The units of the figures behind a reason.
const (
	Metres          = "m"
	Seconds         = "s"
	MetresPerSecond = "m/s"
)

// An Event opens an alert, closes one, or gives the verdict on a normal trip.
type Event struct {
	Schema int `json:"schema"`
	// ID is derived from the data. The opening and the closing event share it.
	ID     string `json:"id"`
	Type   string `json:"type"`
	Object string `json:"object"`
	// Name is what people call the object, if the input said.
	Name  string `json:"name,omitempty"`
	Trip  string `json:"trip"`
	Group string `json:"group,omitempty"`
	// Start and End are the times of the first and last fix covered.
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Points int       `json:"points"`
	// Score is higher for stranger trips.
	Score float64 `json:"score"`
	// PValue is the share of normal trips expected to look at least this strange.
	PValue    float64 `json:"p_value"`
	Anomalous bool    `json:"anomalous"`
	// Final marks the last word on this ID.
	Final  bool   `json:"final"`
	Model  string `json:"model"`
	Reason string `json:"reason"`
	// Kind is the sort of anomaly that Reason tells of, if it tells of one.
	Kind string `json:"kind,omitempty"`
	// View names the way of looking that found it, if the default detector did.
	View string `json:"view,omitempty"`
	// Severity is Info, Warning or Critical. An alert that has none is a Warning.
	Severity string `json:"severity,omitempty"`
	// Rule names the rule that raised the alert or set its severity, if any did.
	Rule string `json:"rule,omitempty"`
	// Measured and Usual are the figures behind Reason, in Unit. Without a Unit it has none.
	Measured float64 `json:"measured,omitempty"`
	Usual    float64 `json:"usual,omitempty"`
	Unit     string  `json:"unit,omitempty"`
	// Distance is how far the object strayed, in metres or planar units.
	Distance float64 `json:"distance_m"`
	// Planar says that coordinates are x and y, not longitude and latitude.
	Planar   bool `json:"planar,omitempty"`
	Geometry Line `json:"geometry"`
	// History shows how the score of an anomalous trip rose.
	History []Look `json:"score_history,omitempty"`
	// Similar lists the normal trips most like an anomalous one.
	Similar []Peer `json:"similar,omitempty"`
}

// A Line is a GeoJSON LineString, longitude first. It has two positions or more.
type Line struct {
	Type        string       `json:"type"`
	Coordinates [][2]float64 `json:"coordinates"`
}

// A Look is a trip's score at one time.
type Look struct {
	Time  time.Time `json:"time"`
	Score float64   `json:"score"`
}

// A Peer is a reference trip.
type Peer struct {
	Object   string `json:"object"`
	Trip     string `json:"trip"`
	Geometry Line   `json:"geometry"`
}

// A Sink takes events to where they go. It is not safe for concurrent use.
type Sink interface {
	// Write blocks until the event is taken. The sink may keep the event.
	Write(Event) error
	// Close finishes the output. It leaves the underlying writer open.
	Close() error
}
