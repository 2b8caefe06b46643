//go:build unix

package faults

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/needs"
	"offcourse/sink"
)

func TestPrograms(t *testing.T) {
	scorer, ingest := build(t)
	t.Run("a signal stops the demo cleanly", func(t *testing.T) {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			demo := start(t, scorer, "demo")
			brokertest.Await(t, "an alert opens", func() bool { return demo.metric(`alerts_total{type="trajectory"}`) > 0 })
			if demo.stop(signal); !strings.Contains(demo.log(), "still under way") {
				t.Errorf("no summary after %v:\n%s", signal, demo.log())
			}
		}
	})
	t.Run("metrics", func(t *testing.T) { checkMetrics(t, scorer, ingest) })
	t.Run("rules", func(t *testing.T) { checkRules(t, scorer) })
	t.Run("real trips", func(t *testing.T) { checkChicago(t, scorer, ingest) })
}

func checkMetrics(t *testing.T, scorer, ingest string) {
	connection, _ := brokertest.Embedded(t)
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	scrape := func(program string, args ...string) string {
		p := start(t, program, append(args, "--brokers", connection.Brokers[0])...)
		p.awaitReady()
		return p.get("/metrics")
	}
	scorers := scrape(scorer, "run")
	all := scorers + scrape(ingest, "http") + scrape(scorer, "notify", "--alertmanager", receiver.URL)

	t.Run("each that deploy names exists", func(t *testing.T) {
		for _, name := range metricNames(readTree(t, "../../../deploy")) {
			if !slices.Contains(metricNames(all), name) {
				t.Errorf("no program serves %s", name)
			}
		}
	})
	t.Run("the manual lists those of a scorer", func(t *testing.T) {
		documented := metricNames(readTree(t, "../../../docs/metrics.md"))
		for _, family := range regexp.MustCompile(`# TYPE (offcourse_\w+)`).FindAllStringSubmatch(scorers, -1) {
			if !slices.Contains(documented, family[1]) {
				t.Errorf("docs/metrics.md lacks %s", family[1])
			}
		}
	})
	t.Run("promtool accepts them", func(t *testing.T) {
		check := exec.Command(needs.Tool(t, "promtool"), "check", "metrics")
		check.Stdin = strings.NewReader(scorers)
		if output, err := check.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
	})
}

func metricNames(text string) []string {
	return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\boffcourse_\w+`).FindAllString(text, -1))))
}

func readTree(t *testing.T, root string) (text string) {
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		text += string(content)
		return err
	})
	if err != nil || !strings.Contains(text, "offcourse_") {
		t.Fatalf("%s names no metric: %v", root, err)
	}
	return text
}

// checkChicago takes shuttles with planted anomalies from a cold start, through the demo and through Apache Kafka.
func checkChicago(t *testing.T, scorer, ingest string) {
	python, dir := needs.Tool(t, "python3"), t.TempDir()
	run(t, python, needs.Data(t, "tools/plant"), needs.Data(t, "data/chicago-shuttles.csv.gz"), dir, "--reach", "120", "--seed", "1")
	file := filepath.Join(dir, "all.csv")
	judge := func(t *testing.T, lines []byte) {
		command := exec.Command(python, needs.Data(t, "tools/judge"), filepath.Join(dir, "truth.json"))
		command.Stdin = strings.NewReader(string(lines))
		output, err := command.Output()
		var figures struct{ AUC float64 }
		if t.Logf("%s", output); err != nil || json.Unmarshal(output, &figures) != nil || figures.AUC < 0.85 {
			t.Errorf("want an AUC of at least 0.85: %v", err)
		}
		events := brokertest.ParseEvents(t, lines)
		brokertest.Verdicts(t, events)
		if !slices.ContainsFunc(events, func(e sink.Event) bool { return e.Type == sink.Segment }) {
			t.Error("no segments")
		}
	}
	t.Run("demo", func(t *testing.T) {
		judge(t, run(t, scorer, "demo", file, "--drain", "--emit=all", "--listen=127.0.0.1:0"))
	})
	t.Run("ingest, run and kcat", func(t *testing.T) {
		connection := brokertest.Apache(t)
		where := []string{"--brokers", connection.Brokers[0], "--prefix", connection.Prefix, "--listen=127.0.0.1:0"}
		run(t, ingest, append([]string{"file", file}, where...)...)
		run(t, scorer, append([]string{"run", "--drain", "--emit=all"}, where...)...)
		judge(t, run(t, needs.Tool(t, "kcat"), "-C", "-e", "-q", "-b", connection.Brokers[0], "-t", connection.Prefix+".anomalies"))
	})
}
