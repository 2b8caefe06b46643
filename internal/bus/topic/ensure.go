package topic

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
)

const (
	ensureTimeout = 30 * time.Second
	// SeeGrants ends a complaint about a permission.
	SeeGrants = `"scorer topics" prints the ACLs (see docs/security.md)`
)

// ErrUnfit marks a topic that an operator has to change before it can be used.
var ErrUnfit = errors.New("refusing to start")

// Ensure creates those of the named topics that are missing, and checks the
// others. Name Points first if at all, as others are partitioned like it.
// The context's logger hears of whatever a new topic has to do without.
func (l Layout) Ensure(ctx context.Context, client *kgo.Client, names ...string) (map[string]Description, error) {
	found := map[string]Description{}
	for _, name := range names {
		want := l.spec(name)
		have, err := l.ensure(ctx, client, want)
		switch {
		case errors.Is(err, kerr.TopicAuthorizationFailed):
			const remedy = "grant Describe, DescribeConfigs and Create on it; " + SeeGrants
			return nil, fmt.Errorf("%w: no permission to set up topic %s; %s", ErrUnfit, name, remedy)
		case errors.Is(err, context.DeadlineExceeded):
			return nil, fmt.Errorf("topic %s is not ready after %v; check that the brokers are healthy: %w", name, ensureTimeout, err)
		case errors.As(err, new(*net.OpError)):
			return nil, fmt.Errorf("topic %s: %w; check that enough brokers are up", name, err)
		case err != nil:
			return nil, fmt.Errorf("topic %s: %w", name, err)
		}
		if err := l.Check(want, have); err != nil {
			return nil, err
		}
		if found[name] = have; name == l.Points {
			l.Partitions = have.Partitions
		}
	}
	return found, nil
}

// Prepare ensures the topics that a scorer needs, and checks that it may use them.
func (l Layout) Prepare(ctx context.Context, client *kgo.Client) (map[string]Description, error) {
	var names, missing []string
	for _, spec := range l.Specs() {
		if !spec.Optional {
			names = append(names, spec.Name)
		}
	}
	found, err := l.Ensure(ctx, client, names...)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		for _, operation := range l.spec(name).Lacks(Scorer, found[name]) {
			missing = append(missing, fmt.Sprintf("%s on topic %s", operation, name))
		}
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("%w: permissions are missing; grant %s; %s", ErrUnfit, strings.Join(missing, ", "), SeeGrants)
	}
	return found, nil
}

// ensure describes the topic once each of its partitions has a leader.
func (l Layout) ensure(ctx context.Context, client *kgo.Client, want Spec) (Description, error) {
	ctx, cancel := context.WithTimeout(ctx, ensureTimeout)
	defer cancel()
	for created := false; ; {
		have, err := Describe(ctx, client, want.Name)
		if errors.Is(err, kerr.UnknownTopicOrPartition) && !created {
			if err = l.create(ctx, client, want); err == nil {
				created = true
				continue
			}
		}
		if err == nil && want.Compacted() {
			have.Settings, err = ReadSettings(ctx, client, want.Name)
		}
		if errors.Is(err, ErrNoSettings) {
			zerolog.Ctx(ctx).Warn().Str("topic", want.Name).Msgf("%v; see to it that this one is compacted, or data will be lost", err)
			return have, nil
		}
		if !kerr.IsRetriable(err) {
			return have, err
		}
		if !await.Pause(ctx, 50*time.Millisecond) {
			return have, errors.Join(err, ctx.Err())
		}
	}
}

func (l Layout) create(ctx context.Context, client *kgo.Client, want Spec) error {
	plan, err := l.carryOut(ctx, client, want)
	switch {
	case errors.Is(err, kerr.TopicAlreadyExists): // another process was quicker
		return nil
	case err != nil:
		return fmt.Errorf("creating it: %w", err)
	}
	log := zerolog.Ctx(ctx).With().Str("topic", want.Name).Logger()
	log.Debug().Int32("partitions", plan.Partitions).Int16("replicas", plan.Replicas).Msg("created")
	if l.Replicas == 0 && plan.Replicas < SafeReplicas && want.Name == l.Points {
		log.Warn().Int16("replicas", plan.Replicas).
			Msgf("created with fewer than %d replicas, as the cluster has no more brokers", SafeReplicas)
	}
	for _, refusal := range plan.Refusals {
		log.Warn().Msg(refusal)
	}
	return nil
}
