package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"offcourse/internal/judge/rule"
	"offcourse/internal/judge/view"
	"offcourse/internal/paper/embedding"
	"offcourse/internal/paper/outlier"
)

// Limits on the settings. The first is the largest sample size in the paper's grid.
const (
	maxPsi             = 1024
	maxSegmentPsi      = 8192
	minSigma, maxSigma = 1e-9, 1e12
)

// Settings say how a model is fitted. The zero value of each field means its default.
type Settings struct {
	// AlertRate is the share of normal trips that may raise any alert.
	AlertRate float64 `json:"alert_rate"`
	// MinDistance and MinDuration silence what strays or lasts less.
	MinDistance float64       `json:"min_distance,omitempty"`
	MinDuration time.Duration `json:"min_duration_ns,omitempty"`
	// TimeOfDay compares trips with those of a like hour.
	TimeOfDay bool   `json:"time_of_day,omitempty"`
	Seed      uint64 `json:"seed"`

	// Rules switch alerts off, and give them their severity. They belong to the process that opens a model, and are not stored.
	Rules *rule.Set `json:"-"`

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

	// The rest need one of the paper's detectors.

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

// Validate names the first setting that cannot be used.
func (s Settings) Validate() error {
	s = s.withDefaults()
	switch {
	case !(s.AlertRate > 0 && s.AlertRate <= 0.5):
		return fmt.Errorf("the alert rate is %v, but must be above 0 and at most 0.5", s.AlertRate)
	case !(s.MinDistance >= 0) || math.IsInf(s.MinDistance, 0) || s.MinDuration < 0:
		return errors.New("the minimum distance and duration must be finite, and not negative")
	case !slices.Contains([]string{"isolation", "gaussian"}, s.Kernel):
		return fmt.Errorf("unknown kernel %q", s.Kernel)
	case !slices.Contains([]string{"auto", "idk", "gdk", "lof", "ocsvm"}, s.Detector):
		return fmt.Errorf("unknown detector %q", s.Detector)
	case !slices.Contains([]string{"", embedding.Elapsed, embedding.Order}, s.Clock):
		return fmt.Errorf("unknown clock %q: it must be elapsed or order", s.Clock)
	}
	if _, err := view.Choose(s.Views); err != nil {
		return err
	}
	return s.validateNumbers()
}

func (s Settings) validateNumbers() error {
	for _, psi := range []int{s.Psi, s.Psi2} {
		if psi != 0 && (psi < 2 || psi > maxPsi) {
			return fmt.Errorf("a sample size of %d is outside 2 to %d", psi, maxPsi)
		}
	}
	for _, sigma := range []float64{s.Sigma, s.Sigma2} {
		if sigma != 0 && !(sigma >= minSigma && sigma <= maxSigma) {
			return fmt.Errorf("a bandwidth of %v is outside %g to %g", sigma, minSigma, maxSigma)
		}
	}
	switch {
	case s.Neighbours < 0:
		return fmt.Errorf("the number of neighbours is %d, but must be 1 or more", s.Neighbours)
	case s.SegmentPsi != 0 && (s.SegmentPsi < 2 || s.SegmentPsi > maxSegmentPsi):
		return fmt.Errorf("a sample size for segments of %d is outside 2 to %d", s.SegmentPsi, maxSegmentPsi)
	case !(s.Tau >= 0 && s.Tau < 1):
		return fmt.Errorf("tau is %v, but must be at least 0 and below 1", s.Tau)
	}
	return s.validateUse()
}

// validateUse refuses a setting that would do nothing.
func (s Settings) validateUse() error {
	const named = "--detector idk, gdk, lof or ocsvm"
	for _, use := range []struct {
		set, used   bool
		name, needs string
	}{
		{s.Views != "", s.Detector == "auto", "--views", "--detector auto"},
		{s.Sigma != 0, s.Kernel == embedding.Gaussian, "--sigma", "--kernel gaussian"},
		{s.Sigma2 != 0, s.Detector == outlier.GDK || s.Detector == outlier.OCSVM, "--sigma2", "--detector gdk or ocsvm"},
		{s.Neighbours != 0, s.Detector == outlier.LOF, "--neighbours", "--detector lof"},
		{s.Clock != "", s.Detector != "auto", "--clock", named},
		{s.TripLength, s.Detector != "auto", "--trip-length", named},
		{s.SegmentPsi != 0, s.Detector != "auto", "--segment-psi", named},
		{s.Tau != 0, s.Detector != "auto", "--tau", named},
	} {
		if use.set && !use.used {
			return fmt.Errorf("%s needs %s", use.name, use.needs)
		}
	}
	return nil
}

// SecondLevel returns the settings of a named detector.
func SecondLevel(s Settings) outlier.Settings {
	return outlier.Settings{
		Kind: s.Detector, Psi: s.Psi2, Scales: s.Psi == 0 && s.Psi2 == 0 && s.Kernel != embedding.Gaussian,
		Neighbours: s.Neighbours, Sigma: s.Sigma2, Seed: s.Seed,
	}
}

// FirstLevel returns the settings that map a trip to Φ in the paper's method.
func FirstLevel(s Settings) embedding.Settings {
	return embedding.Settings{
		Kernel: s.Kernel, Psi: s.Psi, Sigma: s.Sigma, Length: s.TripLength, Seed: s.Seed,
		Dimensions: embedding.Dimensions{Clock: s.Clock, Hour: s.TimeOfDay},
	}
}

func (s Settings) withDefaults() Settings {
	if s.AlertRate == 0 {
		s.AlertRate = 0.01
	}
	if s.Views == "all" {
		s.Views = ""
	}
	if s.Kernel == "" {
		s.Kernel = "isolation"
	}
	if s.Detector == "" {
		s.Detector = "auto"
	}
	if s.Detector == "auto" && s.Kernel == embedding.Gaussian {
		s.Detector = outlier.IDK
	}
	return s
}
