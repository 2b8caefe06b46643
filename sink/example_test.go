package sink_test

import (
	"encoding/json"
	"errors"
	"log"
	"os"

	"offcourse/sink"
)

// A record of the anomalies topic is an [sink.Event] in JSON.
func Example() {
	record := []byte(`{"schema":1,"id":"9f2c41d07be35a68","type":"trajectory","object":"bus-17","trip":"a41","group":"route-7",
		"end":"2026-03-01T08:13:30Z","score":4.2,"anomalous":true,"reason":"410 m from any usual route, for 3 min"}`)
	var event sink.Event
	if err := json.Unmarshal(record, &event); err != nil {
		log.Fatal(err)
	}
	table := sink.Table(os.Stdout)
	if err := errors.Join(table.Write(event), table.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// TIME (UTC)           STATUS         OBJECT      GROUP     TRIP        SCORE  REASON
	// 2026-03-01 08:13:30  ALERT          bus-17      route-7   a41         4.2    410 m from any usual route, for 3 min
}
