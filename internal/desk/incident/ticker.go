package incident

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"offcourse/internal/base/text"
	"offcourse/sink"
)

// tickerAlerts bounds a ticker's memory. It needs only what might still change.
const tickerAlerts = 20_000

// Ticker returns a sink that prints a line when an incident begins, gains an object, or ends.
func Ticker(w io.Writer, c Context) sink.Sink {
	t := &ticker{w: w, context: c, said: map[string]said{}}
	t.book = NewBook(tickerAlerts, func(in *Incident) { delete(t.said, in.ID) })
	return t
}

type ticker struct {
	w       io.Writer
	context Context
	book    *Book
	said    map[string]said
	started bool
}

type said struct {
	objects int
	open    bool
}

func (t *ticker) Write(e sink.Event) error {
	t.book.Add(&e, Source{})
	in := t.book.Find(e.ID)
	if in == nil {
		return nil
	}
	before, known := t.said[in.ID]
	for _, id := range in.AlertIDs {
		delete(t.said, id) // incidents that have merged into this one
	}
	t.said[in.ID] = said{len(in.Objects), in.Open}
	var status string
	switch {
	case !known:
		status = "ALERT"
		if in.Severity == sink.Critical {
			status = "CRITICAL"
		}
	case len(in.Objects) > before.objects:
		status = "  joined"
	case in.Open == before.open:
		return nil
	case in.Open:
		status = "  again"
	case in.Cleared && (in.Kind == sink.Silence || in.Kind == sink.FeedSilence):
		status = "  heard"
	case in.Cleared:
		status = "  withdrawn"
	default:
		status = "  ended"
	}
	v := t.context.View(in)
	who := v.Who()
	if status == "  joined" {
		who = cmp.Or(v.Names[e.Object], e.Object)
	} else if len(in.Objects) > 1 {
		who = text.Count(len(in.Objects), "object")
	}
	return t.print(e.End.UTC().Format(time.DateTime), status, fmt.Sprintf("%.6s", in.ID), who, Coordinates(in.Place, in.Planar), v.Reason)
}

func (t *ticker) print(when, status, id, who, where, reason string) error {
	if !t.started {
		t.started = true
		if err := t.print("TIME (UTC)", "STATUS", "ID", "WHO", "WHERE", "REASON"); err != nil {
			return err
		}
	}
	const columns = "%-19s  %-11s  %-6s  %-10s  %-19s  %s\n"
	_, err := fmt.Fprintf(t.w, columns, when, status, text.Line(id), text.Line(who), where, text.Line(reason))
	return err
}

func (*ticker) Close() error { return nil }
