package replay

import (
	"context"
	"slices"

	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/model"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
	"offcourse/window"
)

// RuleAlerts returns the last word on each alert that rules raise by themselves, from points in order of time.
// The model may be nil. It serves only to tell how far an object is from the usual routes.
func RuleAlerts(ctx context.Context, points []window.Point, config engine.Config, m *model.Model) (alerts []sink.Event, _ error) {
	var out engine.Output
	fleet, rules := engine.NewFleet(config), config.Ruleset.Rules()
	raises := map[string]bool{}
	for _, r := range rules {
		raises[r.Name] = r.Raises()
	}
	needsRoutes := func(r *rule.Rule) bool { return r.Kind == sink.OffRoute && r.Raises() }
	if m != nil && m.Settings().Detector == "auto" && slices.ContainsFunc(rules, needsRoutes) {
		fleet.SetModel(m, &out)
	}
	collect := func() {
		for _, e := range out.Events {
			if e.Final && raises[e.Rule] {
				e.Anomalous = true // nobody heard of the silence that this may be the end of
				alerts = append(alerts, e)
			}
		}
		out.Reset()
	}
	for len(points) > 0 && ctx.Err() == nil {
		taken, _ := fleet.Add(points, &out)
		points = points[taken:]
		collect()
	}
	fleet.Drain(&out)
	collect()
	return alerts, ctx.Err()
}
