package explain

import (
	"slices"

	"offcourse/internal/base/stats"
	"offcourse/internal/judge/engine"
	"offcourse/internal/judge/rule"
	"offcourse/sink"
)

// consultRules adds a line for each rule that is about the object. It needs the alerts to be known.
func (e *Explanation) consultRules(p *engine.Probe, rules *rule.Set) {
	config := &rule.Config{Rules: rules}
	if p.Model != nil {
		config.OffRoute = p.Model.Stray
	}
	for _, account := range p.Watcher.Accounts(config, &p.Trip, p.Fix) {
		r := account.Rule
		// Most alerts open only when a later fix has borne this one out. A stay's covers all the fixes before its limit, too.
		i := slices.IndexFunc(e.Alerts, func(a Alert) bool { return a.Rule == r.Name })
		if i >= 0 && r.Raises() && !account.Alerting && (r.Kind != sink.Standing && r.Kind != sink.Zone || r.AlwaysOver.Unit == "") {
			account.Alerting, account.Reason = true, e.Alerts[i].Reason
		}
		e.Rules = append(e.Rules, lineOfRule(account))
	}
}

// lineOfRule gives a rule the threshold 1, and as its score the share of its limit that is used up.
func lineOfRule(a rule.Account) Line {
	r := a.Rule
	line := Line{View: "rule " + r.Name, Rule: r.Name, Kind: r.Kind, State: Usual, Threshold: 1, Reason: a.Reason}
	if limit := r.AlwaysOver; limit.Unit != "" {
		line.Measured, line.Usual, line.Unit = new(stats.Significant(a.Measured, 4)), new(stats.Significant(limit.Value, 4)), limit.Unit
		line.Score = stats.Significant(a.Measured/limit.Value, 4)
	}
	switch {
	case a.Alerting:
		line.State, line.Score = Over, max(line.Score, 1)
	case a.Blind:
		line.State = Unknown
	case line.Score > 0:
		line.State, line.Score = Under, min(line.Score, 0.99) // it may be over the limit for too few fixes
	}
	return line
}
