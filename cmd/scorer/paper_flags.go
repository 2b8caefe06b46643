package main

// paperFlags are the settings that only the paper's detectors have.
type paperFlags struct {
	Clock      string  `placeholder:"elapsed|order" group:"With a named detector" help:"${clock}"`
	TripLength bool    `group:"With a named detector" help:"Add the trip's length as an attribute, to tell one lap from three."`
	Sigma      float64 `placeholder:"METRES" group:"With a named detector" help:"${sigma}"`
	Sigma2     float64 `name:"sigma2" env:"OFFCOURSE_SIGMA2" placeholder:"S" group:"With a named detector" help:"${sigma2}"`
	Neighbours int     `placeholder:"K" group:"With a named detector" help:"${neighbours}"`
	SegmentPsi int     `placeholder:"N" group:"With a named detector" help:"${segment_psi}"`
	Tau        float64 `placeholder:"T" group:"With a named detector" help:"${tau}"`
}
