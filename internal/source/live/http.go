package live

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"offcourse/internal/input/feed"
	"offcourse/internal/input/producer"
	"offcourse/window"
)

const (
	maxRequests  = 2048 // in progress
	queueTimeout = 5 * time.Second
	storeTimeout = 8 * time.Second // below the 10 s that many senders wait
	maxListed    = 100             // unusable records in an answer
)

// A Receiver takes fixes over HTTP, on any path.
type Receiver struct {
	intake           *Intake
	token            string
	requests, budget *semaphore.Weighted
	// While Kafka is down, one request at a time tries it and the rest fail at once.
	down, probing atomic.Bool
}

// NewReceiver returns a receiver that asks for the token, unless it is empty.
func NewReceiver(intake *Intake, token string) *Receiver {
	return &Receiver{intake: intake, token: token, requests: semaphore.NewWeighted(maxRequests), budget: semaphore.NewWeighted(budgetBytes)}
}

// A refusal is an answer that is not 2xx.
type refusal struct {
	status  int
	message string
}

func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	refused := r.admit(request)
	if refused == nil {
		refused = r.receive(w, request)
	}
	if refused == nil {
		return
	}
	switch refused.status {
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "5")
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Basic realm="offcourse"`)
	case http.StatusMethodNotAllowed:
		w.Header().Set("Allow", "GET, POST, PUT")
	}
	answer(w, refused.status, map[string]string{"error": refused.message})
}

func answer(w http.ResponseWriter, status int, body any) {
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a sender that has gone will send again
}

func (r *Receiver) admit(request *http.Request) *refusal {
	site := request.Header.Get("Sec-Fetch-Site")
	switch {
	case request.Method != http.MethodGet && request.Method != http.MethodPost && request.Method != http.MethodPut:
		return &refusal{http.StatusMethodNotAllowed, "use GET, POST or PUT"}
	case r.token != "" && !r.authorised(request):
		return &refusal{http.StatusUnauthorized, "give the token as a Bearer token, as the Basic password, or as ?token="}
	case r.token == "" && (request.Header.Get("Origin") != "" || site != "" && site != "none"):
		// Any page in a browser can reach loopback.
		return &refusal{http.StatusForbidden, "web pages may send fixes only with a token"}
	case request.ContentLength > maxBodyBytes:
		return tooLarge
	}
	return nil
}

func (r *Receiver) authorised(request *http.Request) bool {
	_, password, _ := request.BasicAuth()
	_, bearer, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	want, matches := sha256.Sum256([]byte(r.token)), 0
	for _, given := range []string{password, bearer, request.URL.Query().Get("token")} {
		got := sha256.Sum256([]byte(given))
		matches |= subtle.ConstantTimeCompare(got[:], want[:])
	}
	return matches == 1
}

func (r *Receiver) receive(w http.ResponseWriter, request *http.Request) *refusal {
	queued, cancel := context.WithTimeout(request.Context(), queueTimeout)
	defer cancel()
	if r.requests.Acquire(queued, 1) != nil {
		return tooBusy
	}
	defer r.requests.Release(1)
	held := &share{budget: r.budget}
	defer held.release()
	body, refused := readBody(w, request, held)
	if refused != nil {
		return refused
	}
	result, err := r.decode(request, body)
	if err == nil {
		err = r.store(request.Context(), result.harvest)
	}
	if err != nil {
		return &refusal{http.StatusServiceUnavailable, "the fixes could not be stored; send them again"}
	}
	reply(w, request, result)
	return nil
}

// formStart is how parameters begin. Content-Type cannot tell, because curl and
// many devices call everything a form.
var formStart = regexp.MustCompile(`^[\w.%-]+=`)

func (r *Receiver) decode(request *http.Request, body []byte) (decoded, error) {
	query := request.URL.Query()
	m := message{place: request.RemoteAddr, value: body, arrival: time.Now().UnixNano()}
	// OwnTracks names its user and device beside the body. They make the topic that it would use on MQTT.
	if user := cmp.Or(request.Header.Get("X-Limit-U"), query.Get("u")); user != "" {
		if device := cmp.Or(request.Header.Get("X-Limit-D"), query.Get("d")); device != "" {
			m.key = []byte("owntracks/" + user + "/" + device)
		}
	}
	if form := bytes.TrimSpace(body); formStart.Match(form) {
		values, _ := url.ParseQuery(string(form)) // it keeps the pairs that are sound
		maps.Copy(query, values)
	} else if len(form) > 0 || m.key != nil {
		if m.key == nil {
			m.key = []byte(query.Get("id"))
		}
		return r.intake.decode(m)
	}
	if query.Del("token"); len(query) == 0 {
		return decoded{}, nil
	}
	m.value = []byte(query.Encode())
	return r.intake.decodeWith(m, func(d *feed.Decoder) ([]window.Point, error) {
		return d.DecodeQuery(query, m.arrival, nil)
	})
}

var errDown = errors.New("another request is trying Kafka")

func (r *Receiver) store(ctx context.Context, h harvest) error {
	if h.empty() {
		return nil
	}
	if r.down.Load() {
		if !r.probing.CompareAndSwap(false, true) {
			return errDown
		}
		defer r.probing.Store(false)
	}
	// A sender that hangs up must not pass for a Kafka that is down.
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	err := r.intake.store(limited, &h)
	switch wasDown := r.down.Swap(err != nil); {
	case err != nil && !wasDown:
		r.intake.Log.Error().Err(err).Msg("Kafka is not taking fixes; senders are told to try again")
	case err == nil && wasDown:
		r.intake.Log.Info().Msg("Kafka is taking fixes again")
	}
	return err
}

// reply refuses a program's request if none of it was usable. A tracker always
// gets 200, because it would send the refused message for ever, and nothing else.
func reply(w http.ResponseWriter, request *http.Request, result decoded) {
	if !result.patient && request.Header.Get("X-Limit-U") != "" { // OwnTracks, whatever it sent
		result.reply = producer.Named("owntracks").Reply
	}
	if result.reply != "" {
		answer(w, http.StatusOK, json.RawMessage(result.reply))
		return
	}
	type problem struct {
		Reason string `json:"reason"`
		Detail string `json:"detail"`
	}
	body := struct {
		Stored   int       `json:"stored"`
		Unusable int       `json:"unusable"`
		Problems []problem `json:"problems,omitempty"`
	}{Stored: len(result.points), Unusable: len(result.unusable)}
	for _, bad := range result.unusable[:min(len(result.unusable), maxListed)] {
		body.Problems = append(body.Problems, problem{bad.Reason, bad.Detail})
	}
	status := http.StatusOK
	if !result.patient && body.Stored == 0 && body.Unusable > 0 {
		status = http.StatusBadRequest
	}
	answer(w, status, body)
}
