// Package board turns incidents, fixes and reference trips into what the page
// draws. It does no I/O and reads no clock, and all that it holds is bounded.
// Its types are not safe for concurrent use, but what they hand out never changes.
package board

import (
	"cmp"
	"container/list"

	"offcourse/sink"
)

// MaxEvents is how many events are kept whole.
const MaxEvents = 3000

// Events holds the latest event of the latest alerts, with the lines and evidence that a book of incidents leaves out.
type Events struct {
	byID        map[string]*list.Element
	open, ended list.List
}

// Keep takes an event in place of its alert's last. Those that ended longest ago make way.
func (k *Events) Keep(e *sink.Event) {
	if k.byID == nil {
		k.byID = map[string]*list.Element{}
	}
	k.drop(k.byID[e.ID])
	queue := &k.open
	if e.Final {
		queue = &k.ended
	}
	k.byID[e.ID] = queue.PushBack(e)
	if len(k.byID) > MaxEvents {
		k.drop(cmp.Or(k.ended.Front(), k.open.Front()))
	}
}

func (k *Events) drop(kept *list.Element) {
	if kept != nil {
		delete(k.byID, kept.Value.(*sink.Event).ID)
		k.open.Remove(kept) // a list leaves alone what is not in it
		k.ended.Remove(kept)
	}
}

// Find returns an alert's latest event, or nil.
func (k *Events) Find(id string) *sink.Event {
	if kept := k.byID[id]; kept != nil {
		return kept.Value.(*sink.Event)
	}
	return nil
}
