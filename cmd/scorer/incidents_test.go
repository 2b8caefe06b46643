package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"offcourse/internal/bus/answer"
	"offcourse/internal/desk/incident"
	"offcourse/internal/testkit/brokertest"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func piped(t *testing.T, stdin string, args ...string) (status int, stdout, stderr string) {
	var out, log strings.Builder
	status = program().Run(t.Context(), args, strings.NewReader(stdin), &out, &log)
	return status, out.String(), log.String()
}

func succeeds(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	status, stdout, stderr := piped(t, stdin, args...)
	if status != 0 {
		t.Fatalf("%v: status %d, and:\n%s", args, status, stderr)
	}
	return stdout
}

func parsed[T any](t *testing.T, lines string) (values []T) {
	t.Helper()
	for line := range strings.Lines(lines) {
		values = append(values, *new(T))
		if err := json.Unmarshal([]byte(line), &values[len(values)-1]); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

func fileOf(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestIncidentsOfKafkaAreAnsweredAndMatchThoseOfAFile(t *testing.T) {
	connection, _ := brokertest.Embedded(t)
	cluster := brokertest.Connect(t, connection)
	if err := cluster.Ensure(t.Context(), cluster.Topics.Anomalies); err != nil {
		t.Fatal(err)
	}
	client, events := brokertest.Client(t, cluster), ""
	for i, e := range scene.ClosedRoad() {
		key, value, _ := sink.Record(e)
		record := &kgo.Record{Topic: cluster.Topics.Anomalies, Key: key, Value: value, Timestamp: scene.Morning.AddDate(50, 0, i)}
		if err := client.ProduceSync(t.Context(), record).FirstErr(); err != nil {
			t.Fatal(err)
		}
		events += string(value) + "\n"
	}
	ofKafka := func(args ...string) string {
		return succeeds(t, "", slices.Concat([]string{"incidents", "--brokers", connection.Brokers[0], "--prefix", cluster.Topics.Prefix}, args)...)
	}
	road := parsed[incident.View](t, succeeds(t, events, "incidents", "-"))[0]
	if len(road.Objects) != 10 || len(road.AlertIDs) != 20 || road.Open || road.Reason != "10 objects of route-7 left the usual route here, by up to 400 m" {
		t.Fatalf("the first incident is %+v", road)
	}

	mistake := parsed[answer.Answer](t, ofKafka("--normal", road.ID, "--by", "relief"))[0]
	ofKafka("--undo", mistake.ID)
	ofKafka("--real", road.ID, "--note", "Burst \x1b[31mmain")
	if mute := parsed[answer.Answer](t, ofKafka("--mute", "4h", "--place=-5.6,52.5", "--kind", "speed"))[0]; mute.OfKind != sink.Speed {
		t.Errorf("the mute is %+v", mute)
	}
	if latest := parsed[incident.View](t, ofKafka("--sort", "time"))[0]; latest.Objects[0] != "van-2" {
		t.Errorf("the latest is %+v", latest)
	}
	answers := fileOf(t, ofKafka("--list", "answers"))
	for _, args := range [][]string{{"--verdict", "real", "--output", "csv"}, {"--list", "days"}, {"--list", "answers", "--output", "table"}} {
		got, want := ofKafka(args...), succeeds(t, events, append([]string{"incidents", "-", "--answers", answers}, args...)...)
		if got != want || !strings.Contains(got, "real") || args[1] == "answers" && strings.Contains(got, "\x1b") {
			t.Errorf("%v gives, of Kafka:\n%s\nand of files:\n%s", args, got, want)
		}
	}
}

func TestIncidentsNamesWhatIsWrong(t *testing.T) {
	for _, test := range []struct {
		args   string
		status int
		want   string
	}{
		{"", 2, "name a file"}, {"- --acknowledge x", 2, "kept in Kafka"}, {"- --from soon", 2, "--from"}, {"- --zone Port", 2, "no zone"},
		{"- --kind standng", 2, "--kind must be"}, {"- --sort name", 2, "--sort"}, {"--brokers=x:1 --mute 1h --status open", 2, "searching"},
		{"- --list days --output csv", 2, "only incidents"}, {"missing.jsonl", 1, "missing.jsonl"}, {"-", 1, "holds no events"},
	} {
		status, stdout, stderr := piped(t, "id,time,lat,lon\n", strings.Fields("incidents "+test.args)...)
		if status != test.status || stdout != "" || !strings.Contains(stderr, test.want) {
			t.Errorf("%q: status %d, and:\n%s", test.args, status, stderr)
		}
	}
}
