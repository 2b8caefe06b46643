package main

// paperFlags are the settings that only the paper's detectors have.
type paperFlags struct {
	Clock      string  `placeholder:"elapsed|order" group:"With a named detector" help:"Add a dimension: the time since the trip began, or the number of the fix."`
	TripLength bool    `group:"With a named detector" help:"Add the trip's length as an attribute, to tell one lap from three."`
	Sigma      float64 `placeholder:"METRES" group:"With a named detector" help:"Bandwidth of the Gaussian kernel. By default it follows the data."`
	Sigma2     float64 `name:"sigma2" env:"OFFCOURSE_SIGMA2" placeholder:"S" group:"With a named detector" help:"Bandwidth of gdk and ocsvm. By default it follows the data."`
	Neighbours int     `placeholder:"K" group:"With a named detector" help:"How many neighbours lof compares. By default the square root of the number of trips."`
	SegmentPsi int     `placeholder:"N" group:"With a named detector" help:"Sample size for finding stretches (Algorithm 2). By default one fix in 32, up to 4096."`
	Tau        float64 `placeholder:"T" group:"With a named detector" help:"A fix is anomalous if its similarity to normal trips, 0 to 1, is at most this. Default 0."`
}
