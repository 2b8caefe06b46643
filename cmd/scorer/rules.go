package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/base/text"
	"offcourse/internal/base/zone"
	"offcourse/internal/judge/replay"
	"offcourse/internal/judge/rule"
	"offcourse/internal/program/cli"
)

// rulesFlag is on every command that raises alerts. Each also has --zones.
type rulesFlag struct {
	Rules string `placeholder:"FILE" help:"YAML that says what always alerts, what never does, and how severe it is."`
}

// ruleset returns nil if there are no rules.
func (f rulesFlag) ruleset(zonesFlag zone.Flag, log zerolog.Logger) (*rule.Set, error) {
	named, err := zonesFlag.Load()
	if err != nil || f.Rules == "" {
		return nil, err
	}
	zones := make([]rule.Zone, len(named))
	for i, z := range named {
		zones[i] = rule.Zone{Name: z.Name, Area: z.Area}
	}
	file, err := os.Open(f.Rules)
	if err != nil {
		return nil, fmt.Errorf("--rules: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, rule.MaxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("--rules: %w", err)
	}
	set, err := rule.Parse(data, zones, time.LoadLocation)
	if err != nil {
		return nil, cli.Usagef("--rules: %s: %w", f.Rules, err)
	}
	warnOfRules(log, set.Warnings())
	log.Info().Str("digest", set.Digest()).Msgf("read %s", text.Count(len(set.Rules()), "rule"))
	return set, nil
}

func warnOfRules(log zerolog.Logger, warnings []string) {
	for _, warning := range warnings {
		log.Warn().Msgf("--rules, %s", warning)
	}
}

// warnOfUnmatched is for commands that have read all their input.
func warnOfUnmatched(log zerolog.Logger, set *rule.Set) {
	warnings, _ := set.Unmatched()
	warnOfRules(log, warnings)
}

func logEffects(log zerolog.Logger, effects *replay.Effects) {
	for _, e := range effects.ByRule {
		var deeds []string
		if e.Rule.Raises() {
			deeds = append(deeds, fmt.Sprintf("adds %s, about %s", text.Count(e.Raised, "alert"), text.Count(e.Objects, "object")))
		}
		if e.Rule.Lowers() {
			deeds = append(deeds, "takes away "+text.Count(e.Removed, "learnt alert"))
		}
		if e.Rule.Severity != "" && !e.Rule.Raises() {
			deeds = append(deeds, fmt.Sprintf("makes %s %s", text.Count(e.Graded, "learnt alert"), e.Rule.Severity))
		}
		log.Info().Msgf("the rule %q %s", e.Rule.Name, strings.Join(deeds, ", and "))
	}
	log.Info().Msgf("learnt alerts: %d with the rules, and %d without", effects.Learnt, effects.LearntWithout)
}
