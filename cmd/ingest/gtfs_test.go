package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/MobilityData/gtfs-realtime-bindings/golang/gtfs"
	"google.golang.org/protobuf/proto"
)

// snapshot has one vehicle for each of the times, in seconds after 08:00.
func snapshot(seconds ...int) []byte {
	message := &gtfs.FeedMessage{Header: &gtfs.FeedHeader{GtfsRealtimeVersion: new("2.0")}}
	for i, second := range seconds {
		message.Entity = append(message.Entity, &gtfs.FeedEntity{Id: new("0"), Vehicle: &gtfs.VehiclePosition{
			Vehicle: &gtfs.VehicleDescriptor{Id: new(fmt.Sprint("bus-", i))}, Timestamp: new(uint64(eightOClock + second)),
			Position: &gtfs.Position{Latitude: new(float32(48.25)), Longitude: new(float32(16.5))},
		}})
	}
	data, _ := proto.Marshal(message) // all required fields are set
	return data
}

func TestGTFSPollingSendsEachFixOnceAndOutlastsFailures(t *testing.T) {
	t.Parallel()
	var polls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch poll := polls.Add(1); {
		case r.Header.Get("X-Api-Key") != "s3cret":
			t.Errorf("poll %d has no key", poll)
		case poll == 1:
			w.Header().Set("ETag", `"first"`)
			_, _ = w.Write(snapshot(0, 0))
		case poll == 2:
			if r.Header.Get("If-None-Match") != `"first"` {
				t.Error("the second poll is not conditional")
			}
			w.WriteHeader(http.StatusNotModified)
		case poll == 3:
			w.WriteHeader(http.StatusBadGateway)
		case poll == 4:
			fmt.Fprint(w, "<html>Back soon</html>")
		default:
			_, _ = w.Write(snapshot(0, 30))
		}
	}))
	defer server.Close()
	k := newTarget(t)
	j := startLive(t, k.with("gtfs-rt", server.URL, "--every=1s", "--header-file", writeFile(t, "X-API-Key: s3cret\n"))...)
	j.await("the last snapshot has come twice", func() bool { return polls.Load() >= 7 })
	j.stop("Sent 3 fixes", "502 Bad Gateway; polling goes on")
	k.holds(fix("bus-0", 0), fix("bus-1", 0), fix("bus-1", 30))
}

func TestGTFSKeyStaysSecret(t *testing.T) {
	t.Parallel()
	elsewhere := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(fmt.Sprint(r.Header), "s3cret") {
			t.Errorf("another host was sent %v", r.Header)
		}
		w.WriteHeader(http.StatusForbidden)
	}))
	defer elsewhere.Close()
	server := httptest.NewServer(http.RedirectHandler(elsewhere.URL, http.StatusFound))
	defer server.Close()
	k := newTarget(t)
	j := start(t, "", k.with("gtfs-rt", server.URL+"?key=s3cret", "--header-file", writeFile(t, "Key: s3cret"), "--listen=127.0.0.1:0")...)
	if strings.Contains(j.exits(1, "403 Forbidden", "--header-file").stderr.String(), "s3cret") {
		t.Error("the log shows the key")
	}
}
