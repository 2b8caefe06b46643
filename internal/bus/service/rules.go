package service

import (
	"cmp"
	"context"
	"strings"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/status"
)

// unmatchedAfter gives most groups the time to report, before a rule is said to match none.
const unmatchedAfter = time.Minute

// compareRules warns when other scorers have other rules, as an object's alerts then depend on which of them it falls to.
// A scorer with no rules leaves that to those that have some, and so need not be allowed to read the status topic.
func (s *session) compareRules(ctx context.Context) error {
	own := s.config.Ruleset.Digest()
	if own == "" {
		return nil
	}
	for ; ctx.Err() == nil; await.Pause(ctx, time.Minute) {
		err := status.Follow(ctx, s.options(), s.topics.Status, func(all status.Health) {
			if differ := len(all.DifferentRules) > 0; s.rulesDiffer.Swap(differ) != differ {
				s.tellOfRules(own, all.DifferentRules)
			}
		})
		if ctx.Err() == nil {
			s.adviceLog.Warn().Err(err).Msgf("cannot tell whether other scorers have the same rules: that takes reading %s", s.topics.Status)
		}
	}
	return nil
}

func (s *session) tellOfRules(own string, different []string) {
	if len(different) == 0 {
		s.log.Info().Str("rules", own).Msg("all scorers have the same rules again")
		return
	}
	names := make([]string, len(different))
	for i, digest := range different {
		names[i] = cmp.Or(digest, "none")
	}
	s.log.Warn().Str("own", own).Str("in_use", strings.Join(names, ",")).
		Msg("scorers have different rules, so alerts depend on which one an object falls to; give them all the same --rules and --zones")
}

// warnOfUnmatchedRules does so once, when objects have been reporting for a while or the scorer stops.
func (s *Service) warnOfUnmatchedRules(ctx context.Context) {
	for heard := false; await.Pause(ctx, unmatchedAfter) && !heard; {
		_, heard = s.config.Ruleset.Unmatched()
	}
	warnings, _ := s.config.Ruleset.Unmatched()
	for _, warning := range warnings {
		s.log.Warn().Msgf("--rules, %s, among the objects that this scorer has seen so far", warning)
	}
}
