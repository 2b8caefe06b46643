package topic

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// A Plan is as much of a Spec as a cluster will agree to.
type Plan struct {
	Spec
	Replicas int16
	// Refusals says, in a sentence each, what the cluster would not have and what comes of it.
	Refusals []string

	settings map[string]*string
}

// Plan finds out how a topic can be created, and creates nothing.
func (l Layout) Plan(ctx context.Context, client *kgo.Client, want Spec) (Plan, error) {
	return l.stepDown(func(replicas int16) (Plan, error) { return negotiate(ctx, client, want, replicas) })
}

// carryOut creates a topic. Redpanda counts its brokers only then, and not in a dry run.
func (l Layout) carryOut(ctx context.Context, client *kgo.Client, want Spec) (Plan, error) {
	return l.stepDown(func(replicas int16) (Plan, error) {
		plan, err := negotiate(ctx, client, want, replicas)
		if err != nil {
			return plan, err
		}
		return plan, plan.ask(ctx, kadm.NewClient(client).CreateTopics)
	})
}

// stepDown tries ever fewer replicas, unless a number was asked for. Only the controller
// knows of brokers that are down, and it gives them replicas too. So we ask, and don't count.
func (l Layout) stepDown(try func(replicas int16) (Plan, error)) (Plan, error) {
	plan, err := try(cmp.Or(l.Replicas, SafeReplicas))
	for l.Replicas == 0 && plan.Replicas > 1 && errors.Is(err, kerr.InvalidReplicationFactor) {
		plan, err = try(plan.Replicas - 1)
	}
	if errors.Is(err, kerr.InvalidReplicationFactor) {
		const remedy = "start more brokers, or lower --replicas"
		err = fmt.Errorf("%w: the cluster cannot give it %d replicas; %s: %w", ErrUnfit, plan.Replicas, remedy, err)
	}
	return plan, err
}

// negotiate offers the settings one by one if the cluster refuses them all together, as hosted ones often do.
func negotiate(ctx context.Context, client *kgo.Client, want Spec, replicas int16) (Plan, error) {
	plan, settings := Plan{Spec: want, Replicas: replicas, settings: map[string]*string{}}, want.Settings(replicas)
	for _, setting := range settings {
		plan.settings[setting.Key] = &setting.Values[0]
	}
	if err := plan.validate(ctx, client); !forbidden(err) {
		return plan, err
	}
	plan.settings = map[string]*string{settings[0].Key: &settings[0].Values[0]}
	for _, setting := range settings[1:] {
		if err := plan.offer(ctx, client, setting); err != nil {
			return plan, err
		}
	}
	err := plan.validate(ctx, client)
	if forbidden(err) {
		const remedy = `see --replicas and --partitions, or have it made from "scorer topics"`
		err = fmt.Errorf("%w: the cluster's rules forbid it; %s: %w", ErrUnfit, remedy, err)
	}
	return plan, err
}

// offer adds the first of a setting's values that the cluster allows.
func (p *Plan) offer(ctx context.Context, client *kgo.Client, setting Setting) error {
	var why error
	outcome := "without it " + setting.Without
	for _, value := range setting.Values {
		p.settings[setting.Key] = &value
		err := p.validate(ctx, client)
		if err == nil {
			outcome = "it allows " + value
			break
		}
		if !forbidden(err) {
			return err
		}
		why = cmp.Or(why, err)
		delete(p.settings, setting.Key)
	}
	if why != nil {
		p.Refusals = append(p.Refusals, fmt.Sprintf("the cluster refuses %s=%s (%v); %s", setting.Key, setting.Values[0], why, outcome))
	}
	return nil
}

func forbidden(err error) bool {
	return errors.Is(err, kerr.PolicyViolation) || errors.Is(err, kerr.InvalidConfig) || errors.Is(err, kerr.InvalidRequest)
}

func (p Plan) validate(ctx context.Context, client *kgo.Client) error {
	return p.ask(ctx, kadm.NewClient(client).ValidateCreateTopics)
}

type creator func(context.Context, int32, int16, map[string]*string, ...string) (kadm.CreateTopicResponses, error)

func (p Plan) ask(ctx context.Context, send creator) error {
	responses, err := send(ctx, p.Partitions, p.Replicas, p.settings, p.Name)
	response := responses[p.Name]
	if err == nil && response.Err != nil && response.ErrMessage != "" {
		return answer{response.Err, response.ErrMessage}
	}
	return cmp.Or(err, response.Err)
}

// An answer is a broker's error in its own words, which say more than those of its code.
type answer struct {
	code  error
	words string
}

func (a answer) Error() string { return a.words }
func (a answer) Unwrap() error { return a.code }
