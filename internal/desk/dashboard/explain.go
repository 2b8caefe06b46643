package dashboard

import (
	"errors"
	"net/http"
	"time"

	"offcourse/internal/bus/lookback"
	"offcourse/internal/desk/incident"
	"offcourse/internal/judge/explain"
)

const (
	// maxExplaining is how many explanations are worked out at once, since each may read a million records.
	maxExplaining = 2
	// turnTimeout is how long another waits for its turn.
	turnTimeout = 10 * time.Second
)

func (d *Dashboard) getExplanation(w http.ResponseWriter, r *http.Request) (any, error) {
	query, err := queryOf(r, "object", "at")
	if err != nil {
		return nil, err
	}
	if query.Get("object") == "" {
		return nil, badRequest("object must be the id of the object to explain")
	}
	at, err := incident.ParseTime(query.Get("at"), time.Now().UTC(), -1)
	if err != nil {
		return nil, badRequest("at: %w", err)
	}
	takeTime(w)
	select {
	case d.explaining <- struct{}{}:
		defer func() { <-d.explaining }()
	case <-time.After(turnTimeout):
		return nil, errors.New("other explanations are being worked out; try again shortly")
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
	explanation, err := d.explainer.Explain(r.Context(), query.Get("object"), at)
	if errors.Is(err, explain.ErrUnheard) || errors.Is(err, lookback.ErrNoModel) {
		return nil, refusal{err, http.StatusNotFound}
	}
	return explanation, err
}
