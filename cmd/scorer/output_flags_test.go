package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"offcourse/internal/demo/sim"
	"offcourse/internal/input/feed"
	"offcourse/internal/testkit/pagetest"
)

// eventfulFleet returns JSON lines in which two objects with hostile names make
// a detour late in the day, and one falls silent for a while.
var eventfulFleet = sync.OnceValue(func() (lines []byte) {
	fleet := sim.New(sim.Config{Vehicles: 24, Routes: 2, Groups: true, Abreast: true, Interval: 15 * time.Second})
	began := fleet.Now()
	names := map[string]string{"bus-101": pagetest.Markup, "bus-102": pagetest.Formula}
	for hour := range 4 {
		if hour == 3 {
			fleet.Plant(0, sim.Detour)
			fleet.Plant(1, sim.Detour)
		}
		for _, p := range fleet.Points(24 * 240) {
			if since := p.Time().Sub(began); p.Object == "bus-103" && since > 5*time.Minute && since < time.Hour {
				continue
			}
			if name, ok := names[p.Object]; ok {
				p.Object = name
			}
			lines = append(feed.AppendJSON(lines, &p), '\n')
		}
	}
	return lines
})

func outputOnEventfulFleet(t *testing.T, args ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := program().Run(t.Context(), append(args, "-"), bytes.NewReader(eventfulFleet()), &stdout, &stderr); status != 0 {
		t.Fatalf("%v exited with %d:\n%s", args, status, &stderr)
	}
	return stdout.Bytes()
}

// outputOfStalledFeed gives the demo one fix, and ends its input once it has said that the feed has stopped.
func outputOfStalledFeed(t *testing.T) []byte {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	stdin, feeding := io.Pipe()
	context.AfterFunc(ctx, func() { feeding.Close() })
	go feeding.Write(eventfulFleet()[:bytes.IndexByte(eventfulFleet(), '\n')+1]) //nolint:errcheck // Then no event comes.
	printed, stdout := io.Pipe()
	go func() {
		defer stdout.Close()
		program().Run(ctx, []string{"demo", "-", "--drain", "--silence", "1s", "--listen", "127.0.0.1:0"}, stdin, stdout, t.Output())
	}()
	lines := bufio.NewReader(printed)
	first, _ := lines.ReadBytes('\n')
	feeding.Close()
	rest, _ := io.ReadAll(lines)
	return append(first, rest...)
}

func TestEveryTypeOfEventFitsTheSchema(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile("../../docs/schema/event.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	_, ruled, _ := withRules(t, "rules: [{kind: speed, always_over: 30km/h, severity: info}]", "detect")
	output := slices.Concat(
		ruled,
		outputOnEventfulFleet(t, "replay", "--emit", "all", "--silence", "10m"),
		outputOnEventfulFleet(t, "detect", "--emit", "all", "--detector", "idk"),
		outputOfStalledFeed(t),
	)
	seen := map[string]bool{}
	for line := range bytes.Lines(output) {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(line))
		if err == nil {
			err = schema.Validate(value)
		}
		if err != nil {
			t.Fatalf("%v\n%.600s", err, line)
		}
		event := value.(map[string]any)
		seen[fmt.Sprint(event["type"], " final=", event["final"])] = true
		for field := range event {
			if schema.Properties[field] == nil {
				t.Fatalf("the schema does not describe %q", field)
			}
		}
	}
	if len(seen) != 8 {
		t.Errorf("want four types, each opening and final, but saw %q", slices.Sorted(maps.Keys(seen)))
	}
}

func TestHostileNamesStayTextInTheCSV(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(outputOnEventfulFleet(t, "detect", "--output", "csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cells := slices.Concat(rows...)
	if !slices.Contains(cells, pagetest.Markup) || !slices.Contains(cells, "'"+pagetest.Formula) {
		t.Errorf("a detour is missing from %.40q", rows)
	}
	if i := slices.IndexFunc(cells, func(cell string) bool { return strings.HasPrefix(cell, "=") }); i >= 0 {
		t.Errorf("%q is a formula", cells[i])
	}
}

func TestHostileNamesStayTextInTheReport(t *testing.T) {
	browser := pagetest.Start(t)
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, outputOnEventfulFleet(t, "detect", "--output", "html"), 0o600); err != nil {
		t.Fatal(err)
	}
	browser.Open("file://" + filepath.ToSlash(path))
	for _, name := range []string{pagetest.Formula, pagetest.Markup} {
		browser.Pick("#filter-object", name)
		browser.See("#alerts .name", name)
		browser.Click("#alerts a")
		browser.See("#detail h2", name)
	}
	browser.Draws("usual")
	browser.Until("document.images.length === 0")
}
