package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"
)

const (
	requestTimeout = 20 * time.Second
	maxRetryAfter  = time.Hour
	maxAnswerBytes = 64 << 10
)

// httpClient follows no redirect, which would turn a POST into a GET or send positions elsewhere.
var httpClient = &http.Client{
	Timeout:       requestTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// An answerError is a status other than 2xx.
type answerError struct {
	status     int
	retryAfter time.Duration
}

func (e answerError) Error() string {
	return fmt.Sprintf("the receiver answered %d %s", e.status, http.StatusText(e.status))
}

func (e answerError) gone() bool { return e.status == http.StatusGone }

// Is takes some statuses for errInvalid.
func (e answerError) Is(target error) bool {
	invalid := []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity}
	return target == errInvalid && slices.Contains(invalid, e.status)
}

// post makes one attempt. Its errors hold neither the URL nor the answer's body, since either may hold a secret.
func post(ctx context.Context, address string, header http.Header, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "offcourse")
	maps.Copy(request.Header, header)
	response, err := httpClient.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswerBytes) // lets the connection be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	return answerError{response.StatusCode, retryAfter(response.Header.Get("Retry-After"))}
}

func withoutURL(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		return quoting.Err
	}
	return err
}

// retryAfter reads seconds or a date.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	date, _ := http.ParseTime(header) // the zero time is long past
	return max(0, min(time.Until(date), maxRetryAfter))
}
