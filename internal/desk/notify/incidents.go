package notify

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/base/wire"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

// incidentType stands where a notice of an alert has its event's type.
const incidentType = "incident"

const pruneEvery = time.Hour

// runIncidents tells of incidents for as long as this notifier holds the one partition of the
// notices topic. An incident spans partitions, so copies cannot share the work, only stand in.
func (c *courier) runIncidents(ctx context.Context) error {
	name := c.cluster.Topics.Notices
	if err := c.cluster.Ensure(ctx, c.cluster.Topics.Anomalies, name); err != nil {
		return err
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var leading sync.WaitGroup
	defer leading.Wait()
	resign := func() {} // the group's callbacks never overlap
	assigned := func(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
		if len(partitions[name]) > 0 {
			term, end := context.WithCancel(ctx)
			resign = end
			leading.Go(func() {
				if err := c.lead(term); term.Err() == nil {
					fail(err)
				}
			})
		}
	}
	revoked := func(_ context.Context, _ *kgo.Client, partitions map[string][]int32) {
		if len(partitions[name]) > 0 {
			resign()
			leading.Wait()
		}
	}
	member, err := c.cluster.Client(
		kgo.ConsumerGroup(c.group), kgo.ConsumeTopics(name), kgo.DisableAutoCommit(), kgo.ConsumeResetOffset(kgo.NewOffset().AtEnd()),
		kgo.SessionTimeout(cmp.Or(c.cluster.SessionTimeout, sessionTimeout)),
		kgo.OnPartitionsAssigned(assigned), kgo.OnPartitionsRevoked(revoked), kgo.OnPartitionsLost(revoked),
	)
	if err != nil {
		return err
	}
	defer member.Close()
	for ctx.Err() == nil {
		if err := member.PollFetches(ctx).Err(); err != nil && ctx.Err() == nil {
			c.log.Warn().Err(err).Msg("cannot join the receiver's group; trying again")
			await.Pause(ctx, c.timing.firstRetry)
		}
	}
	return context.Cause(ctx)
}

// lead outlasts trouble with Kafka, by starting again from what the topics hold.
func (c *courier) lead(ctx context.Context) error {
	for wait := c.timing.firstRetry; ; wait = min(2*wait, c.timing.lastRetry) {
		err := c.tellIncidents(ctx)
		if refusal, _ := errors.AsType[answerError](err); refusal.gone() || errors.Is(err, wire.ErrNewer) || ctx.Err() != nil {
			return err
		}
		if errors.Is(err, history.ErrForgotten) {
			continue
		}
		c.log.Warn().Err(err).Msg("cannot follow the incidents; trying again")
		await.Pause(ctx, wait)
	}
}

// A teller brings a receiver up to date with the incidents. It compares them with the ledger
// rather than reacting to events, so a restart, a backlog and a mute that runs out are all one case.
type teller struct {
	*courier
	book   *incident.Book
	ledger *ledger
	// unsettled holds an alert of each incident that may call for a notice.
	unsettled map[string]bool
	current   bool
	// counted holds the incidents that have been counted as held back for their age.
	counted map[string]bool
}

func (c *courier) tellIncidents(ctx context.Context) error {
	writer, err := c.cluster.Client()
	if err != nil {
		return err
	}
	defer writer.Close()
	t := &teller{courier: c, unsettled: map[string]bool{}, counted: map[string]bool{}}
	t.book = incident.NewBook(incident.MaxAlerts, func(dropped *incident.Incident) { delete(t.counted, dropped.ID) })
	if t.ledger, err = openLedger(ctx, c.cluster, writer, c.group, c.started.Add(-c.since)); err != nil {
		return err
	}
	t.ledger.erasures = c.answers.Erasures
	reader, err := history.Open(ctx, c.cluster, c.answers)
	if err != nil {
		return err
	}
	defer reader.Close()
	if err := reader.CatchUp(ctx, t.read); err != nil {
		return err
	}
	t.recall()
	c.log.Info().Str("group", c.group).Msg("sending incidents")
	var remindAt, pruneAt time.Time
	for err == nil {
		if err = t.settle(ctx); err != nil {
			break
		}
		if now := time.Now(); now.After(remindAt) {
			c.remindOf(ctx, t.standing())
			remindAt = now.Add(c.timing.remind)
		} else if now.After(pruneAt) {
			err, pruneAt = t.prune(ctx), now.Add(pruneEvery)
		}
		err = cmp.Or(err, reader.Poll(ctx, c.timing.firstRetry, t.read))
	}
	return err
}

func (t *teller) read(record *kgo.Record, e *sink.Event, fault error) error {
	if fault == nil {
		t.gate.see(e.End, record.Timestamp)
	}
	switch {
	case errors.Is(fault, wire.ErrNewer):
		return fault
	case fault != nil && t.current:
		t.unreadable(record)
	case fault == nil && t.book.Add(e, history.SourceOf(record)) && t.current:
		t.unsettled[e.ID] = true
	}
	return nil
}

// recall takes up where the last notifier left off.
func (t *teller) recall() {
	t.current = true
	for _, in := range t.book.All() {
		t.unsettled[in.ID] = true
	}
	for id, e := range t.ledger.entries {
		if t.unsettled[id] = true; e.State != held {
			t.gate.spend(sink.Event{ID: id, Object: e.Object, Group: e.Group}, e.Raised)
		}
	}
}

// find returns a stand-in for an incident that a receiver still awaits the end of, if the topic has dropped it.
func (t *teller) find(id string) *incident.Incident {
	e := t.ledger.entries[id]
	in := cmp.Or(t.book.Find(id), t.book.Find(e.Latest))
	if in == nil && e.State == told {
		return &incident.Incident{
			Schema: incident.Schema, ID: id, Kind: e.Kind, Objects: []string{e.Object}, AlertIDs: []string{id},
			Start: e.Raised, End: e.Raised, Reason: "its events are no longer kept",
		}
	}
	return in
}

func (t *teller) settle(ctx context.Context) error {
	due := map[string]*incident.Incident{}
	for id := range t.unsettled {
		if in := t.find(id); in != nil {
			due[in.ID] = in
		}
	}
	clear(t.unsettled)
	inOrder := func(a, b *incident.Incident) int { return cmp.Or(a.Raised.Compare(b.Raised), cmp.Compare(a.ID, b.ID)) }
	for _, in := range slices.SortedFunc(maps.Values(due), inOrder) {
		if err := t.tell(ctx, in); err != nil {
			return err
		}
	}
	return nil
}

func (t *teller) view(in *incident.Incident) incident.View {
	return incident.Context{Answers: t.answers.Set(), Zones: t.gate.zones, Now: time.Now()}.View(in)
}

// over waits for the next object to meet the same cause, or a closed road would end and begin with each bus.
func (t *teller) over(in *incident.Incident) bool {
	return !in.Open && (!in.Joinable() || time.Since(in.Changed) >= t.timing.settle)
}

// tell sends what a receiver has yet to hear of an incident.
func (t *teller) tell(ctx context.Context, in *incident.Incident) error {
	entries := t.ledger.about(in.AlertIDs)
	awaited := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.State != told })
	if len(awaited) == 0 {
		return t.begin(ctx, in, entries)
	}
	for _, younger := range awaited[1:] {
		if err := t.send(ctx, in, younger, merged, ended); err != nil {
			return err
		}
	}
	if first := &awaited[0]; !in.Cleared && incident.Urgency(in.Severity) > incident.Urgency(first.Severity) {
		if err := t.escalate(ctx, in, first); err != nil {
			return err
		}
	}
	switch {
	case !t.over(in):
		t.unsettled[in.ID] = true
		return nil
	case in.Cleared:
		return t.send(ctx, in, awaited[0], cleared, ended)
	default:
		return t.send(ctx, in, awaited[0], closed, ended)
	}
}

// escalate tells of a higher severity, or a critical alert would hide in an incident that was sent as a warning.
func (t *teller) escalate(ctx context.Context, in *incident.Incident, e *entry) error {
	if t.view(in).Muted {
		return nil
	}
	former := e.Severity
	e.Severity = in.Severity
	n := t.notice(in, *e, escalated)
	n.former = former
	if err := t.deliver(ctx, n, in.Changed); err != nil {
		return err
	}
	return t.ledger.put(ctx, *e)
}

// holdsForAge keeps back an old incident that has ended, and one that is open while its end may yet be loaded.
// Nothing is written down, so that a fresh alert that joins it is still sent.
func (t *teller) holdsForAge(in *incident.Incident) bool {
	switch {
	case !t.gate.isOldIncident(in):
		return false
	case in.Open:
		t.unsettled[in.ID] = true
		return !t.gate.paused() && !t.gate.overdue(in.Raised)
	case !t.counted[in.ID]:
		t.counted[in.ID] = true
		t.holdBack(byAge)
	}
	return true
}

// begin tells of an incident that is new to the receiver, or has gained an alert since its end was sent.
func (t *teller) begin(ctx context.Context, in *incident.Incident, past []entry) error {
	isNew := func(a *incident.Alert) bool { return !a.Raised.Before(t.ledger.began) }
	dealtWith := func(e entry) bool { return e.State == held || e.Alerts >= len(in.Telling()) }
	if in.Cleared || !slices.ContainsFunc(in.Alerts, isNew) || slices.ContainsFunc(past, dealtWith) {
		return nil
	}
	v := t.view(in)
	if !t.gate.takesIncident(&v) {
		return nil
	}
	if v.Muted {
		if in.Open {
			t.unsettled[in.ID] = true // the mute may end first
		}
		return nil
	}
	if t.holdsForAge(in) {
		return nil
	}
	first := in.Alerts[0]
	e := entry{ID: in.ID, Raised: in.Raised, Kind: in.Kind, Object: first.Object, Group: first.Group, Rule: in.Rule}
	if len(v.Zones) > 0 {
		e.Zone = v.Zones[0]
	}
	if len(past) > 0 {
		e = past[0]
		e.Raised, e.Round = in.Changed, e.Round+1
	}
	e.Severity = in.Severity
	if limit := t.gate.spend(sink.Event{ID: e.ID, Type: first.Type, Object: e.Object, Group: e.Group}, e.Raised); limit != "" {
		t.gate.heldBack++
		t.holdBack(limit)
		e.State, e.Latest = held, in.AlertIDs[len(in.AlertIDs)-1]
		return t.ledger.put(ctx, e)
	}
	defer func() { t.gate.heldBack = 0 }()
	if t.over(in) {
		return t.send(ctx, in, e, reported, ended)
	}
	t.unsettled[in.ID] = true
	return t.send(ctx, in, e, opened, told)
}

// send writes the ledger only once the receiver has the notice, so a crash repeats one and loses none.
func (t *teller) send(ctx context.Context, in *incident.Incident, e entry, what change, state string) error {
	n := t.notice(in, e, what)
	if what == opened || what == reported {
		n.heldBack = t.gate.heldBack
	}
	if err := t.deliver(ctx, n, cmp.Or(in.Changed, e.Raised)); err != nil {
		return err
	}
	e.State, e.Latest, e.Alerts = state, in.AlertIDs[len(in.AlertIDs)-1], len(in.Telling())
	return t.ledger.put(ctx, e)
}

func (t *teller) notice(in *incident.Incident, e entry, what change) notice {
	v := t.view(in)
	return notice{
		Event: sink.Event{
			ID: e.ID, Type: incidentType, Kind: e.Kind, Object: e.Object, Name: v.Names[e.Object], Group: e.Group,
			Start: in.Start, End: in.End, Score: in.Score, Reason: v.Reason, Final: what != opened && what != escalated, Planar: in.Planar,
			Severity: in.Severity, Rule: in.Rule, Measured: in.Measured, Usual: in.Usual, Unit: in.Unit,
		},
		opening: opening{e.Kind, e.Severity, e.Rule},
		change:  what, raised: e.Raised, place: in.Place, zone: e.Zone, round: e.Round, incident: &v,
	}
}

// standing returns the incidents whose end the receiver awaits.
func (t *teller) standing() (open []notice) {
	for id, e := range t.ledger.entries {
		if e.State == told {
			open = append(open, t.notice(t.find(id), e, opened))
		}
	}
	return open
}

// prune forgets the incidents that are too old to be read again.
func (t *teller) prune(ctx context.Context) error {
	var tombstones []*kgo.Record
	for id := range t.ledger.entries {
		if t.find(id) == nil {
			tombstones = append(tombstones, t.ledger.record(id, nil))
		}
	}
	return t.ledger.write(ctx, tombstones...)
}
