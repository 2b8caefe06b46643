package incident

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/paulmach/orb"

	"offcourse/internal/base/area"
	"offcourse/internal/bus/answer"
)

// usualRadius takes in the other alerts of one happening in a town.
const usualRadius = 500

// ErrUnknown says that no incident has some id.
var ErrUnknown = errors.New("there is no such incident")

// A Request is an answer as a person gives it.
type Request struct {
	// ID is optional. Whoever chooses one can send the request again without making a second answer.
	ID   string `json:"id"`
	Kind string `json:"kind"`
	By   string `json:"by"`
	Note string `json:"note"`
	// Incident is the id of what is acknowledged or judged, or of any of its alerts.
	Incident string `json:"incident"`
	// Alerts are those of its alerts that the person saw. By default they are all that it has now.
	Alerts []string `json:"alerts"`

	// The rest is for a mute. Until is a time, or a span from now.
	Object string    `json:"object"`
	Group  string    `json:"group"`
	OfKind string    `json:"of_kind"`
	Zone   string    `json:"zone"`
	Place  []float64 `json:"place"`
	Radius float64   `json:"radius_m"`
	Until  string    `json:"until"`
}

// Answer turns a request into what is stored. Storing it checks the rest.
func (c Context) Answer(r Request, find func(id string) *Incident) (a answer.Answer, err error) {
	a = answer.Answer{ID: r.ID, Kind: r.Kind, Note: strings.TrimSpace(r.Note)}
	a.By = strings.TrimSpace(r.By)
	if r.Incident != "" && r.Kind != answer.Mute {
		in := find(r.Incident)
		if in == nil {
			return a, fmt.Errorf("%w as %.40q", ErrUnknown, r.Incident)
		}
		a.Alerts = in.Covered(r.Alerts...)
	}
	if a.Scope, err = c.scopeOf(r); err == nil {
		a.Until, err = ParseTime(r.Until, c.Now.UTC().Truncate(time.Second), 1)
	}
	if err != nil {
		return a, fmt.Errorf("%w: %w", answer.ErrInvalid, err)
	}
	return a, nil
}

func (c Context) scopeOf(r Request) (answer.Scope, error) {
	scope := answer.Scope{Object: r.Object, Group: r.Group, OfKind: r.OfKind, Zone: r.Zone}
	switch {
	case r.Kind == answer.Mute && r.Incident != "":
		return scope, errors.New("a mute is for an object, a group, a kind or a place, not an incident")
	case r.Zone != "" && r.Place != nil:
		return scope, errors.New("give a zone or a place, not both")
	case r.Zone != "":
		areas, err := c.Zones.Named(r.Zone)
		if err != nil {
			return scope, err
		}
		scope.Area, scope.MoreAreas = &areas[0], areas[1:]
	case len(r.Place) == 2:
		scope.Area = &area.Area{Centre: &orb.Point{r.Place[0], r.Place[1]}, Radius: cmp.Or(r.Radius, usualRadius)}
	case r.Place != nil || r.Radius != 0:
		return scope, errors.New("a place is two numbers: longitude and latitude, or x and y")
	}
	return scope, oneOf("the kind to mute", r.OfKind, Kinds...)
}
