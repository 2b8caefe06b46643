//go:build unix

package faults

import (
	"bytes"
	"context"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// build compiles both programs, and returns their paths.
func build(t testing.TB) (scorer, ingest string) {
	t.Helper()
	dir := t.TempDir()
	run(t, "go", "build", "-ldflags=-s -w", "-o", dir, "offcourse/cmd/scorer", "offcourse/cmd/ingest")
	return filepath.Join(dir, "scorer"), filepath.Join(dir, "ingest")
}

// buildRelease compiles the scorer of an earlier commit.
func buildRelease(t testing.TB, commit string) (scorer string) {
	t.Helper()
	dir := t.TempDir()
	archive := filepath.Join(dir, "source.tar")
	run(t, "git", "-C", "../../..", "archive", "-o", archive, commit)
	run(t, "tar", "-xf", archive, "-C", dir)
	run(t, "go", "build", "-C", dir, "-o", "scorer", "./cmd/scorer")
	return filepath.Join(dir, "scorer")
}

// patience allows for three brokers and six scorers, with faults on top of each other, on a machine that has other work.
const patience = 5 * time.Minute

func await(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(50 * time.Millisecond) {
		if t.Failed() {
			t.FailNow()
		} else if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// poll is await for a condition that asks the brokers, of which one may hang and all are short of time.
func poll(t testing.TB, what string, condition func(context.Context) bool) {
	t.Helper()
	await(t, what, func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		met := condition(ctx)
		if !met {
			time.Sleep(200 * time.Millisecond)
		}
		return met
	})
}

// countDown returns once nothing is left, and waits for as long as what is left keeps shrinking.
func countDown(t testing.TB, what string, left func(context.Context) (int64, error)) {
	t.Helper()
	for least := int64(math.MaxInt64); least > 0; {
		poll(t, what, func(ctx context.Context) bool {
			now, err := left(ctx)
			if err != nil || now >= least {
				return false
			}
			least = now
			return true
		})
	}
}

// together runs tasks side by side. One that fails the test ends alone, as its goroutine does.
func together(tasks ...func()) {
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(task)
	}
	running.Wait()
}

// run returns the standard output of a command that must succeed.
func run(t testing.TB, program string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", filepath.Base(program), strings.Join(args, " "), err, &stderr)
	}
	return stdout
}

func succeeds(ctx context.Context, program string, args ...string) bool {
	return exec.CommandContext(ctx, program, args...).Run() == nil
}

// A process is a running scorer. It is killed with the test at the latest.
type process struct {
	t       testing.TB
	command *exec.Cmd
	logPath string
	ended   chan struct{}
}

func start(t testing.TB, program string, args ...string) *process {
	t.Helper()
	log, err := os.CreateTemp(t.TempDir(), "log")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	p := &process{t: t, command: exec.Command(program, append(args, "--listen=127.0.0.1:0")...), logPath: log.Name(), ended: make(chan struct{})}
	p.command.Stderr = log
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.command.Wait() // the status is read from ProcessState
		close(p.ended)
	}()
	t.Cleanup(func() {
		if t.Failed() && !p.gone() {
			t.Logf("the log of %v ends:\n%s", args, p.logEnd())
		}
		p.kill()
	})
	return p
}

func (p *process) log() string {
	log, _ := os.ReadFile(p.logPath)
	return string(log)
}

func (p *process) logEnd() string {
	log := p.log()
	return log[max(0, len(log)-2500):]
}

func (p *process) gone() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *process) signal(signal syscall.Signal) { _ = p.command.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.ended
}

// stop expects the signal to end the process cleanly.
func (p *process) stop(signal syscall.Signal) {
	p.t.Helper()
	p.signal(signal)
	p.awaitSuccess()
}

func (p *process) awaitSuccess() {
	p.t.Helper()
	await(p.t, "a scorer ends", p.gone)
	if !p.command.ProcessState.Success() {
		p.t.Fatalf("a scorer ended with %v:\n%s", p.command.ProcessState, p.logEnd())
	}
}

var servedURL = regexp.MustCompile(`url=(http://\S+)`)

// get returns a page of the scorer's, or "" if it has none to give.
func (p *process) get(path string) string {
	p.t.Helper()
	if p.gone() {
		p.t.Fatalf("a scorer ended by itself with %v:\n%s", p.command.ProcessState, p.logEnd())
	}
	url := servedURL.FindStringSubmatch(p.log())
	if url == nil {
		return ""
	}
	response, err := http.Get(url[1] + path)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	return string(page)
}

func (p *process) awaitReady() {
	p.t.Helper()
	await(p.t, "a scorer is ready", func() bool { return p.get("/readyz") == "ready\n" })
}

func (p *process) metric(series string) float64 { return metricIn(p.get("/metrics"), series) }

func metricIn(page, series string) float64 {
	_, rest, _ := strings.Cut(page, "\noffcourse_"+series+" ")
	number, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(number, 64)
	return value
}
