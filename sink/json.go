package sink

import (
	"encoding/json"
	"fmt"
	"io"
)

// Record returns the key and value of an event in the output topic. The key is
// the object, so that one object's events are read in the order they were raised.
func Record(e Event) (key, value []byte, err error) {
	value, err = json.Marshal(e)
	if err != nil {
		return nil, nil, fmt.Errorf("encode event %s of %q: %w", e.ID, e.Object, err)
	}
	return []byte(e.Object), value, nil
}

// JSONLines writes each event at once, as one line of the output topic's JSON.
func JSONLines(w io.Writer) Sink { return jsonLines{w} }

type jsonLines struct{ w io.Writer }

func (s jsonLines) Write(e Event) error {
	_, value, err := Record(e)
	if err != nil {
		return err
	}
	_, err = s.w.Write(append(value, '\n'))
	return err
}

func (jsonLines) Close() error { return nil }
