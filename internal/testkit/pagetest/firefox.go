package pagetest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"offcourse/internal/testkit/needs"
)

// firefox is driven by WebDriver BiDi, since it no longer speaks Chromium's protocol.
type firefox struct {
	t      testing.TB
	socket *websocket.Conn
	tab    string
	calls  int
}

type object = map[string]any

// StartFirefox starts Firefox, which stops with the test. Any exception on a page fails the test.
func StartFirefox(t testing.TB) Browser {
	t.Helper()
	profile := t.TempDir()
	process := exec.Command(needs.Tool(t, "firefox-esr", "firefox"), "--headless", "--profile", profile, "--remote-debugging-port=0")
	process.Env = append(os.Environ(), "HOME="+profile)
	f := &firefox{t: t}
	b := Browser{t, f}
	b.must(process.Start())
	t.Cleanup(func() {
		if f.socket == nil || errors.Join(f.call("browser.close", object{}, nil), f.socket.Close()) != nil {
			_ = process.Process.Kill() // it may have gone already
		}
		_ = process.Wait() // how it ended says nothing of the page
	})
	b.must(f.connect(profile))
	b.Resize(wide, high)
	return b
}

// connect waits for the file in which Firefox names its port.
func (f *firefox) connect(profile string) (err error) {
	var server struct {
		Port int `json:"ws_port"`
	}
	for deadline := time.Now().Add(patience); server.Port == 0; time.Sleep(50 * time.Millisecond) {
		written, err := os.ReadFile(filepath.Join(profile, "WebDriverBiDiServer.json"))
		if err = errors.Join(err, json.Unmarshal(written, &server)); err != nil && time.Now().After(deadline) {
			return err
		}
	}
	//nolint:bodyclose // The library says that it need not be closed.
	if f.socket, _, err = websocket.DefaultDialer.Dial(fmt.Sprintf("ws://127.0.0.1:%d/session", server.Port), nil); err != nil {
		return err
	}
	var tab struct{ Context string }
	err = errors.Join(
		f.call("session.new", object{"capabilities": object{}}, nil),
		f.call("session.subscribe", object{"events": []string{"log.entryAdded"}}, nil),
		f.call("browsingContext.create", object{"type": "tab"}, &tab),
	)
	f.tab = tab.Context
	return err
}

// call also takes in the events that come before its reply.
func (f *firefox) call(method string, params object, result any) error {
	f.calls++
	err := errors.Join(
		f.socket.SetReadDeadline(time.Now().Add(patience)),
		f.socket.WriteJSON(object{"id": f.calls, "method": method, "params": params}),
	)
	for err == nil {
		var heard struct {
			ID             int
			Error, Message string
			Result         json.RawMessage
			Params         struct{ Type, Text string }
		}
		switch err = f.socket.ReadJSON(&heard); {
		case heard.Params.Type == "javascript":
			f.t.Errorf("the page says: %s", heard.Params.Text)
		case heard.Error != "":
			return fmt.Errorf("%s: %s: %s", method, heard.Error, heard.Message)
		case heard.ID == f.calls && result == nil:
			return nil
		case heard.ID == f.calls:
			return json.Unmarshal(heard.Result, result)
		}
	}
	return err
}

func (f *firefox) navigate(url string) error {
	return f.call("browsingContext.navigate", object{"context": f.tab, "url": url, "wait": "complete"}, nil)
}

func (f *firefox) evaluate(promise string) (string, error) {
	var reply struct {
		Result           struct{ Value string }
		ExceptionDetails *struct{ Text string }
	}
	err := f.call("script.evaluate", object{"expression": promise, "target": object{"context": f.tab}, "awaitPromise": true}, &reply)
	if reply.ExceptionDetails != nil {
		return "", errors.New(reply.ExceptionDetails.Text)
	}
	return reply.Result.Value, err
}

func (f *firefox) perform(device string, actions ...object) error {
	source := object{"type": device, "id": device, "actions": actions}
	return f.call("input.performActions", object{"context": f.tab, "actions": []object{source}}, nil)
}

func (f *firefox) press(key string, alt bool) error {
	down, up := object{"type": "keyDown", "value": key}, object{"type": "keyUp", "value": key}
	if alt {
		return f.perform("key", object{"type": "keyDown", "value": altKey}, down, up, object{"type": "keyUp", "value": altKey})
	}
	return f.perform("key", down, up)
}

func (f *firefox) click(x, y int) error {
	move := object{"type": "pointerMove", "x": x, "y": y}
	return f.perform("pointer", move, object{"type": "pointerDown", "button": 0}, object{"type": "pointerUp", "button": 0})
}

func (f *firefox) resize(width, height int) error {
	return f.call("browsingContext.setViewport", object{"context": f.tab, "viewport": object{"width": width, "height": height}}, nil)
}

func (f *firefox) screenshot() ([]byte, error) {
	var reply struct{ Data []byte }
	err := f.call("browsingContext.captureScreenshot", object{"context": f.tab}, &reply)
	return reply.Data, err
}
