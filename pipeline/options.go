package pipeline

import (
	"time"

	"offcourse/internal/judge/model"
)

// Options say how a model is fitted. The zero value of each field means its
// default, and each field is the scorer's flag of that name.
type Options struct {
	// AlertRate is the share of normal trips that may raise any alert. The default is 0.01.
	AlertRate float64 `json:"alert_rate"`
	// MinDistance and MinDuration silence what strays or lasts less.
	MinDistance float64       `json:"min_distance,omitempty"`
	MinDuration time.Duration `json:"min_duration_ns,omitempty"`
	// TimeOfDay compares trips with those of a like hour.
	TimeOfDay bool   `json:"time_of_day,omitempty"`
	Seed      uint64 `json:"seed"`

	// Kernel is "isolation" or "gaussian".
	Kernel string `json:"kernel"`
	// Detector is "auto", or one of the paper's: "idk", "gdk", "lof" and "ocsvm".
	// On the Gaussian kernel, "auto" means "idk".
	Detector string `json:"detector"`
	// Views chooses those of "auto": "all", "phi", "precedents", or names with commas between them.
	Views string `json:"views,omitempty"`
	// Psi and Psi2 are the sample sizes of the first and second level.
	Psi  int `json:"psi,omitempty"`
	Psi2 int `json:"psi2,omitempty"`

	// The rest need one of the paper's detectors, which docs/analysis.md explains.

	// Sigma is the Gaussian kernel's bandwidth in metres, and Sigma2 that of GDK and OCSVM.
	Sigma  float64 `json:"sigma,omitempty"`
	Sigma2 float64 `json:"sigma2,omitempty"`
	// Neighbours is the k of LOF.
	Neighbours int `json:"neighbours,omitempty"`
	// Clock adds a dimension to each fix: "elapsed" time, or its "order" in the trip.
	Clock string `json:"clock,omitempty"`
	// TripLength makes the length of a trip an attribute.
	TripLength bool `json:"trip_length,omitempty"`
	// SegmentPsi and Tau are the sample size and threshold of Algorithm 2.
	SegmentPsi int     `json:"segment_psi,omitempty"`
	Tau        float64 `json:"tau,omitempty"`
}

// Validate names the first option that cannot be used.
func (o Options) Validate() error { return o.settings().Validate() }

func (o Options) settings() model.Settings {
	return model.Settings{
		AlertRate: o.AlertRate, MinDistance: o.MinDistance, MinDuration: o.MinDuration, TimeOfDay: o.TimeOfDay, Seed: o.Seed,
		Kernel: o.Kernel, Detector: o.Detector, Views: o.Views, Psi: o.Psi, Psi2: o.Psi2,
		Sigma: o.Sigma, Sigma2: o.Sigma2, Neighbours: o.Neighbours,
		Clock: o.Clock, TripLength: o.TripLength, SegmentPsi: o.SegmentPsi, Tau: o.Tau,
	}
}
