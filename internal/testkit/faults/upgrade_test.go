//go:build unix

package faults

import (
	"context"
	"strings"
	"syscall"
	"testing"

	"offcourse/internal/testkit/brokertest"
)

// release is the commit that users upgrade from.
const release = "00ecf9b"

// newOldSite runs the release, on a model file of its own making. Half the trips are anomalous, so some alerts are always open.
func newOldSite(t testing.TB, cluster *brokers, oldScorer string) *site {
	s := newSite(t, cluster, oldScorer, "upgraded", "--model", fitModel(t, oldScorer, false), "--refit-every=15s")
	s.play(newFleet(0.5, false), nil)
	s.awaitReady() // the release gives up if a broker is down at its start
	return s
}

// checkUpgrade replaces a site's scorers one at a time, while its fleet drives on.
func (s *site) checkUpgrade(program string, replayFlags []string) {
	s.awaitSum(`alerts_total{type="segment"}`, 20)
	s.awaitCaughtUp()
	oldProducers := map[int64]bool{}
	for _, record := range brokertest.Read(s.t, s.cluster, s.cluster.Topics.Anomalies) {
		oldProducers[record.ProducerID] = true
	}
	oldProgram, old := s.program, s.scorers
	s.program, s.scorers = program, nil
	for _, p := range old {
		s.add()
		s.awaitReady()
		s.awaitCaughtUp()
		p.signal(syscall.SIGTERM)
		await(s.t, "an old scorer ends", p.gone)
		if !p.command.ProcessState.Success() && !p.metNewerFormat() {
			s.t.Fatalf("an old scorer ended with %v:\n%s", p.command.ProcessState, p.logEnd())
		}
	}
	s.awaitSum(`refits_total{outcome="published"}`, 1)

	// A supervisor may yet bring an old one back. It must stop, and harm nothing.
	poll(s.t, "an old scorer refuses the new formats", func(context.Context) bool {
		late := start(s.t, oldProgram, s.args...)
		await(s.t, "a late old scorer ends", late.gone)
		return late.metNewerFormat()
	})
	s.awaitCaughtUp()

	committed, replayed := s.finish(replayFlags...)
	checkEveryTripIsJudgedOnce(s.t, s.name, committed, replayed)
	openedByOld, handedOver := map[string]bool{}, 0
	for _, record := range brokertest.Read(s.t, s.cluster, s.cluster.Topics.Anomalies) {
		switch event := brokertest.ParseEvents(s.t, record.Value)[0]; {
		case !event.Final:
			openedByOld[event.ID] = oldProducers[record.ProducerID]
		case openedByOld[event.ID] && !oldProducers[record.ProducerID]:
			handedOver++
		}
	}
	if s.t.Logf("%s: %d alerts were opened by the release and closed by this version", s.name, handedOver); handedOver == 0 {
		s.t.Error("no alert was open across the upgrade")
	}
}

func (p *process) metNewerFormat() bool { return strings.Contains(p.logEnd(), "newer version") }
