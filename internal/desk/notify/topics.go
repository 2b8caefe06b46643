package notify

import (
	"context"
	"errors"
	"sync"

	"offcourse/internal/bus/topic"
)

// outlastDeletions runs the courier again whenever one of its topics is deleted. Its clients
// would else wait for the old topic for ever, and no alert in the new one would be sent.
func (c *courier) outlastDeletions(ctx context.Context) error {
	client, err := c.cluster.Client()
	if err != nil {
		return err
	}
	defer client.Close()
	topics, names := c.cluster.Topics, []string{c.cluster.Topics.Anomalies}
	if c.incidents {
		names = append(names, topics.Notices)
	}
	for {
		found, err := topics.Ensure(ctx, client, names...)
		if err != nil {
			return err
		}
		term, end := context.WithCancelCause(ctx)
		var watching sync.WaitGroup
		watching.Go(func() { end(topic.IDsOf(found).Watch(term, client)) })
		err = c.run(term)
		end(nil)
		watching.Wait()
		if !errors.Is(context.Cause(term), topic.ErrDeleted) {
			return err
		}
		c.log.Warn().Err(context.Cause(term)).Msg("starting again; events that it held and that were not yet sent are lost")
		c.placeIsVoid = true
	}
}
