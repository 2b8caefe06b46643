package topic

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

const (
	day = 24 * time.Hour
	// SafeReplicas is how many copies let a topic lose a broker, and still take writes that outlast a second loss.
	SafeReplicas = 3
)

// A Role is a program, as Kafka's permissions see it.
type Role string

// The roles.
const (
	Scorer    Role = "scorer"
	Ingest    Role = "ingest"
	Dashboard Role = "dashboard" // also "scorer incidents"
	Notify    Role = "notify"
	Forget    Role = "forget"
)

// Roles returns every role.
func Roles() []Role { return []Role{Scorer, Ingest, Dashboard, Notify, Forget} }

// A Spec is how a topic is created, what it must be like if it exists, and who uses it.
type Spec struct {
	Name, Holds string
	Partitions  int32
	// Keep is how long a record stays. With 0 the topic is compacted: it holds
	// the only copy of something, so must never drop a key's last value.
	Keep time.Duration
	// Precious topics hold what cannot be sent again, so should have SafeReplicas.
	Precious bool
	// Optional topics are those that a scorer can start without.
	Optional bool
	// Onlookers read it if they may, and do without if not.
	Onlookers        []Role
	Readers, Writers []Role

	// exact makes any other number of partitions an error.
	exact bool
}

// Specs is the table of all topics, Points first. Creation, the checks at a
// scorer's start, "scorer doctor" and "scorer topics" all follow from it.
func (l Layout) Specs() []Spec {
	type by = []Role
	return []Spec{
		{Name: l.Points, Holds: "fixes", Partitions: l.Partitions, Keep: 7 * day,
			Readers: by{Scorer, Dashboard, Forget}, Writers: by{Ingest}},
		{Name: l.Anomalies, Holds: "events", Partitions: l.Partitions, Keep: 30 * day, Precious: true,
			Readers: by{Dashboard, Notify, Forget}, Writers: by{Scorer}},
		{Name: l.Rejects, Holds: "records that could not be used", Partitions: 1, Keep: 7 * day,
			Readers: by{Forget}, Writers: by{Scorer, Ingest}},
		{Name: l.State, Holds: "open trips", Partitions: l.Partitions, exact: true, Precious: true,
			Readers: by{Scorer}, Writers: by{Scorer, Forget}},
		{Name: l.Samples, Holds: "finished trips to learn from", Partitions: 1, exact: true, Precious: true,
			Readers: by{Scorer}, Writers: by{Scorer, Forget}},
		{Name: l.Models, Holds: "the reference model", Partitions: 1, exact: true, Precious: true,
			Readers: by{Scorer, Dashboard, Forget}, Writers: by{Scorer, Forget}},
		{Name: l.Status, Holds: "each scorer's health", Partitions: 1, exact: true, Keep: time.Hour,
			Readers: by{Dashboard}, Onlookers: by{Scorer}, Writers: by{Scorer}},
		{Name: l.Answers, Holds: "what people said of alerts", Partitions: 1, exact: true, Precious: true, Optional: true,
			Readers: by{Scorer, Dashboard, Notify, Forget}, Writers: by{Dashboard, Forget}},
		{Name: l.Notices, Holds: "which incidents each receiver was told of", Partitions: 1, exact: true, Precious: true, Optional: true,
			Readers: by{Notify, Forget}, Writers: by{Notify, Forget}},
	}
}

// spec takes a name that is not in the table for another topic of points.
func (l Layout) spec(name string) Spec {
	specs := l.Specs()
	spec := specs[max(0, slices.IndexFunc(specs, func(s Spec) bool { return s.Name == name }))]
	spec.Name = name
	return spec
}

// Compacted reports whether the topic must keep each key's last value.
func (s Spec) Compacted() bool { return s.Keep == 0 }

// A Setting is one of a topic's configuration keys.
type Setting struct {
	Key string
	// Values holds the one that we want, and then those that will do on a cluster that forbids it.
	Values []string
	// Without says what comes of having none of them.
	Without string
}

// Settings returns what a topic with so many replicas should have. The first is the only one that it cannot do without.
func (s Spec) Settings(replicas int16) []Setting {
	settings := []Setting{{"cleanup.policy", []string{"delete"}, "records may not expire as planned"}}
	if s.Compacted() {
		settings[0] = Setting{"cleanup.policy", []string{"compact"}, "Kafka deletes what is still needed"}
	}
	if replicas >= SafeReplicas {
		settings = append(settings, Setting{"min.insync.replicas", []string{"2"}, "a write may be acknowledged by one broker alone"})
	}
	// Kafka deletes and compacts only whole segments, and never the newest, which a restore must read in full.
	const slowRestores = "restores take longer"
	if s.Compacted() {
		return append(settings,
			Setting{"retention.ms", []string{"-1"}, "a later change of cleanup.policy would delete what is still needed"},
			Setting{"max.compaction.lag.ms", milliseconds(day, 7*day), "a quiet topic keeps deleted positions for ever"},
			Setting{"delete.retention.ms", milliseconds(time.Hour), "the keys of finished trips stay for as long as the cluster says"},
			Setting{"segment.bytes", []string{strconv.Itoa(50 << 20), strconv.Itoa(128 << 20)}, slowRestores},
			Setting{"segment.ms", milliseconds(10*time.Minute, 4*time.Hour, day), slowRestores},
		)
	}
	return append(settings,
		Setting{"retention.ms", milliseconds(s.Keep), "records stay for as long as the cluster says"},
		Setting{"segment.ms", slices.Compact(milliseconds(min(s.Keep, day), day)), "records outstay their retention"},
	)
}

func milliseconds(durations ...time.Duration) (values []string) {
	for _, d := range durations {
		values = append(values, strconv.FormatInt(d.Milliseconds(), 10))
	}
	return values
}

// Check returns an ErrUnfit, with the remedy, if a topic that exists would lose data.
func (l Layout) Check(want Spec, have Description) error {
	policy, known := have.Settings["cleanup.policy"]
	switch {
	case want.Compacted() && known && policy != "compact":
		return fmt.Errorf("%w: the cleanup.policy of topic %s is %q, so Kafka would delete what is still needed; set it to compact: %s",
			ErrUnfit, want.Name, policy, AlterCommand(want.Name, "cleanup.policy=compact"))
	case !want.exact || have.Partitions == want.Partitions:
		return nil
	case want.Name == l.State:
		return fmt.Errorf("%w: topic %s has %d partitions but %s has %d, so open trips would part from their fixes; "+
			"stop all scorers, delete %[2]s, and start again (open trips start afresh; the model stays), or use another --prefix",
			ErrUnfit, want.Name, have.Partitions, l.Points, want.Partitions)
	default:
		return fmt.Errorf("%w: topic %s has %d partitions but needs exactly one; delete it, or use another --prefix",
			ErrUnfit, want.Name, have.Partitions)
	}
}

// AlterCommand returns the command that gives a topic some settings, written as KEY=VALUE,KEY=VALUE.
func AlterCommand(name, settings string) string {
	return "kafka-configs.sh --bootstrap-server BROKER --alter --topic " + name + " --add-config " + settings
}
