package service

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/judge/sample"
)

// A pupil is the part of a trainer that follows people's verdicts.
type pupil struct {
	answers  *answer.Store
	heeded   *answer.Set
	lessons  []sample.Lesson
	register register
	// outcomes say what has come of each verdict. They are stale once a verdict or a trip has come, and told is what the topic holds.
	outcomes map[string]modelstore.Outcome
	stale    bool
	told     modelstore.Teaching
}

// attend follows the answers topic until leave is called. It comes before any sample
// is read, or a trip that a verdict is about might be evicted.
func (t *trainer) attend(ctx context.Context) (leave func(), err error) {
	t.register = newRegister()
	t.answers = answer.NewStore(t.options(), t.topics, t.log)
	following, stop := context.WithCancel(ctx)
	var follower sync.WaitGroup
	follower.Go(func() { t.answers.Run(following) })
	leave = func() { stop(); follower.Wait() }
	answers, err := t.answers.Await(ctx)
	if err != nil {
		leave()
		return nil, err
	}
	// The stored model may still hold a verdict that was undone while nobody trained.
	// Teaching those too, until the first heed, makes its refit due.
	t.lessons = slices.Concat(answers.Lessons(), answers.UndoneLessons())
	t.sample.Teach(t.lessons)
	return leave, nil
}

// heed gives the sample the verdicts that now stand. If they have changed, it makes a refit due.
func (t *trainer) heed() {
	answers := t.answers.Set()
	if answers == t.heeded {
		return
	}
	t.heeded, t.stale = answers, true
	lessons := answers.Lessons()
	if slices.Equal(lessons, t.lessons) {
		return
	}
	if t.frozen() {
		t.adviceLog.Warn().Msg("verdicts teach by a refit, and --refit-every is 0")
	}
	before := t.lessons
	t.lessons = lessons
	t.sample.Teach(lessons)
	if t.recallTrips() {
		// The recalled trips were not there to be taught.
		t.sample.Teach(before)
		t.sample.Teach(lessons)
	}
}

// offer gives the sample a trip.
func (t *trainer) offer(entry sample.Entry) {
	t.stale = true
	for _, key := range t.register.retire(t.sample.Add(entry), time.Now()) {
		t.evicted[key] = true
	}
}

// recallTrips brings back the trips that had left the sample before a verdict on them came.
func (t *trainer) recallTrips() (recalled bool) {
	for _, lesson := range t.lessons {
		trips, _ := t.register.during(lesson.Object, lesson.From, lesson.To)
		for _, trip := range trips {
			if t.register.recall(trip) {
				t.offer(*trip.alerted)
				recalled = true
			}
		}
	}
	return recalled
}

// reckon works out where the trips of each verdict are.
func (t *trainer) reckon() {
	if !t.stale {
		return
	}
	calledReal := map[*listing]bool{}
	for _, lesson := range t.lessons {
		trips, _ := t.register.during(lesson.Object, lesson.From, lesson.To)
		for _, trip := range trips {
			calledReal[trip] = calledReal[trip] || !lesson.Normal
		}
	}
	verdicts, outcomes := t.heeded.Verdicts(), map[string]modelstore.Outcome{}
	for _, verdict := range verdicts[max(0, len(verdicts)-modelstore.MaxOutcomes):] {
		before := t.outcomes[verdict.ID]
		now := modelstore.Outcome{Model: before.Model, Since: before.Since}
		for _, alert := range verdict.Alerts {
			trips, later := t.register.during(alert.Object, alert.From, alert.To)
			switch {
			case len(trips) == 0 && later:
				now.Lost++
			case len(trips) == 0:
				now.Awaited++
			case verdict.Kind == answer.Normal && slices.ContainsFunc(trips, func(trip *listing) bool { return calledReal[trip] }):
				now.Overruled++
			default:
				now.Held++
			}
		}
		now.Learnt = min(before.Learnt, now.Held)
		outcomes[verdict.ID] = now
	}
	t.outcomes, t.stale = outcomes, false
}

// noteLearnt follows a fit, which has taken in every verdict whose trip is in the sample.
func (t *trainer) noteLearnt() {
	t.reckon()
	current := t.models.Get().Manifest
	for id, outcome := range t.outcomes {
		if outcome.Learnt < outcome.Held {
			outcome.Learnt, outcome.Model, outcome.Since = outcome.Held, current.Model, current.Published
			t.outcomes[id] = outcome
		}
	}
}

// unlearn makes the verdicts due again that only models after some time have learnt, since the trainer goes on from that one.
func (t *trainer) unlearn(after time.Time) {
	known := len(t.outcomes)
	maps.DeleteFunc(t.outcomes, func(_ string, outcome modelstore.Outcome) bool { return outcome.Since.After(after) })
	if len(t.outcomes) < known {
		t.stale = true
		t.sample.Teach(nil)
		t.sample.Teach(t.lessons)
	}
}

// tellOutcomes lets the desk say what each verdict did.
func (t *trainer) tellOutcomes(ctx context.Context) error {
	t.reckon()
	if t.told.Frozen == t.frozen() && maps.Equal(t.told.Outcomes, t.outcomes) {
		return nil
	}
	t.told = modelstore.Teaching{Frozen: t.frozen(), Outcomes: maps.Clone(t.outcomes)}
	return t.commit(ctx, func() []*kgo.Record { return []*kgo.Record{t.told.Record(t.topics.Models)} })
}
