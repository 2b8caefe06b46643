package dashboard

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/await"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/status"
	"offcourse/internal/desk/board"
	"offcourse/internal/desk/history"
	"offcourse/internal/desk/incident"
	"offcourse/internal/judge/model"
	"offcourse/window"
)

const (
	// recentPoints is how far back each partition is read at the start.
	recentPoints = 10_000
	// Further behind than this, the points in between are skipped: only the latest matter.
	maxPointsBehind = 10 * recentPoints

	// backlogTakes is how long those points may take to read.
	backlogTakes = 5 * time.Second

	retryPause = time.Second
	pingEvery  = 3 * time.Second
)

// Run follows the topics until ctx ends. It outlasts trouble with Kafka, and
// waits for topics that no scorer has created yet. Its error is always nil.
func (d *Dashboard) Run(ctx context.Context) error {
	defer d.basemap.Close()
	topics := d.cluster.Topics
	var followers sync.WaitGroup
	for name, follow := range map[string]func(context.Context) error{
		topics.Anomalies: d.followEvents,
		topics.Points:    d.followPoints,
		topics.Models:    d.followModels,
		topics.Status:    d.followHealth,
	} {
		followers.Go(func() { d.persist(ctx, name, follow) })
	}
	followers.Go(func() { d.watch(ctx) })
	followers.Go(func() { d.answers.Run(ctx) })
	followers.Wait()
	return nil
}

// persist calls follow again whenever it fails, and logs each new kind of trouble once.
func (d *Dashboard) persist(ctx context.Context, topic string, follow func(context.Context) error) {
	for last := ""; ; {
		err := follow(ctx)
		if !await.Pause(ctx, retryPause) {
			return
		}
		if err.Error() != last && !errors.Is(err, kerr.UnknownTopicOrPartition) && !errors.Is(err, history.ErrForgotten) {
			d.log.Warn().Err(err).Str("topic", topic).Msg("the dashboard cannot read a topic, and keeps trying")
		}
		last = err.Error()
	}
}

// watch notices when Kafka is away, which readers wait out in silence.
func (d *Dashboard) watch(ctx context.Context) {
	client, err := d.cluster.Client()
	if err != nil {
		return // the followers report it
	}
	defer client.Close()
	for compared := 0; await.Pause(ctx, pingEvery); {
		limited, cancel := context.WithTimeout(ctx, 2*pingEvery)
		err := client.Ping(limited)
		cancel()
		d.change(func() { d.kafkaUp = err == nil })
		positions := d.currentPositions() // starts trails and forgets quiet objects even while nobody looks
		// The first objects to report may not be typical, so it looks again as the fleet grows.
		if len(positions.IDs) > 2*compared {
			fleet := positions.Places.Places()
			d.warn(slices.Concat(d.zones.Misses(fleet, positions.Planar), d.basemap.Misses(fleet, positions.Planar)))
			compared = len(fleet)
		}
	}
}

// warn replaces the warnings about the files for the map, and logs those that are new.
func (d *Dashboard) warn(warnings []string) {
	var before []string
	d.change(func() { before, d.warnings = d.warnings, warnings })
	for _, warning := range warnings {
		if !slices.Contains(before, warning) {
			d.log.Warn().Msg(warning)
		}
	}
}

// Ready reports whether Kafka answers.
func (d *Dashboard) Ready() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.kafkaUp
}

func (d *Dashboard) change(apply func()) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	apply()
}

// tail visits the last few records of each partition of a topic, and all that follow.
func (d *Dashboard) tail(ctx context.Context, topic string, few int64, visit func(*kgo.Client, kgo.FetchTopicPartition)) error {
	client, err := d.cluster.Client(
		kgo.ConsumeTopics(topic), kgo.ConsumeResetOffset(kgo.NewOffset().AtEnd().Relative(-few)),
		kgo.MetadataMinAge(retryPause), kgo.MetadataMaxAge(10*time.Second), kgo.FetchMaxBytes(8<<20),
	)
	if err != nil {
		return err
	}
	defer client.Close()
	for {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		fetches.EachPartition(func(partition kgo.FetchTopicPartition) { visit(client, partition) })
	}
}

func (d *Dashboard) followPoints(ctx context.Context) error {
	if _, err := d.answers.Await(ctx); err != nil {
		return err
	}
	var points []window.Point
	began := time.Now()
	return d.tail(ctx, d.cluster.Topics.Points, recentPoints, func(client *kgo.Client, partition kgo.FetchTopicPartition) {
		if len(partition.Records) > 0 && partition.LastStableOffset-partition.Records[0].Offset > maxPointsBehind {
			ahead := kgo.EpochOffset{Epoch: -1, Offset: partition.LastStableOffset - recentPoints}
			client.SetOffsets(map[string]map[int32]kgo.EpochOffset{partition.Topic: {partition.Partition: ahead}})
			return
		}
		for _, record := range partition.Records {
			points, _ = d.decoder.DecodeRecord(record, points[:0]) // the scorers count what is unusable
			// A record's time may be that of its fix, so it is believed only of the backlog.
			arrived := time.Now()
			if arrived.Sub(began) < backlogTakes && record.Timestamp.Before(arrived) {
				arrived = record.Timestamp
			}
			d.change(func() {
				if len(points) > 0 {
					d.pulse.Add(arrived)
				}
				for i := range points {
					if !d.answers.Erasures().Hides(points[i].Object, record) {
						d.objects.Add(&points[i], record.Timestamp)
					}
				}
			})
		}
	})
}

func (d *Dashboard) followModels(ctx context.Context) error {
	var drawn string
	return modelstore.Follow(ctx, d.cluster.Options(), d.cluster.Topics.Models, func(contents modelstore.Contents) error {
		d.change(func() { d.training, d.changes = incident.TrainingOf(contents), contents.Manifest.Changes })
		if contents.Manifest.Model == drawn {
			return nil
		}
		settings, trips, err := model.Glimpse(contents.Pieces)
		if err == nil {
			drawn = contents.Manifest.Model
			routes := packed(board.NewRoutes(trips))
			d.change(func() { d.model, d.routes, d.alertRate = drawn, routes, settings.AlertRate })
		}
		return err
	})
}

func (d *Dashboard) followHealth(ctx context.Context) error {
	defer d.change(func() { d.health = status.Health{State: status.Offline} })
	return status.Follow(ctx, d.cluster.Options(), d.cluster.Topics.Status, func(health status.Health) {
		d.change(func() { d.health = health })
	})
}
