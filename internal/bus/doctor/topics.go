package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twmb/franz-go/pkg/kerr"

	"offcourse/internal/base/text"
	"offcourse/internal/bus/topic"
)

// largestBatch is what the clients may send at once.
const largestBatch = 1_000_012

// A topicCheck gathers the complaints about one topic.
type topicCheck struct {
	*examination
	want       topic.Spec
	complaints int
}

func (e *examination) checkTopic(ctx context.Context, want topic.Spec) {
	c := &topicCheck{examination: e, want: want}
	var summary string
	switch have, err := topic.Describe(ctx, e.client, want.Name); {
	case errors.Is(err, kerr.UnknownTopicOrPartition):
		summary = c.checkMissing(ctx)
	case errors.Is(err, kerr.TopicAuthorizationFailed) && len(want.Needs(topic.Scorer)) == 0:
		summary = "not checked: this login may not see it, and a scorer need not"
	case errors.Is(err, kerr.TopicAuthorizationFailed):
		c.fail("no permission to see it; grant %s on it; %s", joined(want.Needs(topic.Scorer)), topic.SeeGrants)
	case err != nil:
		c.fail("%v Check that all brokers are up", err)
	default:
		c.checkPresent(ctx, have)
		summary = shape(have.Partitions, have.Replicas)
	}
	if c.complaints == 0 {
		e.say(Fine, "topic "+want.Name, "%s", summary)
	}
}

func (c *topicCheck) warn(format string, args ...any) { c.complain(Warning, format, args...) }

func (c *topicCheck) fail(format string, args ...any) {
	if c.want.Optional {
		c.warn(format, args...)
		return
	}
	c.complain(Failure, format, args...)
}

func (c *topicCheck) complain(level Level, format string, args ...any) {
	c.complaints++
	c.say(level, "topic "+c.want.Name, "%s", strings.TrimPrefix(fmt.Sprintf(format, args...), topic.ErrUnfit.Error()+": "))
}

func (c *topicCheck) checkMissing(ctx context.Context) (summary string) {
	plan, err := c.topics.Plan(ctx, c.client, c.want)
	switch {
	case errors.Is(err, kerr.TopicAuthorizationFailed):
		c.fail(`is missing, and may not be created; grant Create on it, or have it made from "scorer topics"`)
	case err != nil:
		c.fail("%v", err)
	case c.want.Precious && plan.Replicas < topic.SafeReplicas:
		c.warn("will be created with %s, so a broker's failure can lose %s; use a cluster of %d brokers or more",
			text.Count(int(plan.Replicas), "replica"), c.want.Holds, topic.SafeReplicas)
	}
	if err == nil && c.brokers > 0 && int(plan.Replicas) > c.brokers {
		c.warn("passes a dry run with %s, but the cluster shows only %s; start the others, or it may get fewer",
			text.Count(int(plan.Replicas), "replica"), text.Count(c.brokers, "broker"))
	}
	if err == nil {
		for _, refusal := range plan.Refusals {
			c.warn("%s", refusal)
		}
	}
	return "will be created with " + shape(plan.Partitions, plan.Replicas)
}

func (c *topicCheck) checkPresent(ctx context.Context, have topic.Description) {
	if c.want.Name == c.topics.Points {
		c.topics.Partitions = have.Partitions
	}
	lacks := c.want.Lacks(topic.Scorer, have)
	if c.usable[c.want.Name] = len(lacks) == 0; len(lacks) > 0 {
		c.fail("permissions are missing; grant %s on it; %s", joined(lacks), topic.SeeGrants)
	}
	if c.want.CannotLookOn(topic.Scorer, have) {
		c.warn("may not be read, so a scorer cannot tell whether the others have the same rules; grant Read on it; %s", topic.SeeGrants)
	}
	var err error
	// A scorer needs to see the settings of compacted topics only, and Lacks has spoken for those.
	if have.Settings, err = topic.ReadSettings(ctx, c.client, c.want.Name); err != nil && !errors.Is(err, kerr.TopicAuthorizationFailed) {
		c.warn("its settings cannot be read: %v", err)
	}
	if err := c.topics.Check(c.want, have); err != nil {
		c.fail("%v", err)
	}
	c.checkReplicas(have)
	c.checkSettings(have)
}

func (c *topicCheck) checkReplicas(have topic.Description) {
	if c.want.Precious && have.Replicas < topic.SafeReplicas {
		c.warn("has %s, so a broker's failure can lose %s; raise them to %d with kafka-reassign-partitions.sh",
			text.Count(int(have.Replicas), "replica"), c.want.Holds, topic.SafeReplicas)
	}
	least, _ := strconv.Atoi(have.Settings["min.insync.replicas"])
	switch {
	case int(have.InSync) < min(least, int(have.Replicas)):
		c.fail("only %d of its replicas are in sync, and writes need %d; bring the other brokers back", have.InSync, least)
	case have.InSync < have.Replicas:
		c.warn("only %d of its %d replicas are in sync; bring the other brokers back", have.InSync, have.Replicas)
	}
}

// checkSettings leaves alone what an operator may well have chosen, such as the retention.
func (c *topicCheck) checkSettings(have topic.Description) {
	change := func(key, to, lest string) {
		c.warn("%s is %s, so %s; run %s", key, have.Settings[key], lest, topic.AlterCommand(c.want.Name, key+"="+to))
	}
	number := func(key string) (int64, bool) {
		n, err := strconv.ParseInt(have.Settings[key], 10, 64)
		return n, err == nil
	}
	for _, setting := range c.want.Settings(have.Replicas) {
		value, known := number(setting.Key)
		limit, _ := strconv.ParseInt(setting.Values[len(setting.Values)-1], 10, 64)
		tooLow := setting.Key == "min.insync.replicas" && value < limit
		delaysCompaction := slices.Contains([]string{"segment.bytes", "segment.ms", "max.compaction.lag.ms"}, setting.Key)
		tooHigh := c.want.Compacted() && delaysCompaction && value > limit
		if known && (tooLow || tooHigh) {
			change(setting.Key, setting.Values[0], setting.Without)
		}
	}
	if size, known := number("max.message.bytes"); known && size < largestBatch {
		change("max.message.bytes", "1048588", "large batches are refused")
	}
	if c.want.Precious && have.Settings["unclean.leader.election.enable"] == "true" {
		change("unclean.leader.election.enable", "false", "a change of leader can lose "+c.want.Holds)
	}
}

func shape(partitions int32, replicas int16) string {
	return text.Count(int(partitions), "partition") + " and " + text.Count(int(replicas), "replica")
}

func joined(operations []topic.Operation) string {
	var words []string
	for _, operation := range operations {
		words = append(words, string(operation))
	}
	return strings.Join(words, ", ")
}
