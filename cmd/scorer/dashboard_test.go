package main

import (
	"bufio"
	"context"
	"io"
	"strconv"
	"strings"
	"sync"
	"testing"

	"offcourse/internal/testkit/pagetest"
)

func serveDemoPage(t *testing.T, listen string) (url string, stop func()) {
	t.Helper()
	return runUntil(t, "Dashboard: ", "demo", "--speed", "60", "--listen", listen)
}

// runUntil runs a command until stop is called. It returns once a line has been logged with a prefix, and gives the rest of it.
func runUntil(t *testing.T, prefix string, args ...string) (rest string, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	printed, stderr := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stderr.Close()
		status <- program().Run(ctx, args, nil, io.Discard, stderr)
	}()
	stop = sync.OnceFunc(func() {
		cancel()
		if got := <-status; got != 0 {
			t.Errorf("%s exited with %d", args[0], got)
		}
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(printed); lines.Scan(); t.Log(lines.Text()) {
		if rest, found := strings.CutPrefix(lines.Text(), prefix); found {
			go io.Copy(io.Discard, printed) //nolint:errcheck // Neither side can fail.
			return rest, stop
		}
	}
	t.Fatalf("%s never printed %q", args[0], prefix)
	return "", nil
}

func TestTheDemoInABrowser(t *testing.T) {
	browser := pagetest.Start(t)
	url, stop := serveDemoPage(t, "127.0.0.1:0")
	browser.Open(url)
	browser.See("#state", "Scoring")
	browser.See("#caveat", "clock are simulated")
	browser.Draws("object")
	browser.Draws("usual")

	t.Log("an alert arrives while the page is open")
	const rows = `[...document.querySelectorAll("#alerts a")]`
	browser.Until(rows + ".length > 1")
	browser.Until(rows + ".length > " + browser.Value(rows+".length"))

	t.Log("it is chosen")
	link := browser.Value(rows + `[0].getAttribute("href")`)
	row := "#alerts a[href=" + strconv.Quote(link) + "]"
	object := browser.Value("document.querySelector(" + strconv.Quote(row+" .name > :first-child") + ").textContent")
	browser.Focus(row)
	browser.Type(pagetest.Enter) // a click could miss, as the rows move
	chosen := func() {
		t.Helper()
		browser.See("#detail h2", object)
		browser.See("#detail figure", "Score during the trip")
		browser.Draws("hot")
	}
	chosen()

	t.Log("the list is filtered, and a reload keeps both the filter and the choice")
	browser.Focus("#filter-object")
	browser.Type(object)
	filtered := rows + ".length > 0 && " + rows + ".every(a => a.textContent.includes(" + strconv.Quote(object) + "))"
	browser.Until(filtered)
	browser.See("#count", " of ")
	browser.Reload()
	chosen()
	browser.Until(filtered)

	t.Log("the page finds a demo that has been started again")
	stop()
	browser.See("#state", "Disconnected")
	browser.Pick("#filter-object", "")
	serveDemoPage(t, strings.TrimPrefix(url, "http://"))
	browser.See("#state", "Scoring")
	browser.Until(`document.querySelector("#banner").hidden && ` + rows + ".length > 1")
}
