package alert

import (
	"testing"

	"offcourse/sink"
)

func TestAnAlertOpensOnceAndClosesOnceWhoeverKeepsIt(t *testing.T) {
	var first, second State
	var events []sink.Event
	describe := func() sink.Event { return sink.Event{ID: "a"} }
	events = first.Close(events, describe)
	events = first.Open(first.Open(events, describe), describe)
	first.Pass(&second)
	events = second.Open(first.Close(events, describe), describe)
	events = second.Close(second.Close(events, describe), describe)
	if len(events) != 2 || events[0].Final || !events[0].Anomalous || !events[1].Final || first.IsOpen() || second.IsOpen() {
		t.Errorf("got %+v", events)
	}
}
