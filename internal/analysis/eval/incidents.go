package eval

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/replay"
	"offcourse/sink"
)

// A Review is how the alerts of a replay compare with what really happened.
type Review struct {
	// Outcomes has one for each incident that the feed covers, in the order of the file.
	Outcomes []Outcome
	// Uncovered are the incidents whose object the feed lacks, or which lie outside its time.
	Uncovered []labels.Incident
	Others    Others
	// Strays are the alerts that belong to no incident, in order of time.
	Strays  []Alert
	Summary replay.Summary
}

// An Outcome says what became of one incident.
type Outcome struct {
	Object string    `json:"object"`
	Kind   string    `json:"kind,omitempty"`
	From   time.Time `json:"from"`
	To     time.Time `json:"to,omitzero"`
	Caught bool      `json:"caught"`
	// Delay is the seconds from its beginning to the first Alert that was raised during it.
	Delay *float64 `json:"delay_s"`
	Alert *Alert   `json:"alert,omitempty"`
}

// Others tells how much alerted where no incident is known.
type Others struct {
	Alerts int `json:"alerts"`
	// Trips are the judged ones that overlap no incident of their object, and FalseAlarms is the share of them that alerted.
	Trips        int     `json:"trips"`
	TripsAlerted int     `json:"trips_alerted"`
	FalseAlarms  float64 `json:"false_alarms"`
	// Objects are those that have no incident at all.
	Objects        int `json:"objects"`
	ObjectsAlerted int `json:"objects_alerted"`
}

// Replay runs the real replay, which never sees the incidents, and then compares. An
// incident is caught by an alert of its object that is raised during it, or within grace of its end.
func Replay(
	ctx context.Context, source replay.Source, config replay.Config, incidents []labels.Incident, grace time.Duration,
) (*Review, error) {
	config.Engine.EmitAll = true
	log := newLogbook()
	summary, err := replay.Run(ctx, log.listeningTo(source), log, config)
	if err != nil {
		return nil, err
	}
	if summary.Model == nil {
		return nil, errors.Join(errors.New("nothing was judged, for want of a model"), summary.FitError)
	}
	log.tidy()
	incidents = slices.Clone(incidents)
	labels.Respell(incidents, slices.Sorted(maps.Keys(log.objects)))

	r, known := &Review{Summary: summary}, map[string]spans{}
	for _, incident := range incidents {
		during := span{incident.From, endOfTime}
		if !incident.To.IsZero() {
			during.to = incident.To.Add(grace)
		}
		own := log.objects[incident.Object]
		known[incident.Object] = append(known[incident.Object], during)
		switch {
		case incident.Object == labels.Anyone:
		case own == nil || !during.overlaps(span{own.firstHeard, log.lastHeard}):
			r.Uncovered = append(r.Uncovered, incident)
		default:
			r.Outcomes = append(r.Outcomes, outcomeOf(incident, own.firstAlertIn(during)))
		}
	}
	r.countOthers(log, known)
	return r, nil
}

func outcomeOf(incident labels.Incident, first *Alert) Outcome {
	o := Outcome{Object: incident.Object, Kind: incident.Kind, From: incident.From, To: incident.To, Caught: first != nil, Alert: first}
	if o.Caught {
		o.Delay = new(first.Raised.Sub(incident.From).Seconds())
	}
	return o
}

func (r *Review) countOthers(log *logbook, known map[string]spans) {
	doubtful, o := known[labels.Anyone].merged(), &r.Others
	for name, own := range log.objects {
		incidents := known[name].merged()
		isClear := func(s span) bool { return !incidents.overlap(s) && !doubtful.overlap(s) }
		before := len(r.Strays)
		for _, alert := range own.alerts {
			// The verdict on a trip may come long after the incident that it tells of.
			told := span{alert.Raised, alert.Raised}
			if alert.Type == sink.Trajectory {
				told.from = alert.start
			}
			if isClear(told) {
				r.Strays = append(r.Strays, *alert)
			}
		}
		for _, trip := range own.trips {
			if isClear(trip.span) {
				o.Trips++
				o.TripsAlerted += oneIf(trip.alerted || own.firstAlertIn(trip.span) != nil)
			}
		}
		if len(incidents) == 0 {
			o.Objects++
			o.ObjectsAlerted += oneIf(len(r.Strays) > before)
		}
	}
	slices.SortFunc(r.Strays, func(a, b Alert) int { return a.compare(&b) })
	o.Alerts, o.FalseAlarms = len(r.Strays), share(o.TripsAlerted, o.Trips)
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// A Tally sums up some incidents.
type Tally struct {
	// Kind is empty for all incidents together.
	Kind      string  `json:"kind,omitempty"`
	Incidents int     `json:"incidents"`
	Caught    int     `json:"caught"`
	Recall    float64 `json:"recall"`
	// The delays are in seconds, and nil if none was caught.
	MedianDelay  *float64 `json:"median_delay_s"`
	LongestDelay *float64 `json:"longest_delay_s"`
}

// Tallies returns that of all incidents, and then one for each kind that the file names.
func (r *Review) Tallies() []Tally {
	var kinds []string
	byKind := map[string][]Outcome{}
	for _, o := range r.Outcomes {
		if o.Kind != "" && byKind[o.Kind] == nil {
			kinds = append(kinds, o.Kind)
		}
		byKind[o.Kind] = append(byKind[o.Kind], o)
	}
	tallies := []Tally{tallyOf("", r.Outcomes)}
	for _, kind := range kinds {
		tallies = append(tallies, tallyOf(kind, byKind[kind]))
	}
	return tallies
}

func tallyOf(kind string, outcomes []Outcome) Tally {
	var delays []float64
	for _, o := range outcomes {
		if o.Caught {
			delays = append(delays, *o.Delay)
		}
	}
	t := Tally{Kind: kind, Incidents: len(outcomes), Caught: len(delays), Recall: share(len(delays), len(outcomes))}
	if len(delays) > 0 {
		t.MedianDelay, t.LongestDelay = new(stats.Median(delays)), new(slices.Max(delays))
	}
	return t
}
