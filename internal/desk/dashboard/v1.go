package dashboard

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"offcourse/internal/bus/answer"
	"offcourse/internal/desk/board"
	"offcourse/internal/desk/incident"
)

//go:embed openapi.yaml
var openAPI []byte

const maxRequestBytes = 64 << 10

// v1 returns the routes that later releases keep. openapi.yaml describes them.
func (d *Dashboard) v1() map[string]http.HandlerFunc {
	return map[string]http.HandlerFunc{
		"GET /api/v1/incidents":             serving(d.getIncidents),
		"GET /api/v1/incidents.csv":         d.getCSV,
		"GET /api/v1/incidents/{id}":        serving(d.getIncident),
		"GET /api/v1/incidents/{id}/events": serving(d.getEvents),
		"GET /api/v1/explanation":           serving(d.getExplanation),
		"GET /api/v1/stats":                 serving(d.getStats),
		"GET /api/v1/answers":               serving(d.getAnswers),
		"POST /api/v1/answers":              serving(d.writing(d.postAnswer)),
		"DELETE /api/v1/answers/{id}":       serving(d.writing(d.deleteAnswer)),
		"GET /api/v1/zones":                 serving(func(http.ResponseWriter, *http.Request) (any, error) { return d.zones, nil }),
		"GET /api/v1/openapi.yaml": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/yaml")
			_, _ = w.Write(openAPI) // the client has gone
		},
	}
}

// An endpoint returns what to send as JSON.
type endpoint func(http.ResponseWriter, *http.Request) (any, error)

// A refusal is an error with its status.
type refusal struct {
	error
	status int
}

func badRequest(format string, args ...any) error {
	return refusal{fmt.Errorf(format, args...), http.StatusBadRequest}
}

func serving(respond endpoint) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		result, err := respond(w, r)
		switch {
		case err != nil:
			refuse(w, err)
		case r.Method == http.MethodPost:
			send(w, r, http.StatusCreated, packed(result))
		default:
			send(w, r, http.StatusOK, packed(result))
		}
	}
}

func refuse(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable // all else that can fail is Kafka
	if r, ok := errors.AsType[refusal](err); ok {
		status = r.status
	} else if errors.Is(err, answer.ErrInvalid) {
		status = http.StatusBadRequest
	} else if errors.Is(err, answer.ErrUnknown) || errors.Is(err, incident.ErrUnknown) {
		status = http.StatusNotFound
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": err.Error()}) // the client has gone
}

func (d *Dashboard) named(r *http.Request) (*incident.Incident, error) {
	if in := d.find(r.PathValue("id")); in != nil {
		return in, nil
	}
	return nil, fmt.Errorf("%w as %.40q", incident.ErrUnknown, r.PathValue("id"))
}

func (d *Dashboard) getIncident(_ http.ResponseWriter, r *http.Request) (any, error) {
	in, err := d.named(r)
	if err != nil {
		return nil, err
	}
	return d.Context().View(in), nil
}

func (d *Dashboard) getEvents(_ http.ResponseWriter, r *http.Request) (any, error) {
	in, err := d.named(r)
	if err != nil {
		return nil, err
	}
	return d.eventsOf(r.Context(), board.Drawn(in))
}

func (d *Dashboard) getAnswers(http.ResponseWriter, *http.Request) (any, error) {
	return append([]answer.Answer{}, d.answers.Set().All()...), nil
}

var sameOrigin = http.NewCrossOriginProtection()

// writing guards a change. A browser sends the password with any site's request, so that alone proves nothing.
func (d *Dashboard) writing(write func(http.ResponseWriter, *http.Request) (answer.Answer, error)) endpoint {
	return func(w http.ResponseWriter, r *http.Request) (any, error) {
		if d.readOnly {
			return nil, refusal{errors.New("this dashboard was started with --read-only"), http.StatusForbidden}
		}
		if sameOrigin.Check(r) != nil {
			return nil, refusal{errors.New("requests from other sites are refused"), http.StatusForbidden}
		}
		if _, err := d.answers.Await(r.Context()); err != nil {
			return nil, err
		}
		r.Body = http.MaxBytesReader(w, r.Body, maxRequestBytes)
		written, err := write(w, r)
		if err == nil {
			d.answers.Shows(r.Context(), written) // so that whoever wrote it reads it back
		}
		return written, err
	}
}

// signer is the name given, or else the user name that came with the password.
func signer(r *http.Request, given string) string {
	user, _, _ := r.BasicAuth()
	return cmp.Or(strings.TrimSpace(given), strings.ToValidUTF8(user, "?"))
}

func (d *Dashboard) postAnswer(w http.ResponseWriter, r *http.Request) (answer.Answer, error) {
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		return answer.Answer{}, refusal{errors.New("send Content-Type: application/json"), http.StatusUnsupportedMediaType}
	}
	var request incident.Request
	body := json.NewDecoder(r.Body)
	body.DisallowUnknownFields()
	if err := body.Decode(&request); err != nil {
		return answer.Answer{}, badRequest("the body must be one answer in JSON, of at most %d KiB: %w", maxRequestBytes>>10, err)
	}
	request.By = signer(r, request.By)
	named := d.find(request.Incident)
	if named == nil && request.Incident != "" { // it may have left memory, but not the topic
		takeTime(w)
		_, err := d.scan(r.Context(), true, func(in *incident.Incident) {
			if slices.Contains(in.AlertIDs, request.Incident) {
				named = in
			}
		})
		if err != nil {
			return answer.Answer{}, err
		}
	}
	a, err := d.Context().Answer(request, func(string) *incident.Incident { return named })
	if err != nil {
		return a, err
	}
	return d.answers.Give(r.Context(), a)
}

func (d *Dashboard) deleteAnswer(_ http.ResponseWriter, r *http.Request) (answer.Answer, error) {
	return d.answers.Undo(r.Context(), r.PathValue("id"), signer(r, r.URL.Query().Get("by")))
}
