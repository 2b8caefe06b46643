package live

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"
)

// A request may hold freeBytes of its own. Beyond that it draws on a budget that all share, and only for what has
// really come. So a slow sender holds little, and no number of large bodies keeps out the small ones of trackers.
const (
	maxBodyBytes = 4 << 20
	freeBytes    = 32 << 10
	budgetBytes  = 64 << 20
	bodyTimeout  = 20 * time.Second
)

var (
	tooLarge = &refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("a body may have %d MiB at most", maxBodyBytes>>20)}
	tooBusy  = &refusal{http.StatusServiceUnavailable, "too many requests are in progress"}

	errOverBudget = errors.New("the budget for bodies is used up")
)

// A share is what one request holds of the budget.
type share struct {
	budget *semaphore.Weighted
	read   int64
	held   int64
}

func (s *share) release() { s.budget.Release(s.held) }

// readAll does not wait for room: requests that each hold a part could then wait for each other.
func (s *share) readAll(r io.Reader) ([]byte, error) {
	return io.ReadAll(meteredReader{io.LimitReader(r, maxBodyBytes+1), s})
}

type meteredReader struct {
	io.Reader
	share *share
}

func (m meteredReader) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	s := m.share
	s.read += int64(n)
	if more := s.read - freeBytes - s.held; more > 0 {
		if !s.budget.TryAcquire(more) {
			return n, errOverBudget
		}
		s.held += more
	}
	return n, err
}

// readBody unpacks a body only once all of it has come, so that a sender cannot hold much by sending little.
func readBody(w http.ResponseWriter, request *http.Request, s *share) ([]byte, *refusal) {
	encoding := strings.ToLower(request.Header.Get("Content-Encoding"))
	if encoding != "" && encoding != "identity" && encoding != "gzip" {
		return nil, &refusal{http.StatusUnsupportedMediaType, "the only Content-Encoding is gzip"}
	}
	control := http.NewResponseController(w)
	_ = control.SetReadDeadline(time.Now().Add(bodyTimeout)) // else the server's own holds
	body, err := s.readAll(http.MaxBytesReader(w, request.Body, maxBodyBytes))
	if err == nil && encoding == "gzip" {
		var unpacked *gzip.Reader
		if unpacked, err = gzip.NewReader(bytes.NewReader(body)); err == nil {
			body, err = s.readAll(unpacked)
		}
	}
	switch {
	case len(body) > maxBodyBytes, errors.As(err, new(*http.MaxBytesError)):
		return nil, tooLarge
	case errors.Is(err, errOverBudget):
		return nil, tooBusy
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, &refusal{http.StatusRequestTimeout, "the body took too long"}
	case err != nil:
		return nil, &refusal{http.StatusBadRequest, "the body is damaged or cut short"}
	}
	// A deadline that passes later would cancel the request while it waits for Kafka.
	_ = control.SetReadDeadline(time.Time{})
	return body, nil
}
