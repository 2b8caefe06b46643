package main

import (
	"bytes"
	"slices"
	"testing"

	"offcourse/internal/testkit/brokertest"
	"offcourse/sink"
)

func TestAFilteredInstallationKeepsNothingOfAnotherCustomer(t *testing.T) {
	t.Parallel()
	connection, _ := brokertest.Embedded(t)
	f, points := newFirm(t, connection), drive(6, 6000)
	for i := range points {
		if points[i].Object != driver {
			points[i].Object = "acme/" + points[i].Object
		}
	}
	// One of this customer's buses leaves the route that the other's driver keeps to.
	strayed := points[len(points)-1].Object
	for i := len(points) - 200; i < len(points); i++ {
		if points[i].Object == strayed {
			points[i].Y += 0.0001 * float64(i-len(points)+200)
		}
	}
	f.send(points)
	f.do("run", "--filter", "id=acme/*", "--emit=all", "--drain", "--listen=127.0.0.1:0")

	if !slices.ContainsFunc(brokertest.Events(t, f.Cluster), func(e sink.Event) bool { return len(e.Similar) > 0 }) {
		t.Error("no event cites similar trips")
	}
	for _, name := range []string{f.Topics.Anomalies, f.Topics.Rejects, f.Topics.State, f.Topics.Samples, f.Topics.Models} {
		for _, record := range brokertest.Read(t, f.Cluster, name) {
			if bytes.Contains(record.Value, []byte(driver)) {
				t.Fatalf("%s names the other customer's driver", name)
			}
		}
	}
}
