package doctor

import (
	"context"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/base/text"
	"offcourse/internal/input/feed"
)

const sampleRecords = 2000

func (e *examination) checkPoints(ctx context.Context) {
	const subject, seeCheck = "points", `see "ingest check --brokers ..." and the flags --id, --time, --lat and --lon`
	if !e.usable[e.topics.Points] {
		return
	}
	var (
		records, unusable, fixes int
		why, scattered           string
		newest                   int64
		homes                    = map[string]int32{} // the partition of each object
	)
	err := e.Sample(ctx, sampleRecords, func(record *kgo.Record) error {
		records++
		points, err := e.Decoder.DecodeRecord(record, nil)
		if bad := feed.AllUnusable(err); len(bad) > 0 {
			unusable, why, err = unusable+1, bad[0].Detail, nil
		}
		for _, point := range points {
			if home, known := homes[point.Object]; known && home != record.Partition {
				scattered = point.Object
			}
			homes[point.Object], fixes, newest = record.Partition, fixes+1, max(newest, point.UnixNano)
		}
		return err
	})
	switch {
	case err != nil:
		e.say(Failure, subject, "%v", err)
	case records == 0:
		e.say(Warning, subject, `there are none yet; send some with "ingest", or name your topic with --points-topic`)
	case fixes == 0 && unusable == 0:
		e.say(Failure, subject, "no fix in the latest %s: they are of other kinds, or --filter matches none", text.Count(records, "record"))
	case fixes == 0:
		e.say(Failure, subject, "no fix in the latest %s: %s; %s", text.Count(records, "record"), why, seeCheck)
	case scattered != "":
		const remedy = `key the topic by object, or copy it with "ingest repartition"`
		e.say(Failure, subject, "%q is on several partitions, which tears its trips apart; %s", scattered, remedy)
	case unusable > 0:
		e.say(Warning, subject, "%d of the latest %d records cannot be used: %s; %s", unusable, records, why, seeCheck)
	default:
		e.say(Fine, subject, "read %s from %s; the newest fix is of %s", text.Count(records, "record"), text.Count(len(homes), "object"),
			time.Unix(0, newest).UTC().Format(time.RFC3339))
	}
}
