// Command cases makes the feeds and labels of the real incidents in docs/accuracy.md from the public data.
//
//	go run ./internal/analysis/cases DATA OUT
//
// It is no part of the programs, and neither runs the detector nor knows of it.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/input/feed"
	"offcourse/window"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: cases DATA OUT\nDATA holds austin-four-days.csv.gz and woodcock.csv.gz. The feeds are written to OUT.")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "cases:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, data, out string) error {
	buses, err := read(ctx, filepath.Join(data, "austin-four-days.csv.gz"))
	if err != nil {
		return err
	}
	birds, err := read(ctx, filepath.Join(data, "woodcock.csv.gz"))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o750); err != nil {
		return err
	}
	write := func(name string, content []byte) error { return os.WriteFile(filepath.Join(out, name), content, 0o600) }
	ordinary, closed, diverted := stageClosures(buses)
	earlier, later := splitByTagging(birds, time.Date(2022, time.January, 1, 0, 0, 0, 0, time.UTC))
	return errors.Join(
		write("closures.history.jsonl", jsonLines(ordinary)), write("closures.jsonl", jsonLines(closed)), write("closures.csv", diverted),
		write("woodcock.history.jsonl", jsonLines(earlier)), write("woodcock.jsonl", jsonLines(later)),
	)
}

// read returns the points in order of time.
func read(ctx context.Context, path string) (points []window.Point, err error) {
	_, err = feed.ReadFiles(ctx, []string{path}, nil, feed.Options{}, zerolog.Nop(), func(p *window.Point) error {
		points = append(points, *p)
		return nil
	})
	slices.SortStableFunc(points, byTime)
	return points, err
}

func byTime(a, b window.Point) int {
	return cmp.Or(cmp.Compare(a.UnixNano, b.UnixNano), cmp.Compare(a.Object, b.Object))
}

func jsonLines(points []window.Point) (lines []byte) {
	for _, p := range slices.SortedStableFunc(slices.Values(points), byTime) {
		lines = append(feed.AppendJSON(lines, &p), '\n')
	}
	return lines
}

// splitByTagging divides whole animals by when they were first heard, so that none is both learnt from and judged.
func splitByTagging(points []window.Point, at time.Time) (earlier, later []window.Point) {
	isEarlier := map[string]bool{}
	for _, p := range points {
		if p.Time().Before(at) || isEarlier[p.Object] {
			isEarlier[p.Object], earlier = true, append(earlier, p)
		} else {
			later = append(later, p)
		}
	}
	return earlier, later
}
