package dashboard

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"offcourse/internal/desk/board"
	"offcourse/internal/desk/page"
)

// positionsFreshFor is how long browsers share one encoding of the positions.
const positionsFreshFor = 400 * time.Millisecond

// handlers returns the routes. Those under /api/ but not /api/v1/ are the page's own, and change with it.
func (d *Dashboard) handlers(document page.Page) map[string]http.HandlerFunc {
	policy := document.Policy() + "; frame-ancestors 'none'"
	routes := map[string]http.HandlerFunc{
		"GET /{$}": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/html; charset=utf-8")
			w.Header().Set("Content-Security-Policy", policy)
			_ = document.Write(w) // the browser has gone
		},
		"GET /api/news":            sending(d.news),
		"GET /api/trips/{id}":      serving(d.drawing),
		"GET /api/map/{z}/{x}/{y}": d.tile,
		"GET /api/objects": sending(func(*http.Request) []byte {
			return d.positions.get(d.packPositions)
		}),
		"GET /api/routes": sending(func(*http.Request) []byte {
			d.mutex.Lock()
			defer d.mutex.Unlock()
			return d.routes
		}),
	}
	maps.Copy(routes, d.v1())
	return routes
}

// drawing sends Drawing in the page's types.d.ts.
func (d *Dashboard) drawing(_ http.ResponseWriter, r *http.Request) (any, error) {
	in, err := d.named(r)
	if err != nil {
		return nil, err
	}
	return d.drawingOf(r.Context(), in)
}

func (d *Dashboard) tile(w http.ResponseWriter, r *http.Request) {
	var z, x, y uint32
	if _, err := fmt.Sscanf(r.URL.Path, "/api/map/%d/%d/%d", &z, &x, &y); err != nil || d.basemap == nil {
		http.NotFound(w, r)
		return
	}
	content, mediaType, err := d.basemap.Tile(z, x, y)
	if err != nil {
		d.badTile.Do(func() { d.log.Warn().Err(err).Msg("a part of the --basemap cannot be read, and stays blank") })
	}
	w.Header().Set("Cache-Control", "private, max-age=600")
	if content == nil {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.Header().Set("Content-Type", mediaType)
	_, _ = w.Write(content) // the browser has gone
}

func (d *Dashboard) currentPositions() board.Positions {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	var alerting []string
	for _, in := range d.cases.book.Latest(listedOpen, 0) {
		for _, a := range board.Drawn(in) {
			if a.Open {
				alerting = append(alerting, a.Object)
			}
		}
	}
	return d.objects.Positions(time.Now(), alerting)
}

func (d *Dashboard) packPositions() []byte { return packed(d.currentPositions()) }

// recent keeps a costly answer for a moment, so that its cost does not grow with the number of browsers.
type recent struct {
	mutex sync.Mutex
	body  []byte
	made  time.Time
}

func (r *recent) get(build func() []byte) []byte {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if time.Since(r.made) > positionsFreshFor {
		r.body, r.made = build(), time.Now()
	}
	return r.body
}

// packed returns gzipped JSON. The numbers all came from JSON or were checked, so encoding cannot fail.
func packed(value any) []byte {
	var body bytes.Buffer
	zipper, _ := gzip.NewWriterLevel(&body, gzip.BestSpeed)
	_ = json.NewEncoder(zipper).Encode(value)
	_ = zipper.Close()
	return body.Bytes()
}

func sending(body func(*http.Request) []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { send(w, r, http.StatusOK, body(r)) }
}

// send sends gzipped JSON, unpacking it for a client that cannot.
func send(w http.ResponseWriter, r *http.Request, status int, body []byte) {
	var content io.Reader = bytes.NewReader(body)
	w.Header().Set("Content-Type", "application/json")
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
	} else {
		content, _ = gzip.NewReader(content) // packed wrote it
	}
	w.WriteHeader(status)
	_, _ = io.Copy(w, content) // the client has gone
}
