package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"offcourse/internal/base/await"
	"offcourse/internal/input/feed"
	"offcourse/window"
)

const (
	pollTimeout   = 30 * time.Second
	maxRetryAfter = 10 * time.Minute
	maxRedirects  = 5
)

// A Poller takes fixes from a GTFS-Realtime feed.
type Poller struct {
	URL    *url.URL
	Header http.Header // such as an API key
	Every  time.Duration

	etag, modified string
	notBefore      time.Time // as the server asked
	failing        atomic.Bool
}

// Failing reports whether the latest poll failed.
func (p *Poller) Failing() bool { return p.failing.Load() }

// Run returns when ctx ends, Kafka refuses the fixes, or the first poll shows
// that the address or the key is wrong. It outlasts any later failure.
func (p *Poller) Run(ctx context.Context, intake *Intake) error {
	client := &http.Client{Timeout: pollTimeout, CheckRedirect: p.checkRedirect}
	defer client.CloseIdleConnections()
	for first := true; ; first = false {
		next := time.Now().Add(p.Every)
		points, err := p.poll(ctx, client, intake)
		wasFailing := p.failing.Swap(err != nil)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && first && !errors.Is(err, errBusy):
			return fmt.Errorf("cannot read the feed at %s: %w", p.URL.Host, err)
		case err != nil && !wasFailing:
			intake.Log.Warn().Msgf("cannot read the feed at %s: %v; polling goes on", p.URL.Host, err)
		case err == nil && (wasFailing || first):
			intake.Log.Info().Str("host", p.URL.Host).Int("fixes", len(points)).Msg("read the feed")
		}
		if err := intake.storePatiently(ctx, &harvest{points: points}); err != nil {
			return err
		}
		if !await.Pause(ctx, max(time.Until(next), time.Until(p.notBefore))) {
			return ctx.Err()
		}
	}
}

// checkRedirect keeps the key from other hosts and from plain HTTP.
func (p *Poller) checkRedirect(request *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return errors.New("too many redirects")
	}
	request.Header.Del("Referer") // it would show a key in the query
	if request.URL.Host != p.URL.Host || request.URL.Scheme != "https" && p.URL.Scheme == "https" {
		for name := range p.Header {
			request.Header.Del(name)
		}
	}
	return nil
}

func (p *Poller) poll(ctx context.Context, client *http.Client, intake *Intake) ([]window.Point, error) {
	snapshot, err := p.fetch(ctx, client)
	if err != nil || snapshot == nil {
		return nil, err
	}
	result, err := intake.decodeWith(message{place: p.URL.Host}, func(d *feed.Decoder) ([]window.Point, error) {
		return d.DecodeSnapshot(snapshot, time.Now().UnixNano(), nil)
	})
	bad := result.unusable
	if len(result.points) == 0 && len(bad) == 1 && (bad[0].Reason == feed.Malformed || bad[0].Reason == feed.TooLarge) {
		p.etag, p.modified = "", "" // so that the next poll fetches it whole
		return nil, errors.New(bad[0].Detail)
	}
	return result.points, err
}

var errBusy = errors.New("the server is busy")

// fetch returns nil if the feed has not changed.
func (p *Poller) fetch(ctx context.Context, client *http.Client) ([]byte, error) {
	request := &http.Request{Method: http.MethodGet, URL: p.URL, Header: http.Header{"User-Agent": {"offcourse"}}}
	maps.Copy(request.Header, p.Header)
	if p.etag != "" {
		request.Header.Set("If-None-Match", p.etag)
	} else if p.modified != "" {
		request.Header.Set("If-Modified-Since", p.modified)
	}
	response, err := client.Do(request.WithContext(ctx))
	var withURL *url.Error
	if errors.As(err, &withURL) {
		return nil, withURL.Err // the URL may hold a key
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusNotModified, status == http.StatusNoContent:
		return nil, nil
	case status == http.StatusTooManyRequests, status >= http.StatusInternalServerError:
		p.notBefore = time.Now().Add(retryAfter(response.Header.Get("Retry-After")))
		return nil, fmt.Errorf("%w: it answered %d %s", errBusy, status, http.StatusText(status))
	case status != http.StatusOK:
		return nil, fmt.Errorf("it answered %d %s: check the address, and whether it needs a key (--header-file)", status,
			http.StatusText(status))
	}
	snapshot, err := io.ReadAll(io.LimitReader(response.Body, feed.MaxMessageBytes+1))
	if err == nil {
		p.etag, p.modified = response.Header.Get("ETag"), response.Header.Get("Last-Modified")
	}
	return snapshot, err
}

func retryAfter(value string) time.Duration {
	if date, err := http.ParseTime(value); err == nil {
		return min(time.Until(date), maxRetryAfter)
	}
	seconds, _ := strconv.ParseUint(value, 10, 31)
	return min(time.Duration(seconds)*time.Second, maxRetryAfter)
}
