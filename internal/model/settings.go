package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// maxPsi is the largest sample size in the paper's grid.
const maxPsi = 1024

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

	// Kernel is "isolation" or "gaussian".
	Kernel string `json:"kernel"`
	// Detector is "auto", or one of the paper's: "idk", "gdk", "lof" and "ocsvm".
	Detector string `json:"detector"`
	// Psi and Psi2 are the sample sizes of the first and second level.
	Psi  int `json:"psi,omitempty"`
	Psi2 int `json:"psi2,omitempty"`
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
	}
	for _, psi := range []int{s.Psi, s.Psi2} {
		if psi != 0 && (psi < 2 || psi > maxPsi) {
			return fmt.Errorf("a sample size of %d is outside 2 to %d", psi, maxPsi)
		}
	}
	return nil
}

func (s Settings) withDefaults() Settings {
	if s.AlertRate == 0 {
		s.AlertRate = 0.01
	}
	if s.Kernel == "" {
		s.Kernel = "isolation"
	}
	if s.Detector == "" {
		s.Detector = "auto"
	}
	return s
}
