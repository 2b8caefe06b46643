package live

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

const oneFix = `{"id":"a","time":"2026-03-04T08:15:00Z","lat":48.21,"lon":16.37}`

func gzipped(text string) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text) // memory does not fail
	_ = w.Close()
	return packed.Bytes()
}

func serve(r *Receiver, body io.Reader, length int64, encoding string) int {
	w, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", body)
	request.ContentLength = length
	request.Header.Set("Content-Encoding", encoding)
	r.ServeHTTP(w, request)
	return w.Code
}

func TestSlowSendersKeepNobodyOut(t *testing.T) {
	padded := oneFix + strings.Repeat(" ", maxBodyBytes-len(oneFix))
	packed := gzipped(padded)
	for name, slow := range map[string]struct {
		start     []byte
		length    int64
		encoding  string
		leaveRoom bool // for a large body too
	}{
		"tiny and gzipped":     {gzipped(oneFix)[:12], 80, "gzip", true},
		"large once unpacked":  {packed[:len(packed)-4], int64(len(packed)), "gzip", true},
		"of no stated length":  {[]byte("{"), -1, "", true},
		"large, and not begun": {[]byte("{"), maxBodyBytes, "", true},
		"large, and all but":   {[]byte(padded[1:]), maxBodyBytes, "", false},
	} {
		t.Run(name, func(t *testing.T) {
			receiver := NewReceiver((&store{}).intake(t), "")
			var senders sync.WaitGroup
			defer senders.Wait()
			for range budgetBytes / maxBodyBytes {
				body, sender := io.Pipe()
				defer sender.CloseWithError(io.ErrUnexpectedEOF)
				senders.Go(func() {
					defer body.Close()
					serve(receiver, body, slow.length, slow.encoding)
				})
				if _, err := sender.Write(slow.start); err != nil { // it returns once the receiver has read it
					t.Fatal(err)
				}
			}
			if status := serve(receiver, strings.NewReader(oneFix), int64(len(oneFix)), ""); status != http.StatusOK {
				t.Errorf("a tracker gets %d", status)
			}
			want := map[bool]int{true: http.StatusOK, false: http.StatusServiceUnavailable}[slow.leaveRoom]
			if status := serve(receiver, bytes.NewReader(packed), int64(len(packed)), "gzip"); status != want {
				t.Errorf("a large body gets %d, want %d", status, want)
			}
		})
	}
}
