// Package eval measures detection on the user's own trips: against labels where
// there are some, and against planted anomalies where there are none.
package eval

import (
	"context"
	"errors"
	"math"
	"slices"

	"offcourse/internal/analysis/labels"
	"offcourse/internal/base/parallel"
	"offcourse/internal/base/stats"
	"offcourse/internal/judge/model"
	"offcourse/sink"
	"offcourse/window"
)

// A Set is trips and what is known of each.
type Set struct {
	Trips  []window.Trip
	Truths []labels.Truth
	// History is how many of the first trips may be learnt from.
	History int
}

// Labelled returns the set in which all trips are learnt from and then judged,
// as the paper and "scorer detect" do.
func Labelled(trips []window.Trip, truths []labels.Truth) (Set, error) {
	if !slices.Contains(truths, labels.Normal) || !slices.Contains(truths, labels.Anomalous) {
		return Set{}, errors.New("the labels must call at least one of the trips normal (0) and one anomalous (1)")
	}
	return Set{trips, truths, len(trips)}, nil
}

// AUC returns the chance that an anomalous trip scores above a normal one.
// Ties count half.
func (s Set) AUC(scores []float64) float64 {
	var normal, anomalous []float64
	for i, truth := range s.Truths {
		switch truth {
		case labels.Normal:
			normal = append(normal, scores[i])
		case labels.Anomalous:
			anomalous = append(anomalous, scores[i])
		}
	}
	return stats.AUC(normal, anomalous)
}

// unjudged is the score of a trip that could not be judged: the lowest there is.
const unjudged = -math.MaxFloat64

// An outcome is what the model said of one trip.
type outcome struct {
	score   float64
	verdict model.Verdict
	events  []sink.Event
}

func judge(m *model.Model, trip *window.Trip) outcome {
	o := outcome{score: unjudged}
	o.events, o.verdict = m.BareWatch().Finish(trip, model.NoStay, true, nil)
	for _, event := range o.events {
		if event.Type == sink.Trajectory && event.Final {
			o.score = event.Score
		}
	}
	return o
}

// Accuracy is how the model's verdicts compare with the labels, at one alert rate.
type Accuracy struct {
	AlertRate float64 `json:"alert_rate"`
	Normal    int     `json:"normal"`
	Anomalous int     `json:"anomalous"`
	// Unjudged counts the labelled trips that were too short. They raise no
	// alert and rank last.
	Unjudged int     `json:"unjudged"`
	AUC      float64 `json:"auc"`
	Alerts   int     `json:"alerts"`
	// Precision is nil if there were no alerts.
	Precision   *float64 `json:"precision"`
	Recall      float64  `json:"recall"`
	FalseAlarms float64  `json:"false_alarms"`
}

// Accuracy judges the labelled trips by m.
func (s Set) Accuracy(ctx context.Context, m *model.Model) (Accuracy, error) {
	a := Accuracy{AlertRate: m.Settings().AlertRate}
	outcomes, err := parallel.Map(ctx, s.Trips, func(trip window.Trip) outcome {
		o := judge(m, &trip)
		return outcome{score: o.score, verdict: o.verdict}
	})
	if err != nil {
		return a, err
	}
	scores, counts := make([]float64, len(outcomes)), map[labels.Truth]int{}
	alerts := map[labels.Truth]int{}
	for i, o := range outcomes {
		scores[i] = o.score
		counts[s.Truths[i]]++
		if o.verdict == model.Anomalous {
			alerts[s.Truths[i]]++
		} else if o.verdict == model.Unjudged && s.Truths[i] != labels.Unknown {
			a.Unjudged++
		}
	}
	a.Normal, a.Anomalous, a.AUC = counts[labels.Normal], counts[labels.Anomalous], rounded(s.AUC(scores))
	a.Recall, a.FalseAlarms = share(alerts[labels.Anomalous], a.Anomalous), share(alerts[labels.Normal], a.Normal)
	if a.Alerts = alerts[labels.Normal] + alerts[labels.Anomalous]; a.Alerts > 0 {
		a.Precision = new(share(alerts[labels.Anomalous], a.Alerts))
	}
	return a, nil
}

func share(part, whole int) float64 { return rounded(float64(part) / float64(max(whole, 1))) }

// rounded keeps four decimals, which is more than any sample here supports.
func rounded(v float64) float64 { return math.Round(v*1e4) / 1e4 }
