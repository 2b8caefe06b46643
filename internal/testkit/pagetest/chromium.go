package pagetest

import (
	"context"
	"errors"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"offcourse/internal/testkit/needs"
)

type chromium struct{ ctx context.Context }

// Start starts Chromium, which stops with the test. Any exception on a page, and
// any breach of its content security policy, fails the test.
func Start(t testing.TB) Browser {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(needs.Tool(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WSURLReadTimeout(patience),
		chromedp.WindowSize(wide, high), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	}
	for _, feature := range []string{"quic", "background-networking", "component-update", "sync"} {
		options = append(options, chromedp.Flag("disable-"+feature, true))
	}
	allocator, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...) // with a fresh profile
	ctx, closeTab := chromedp.NewContext(allocator)
	messages, heard := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(heard)
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.IsException() || message.Source == "security" {
				t.Errorf("the page says: %s", message)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		<-heard
	})
	return Browser{t, chromium{ctx}}
}

func (c chromium) do(step chromedp.Action[chromedp.Void]) error {
	ctx, cancel := context.WithTimeout(c.ctx, patience)
	defer cancel()
	return chromedp.Do(ctx, step)
}

func (c chromium) navigate(url string) error { return c.do(chromedp.Navigate(url)) }

func (c chromium) evaluate(promise string) (string, error) {
	return chromedp.Run(c.ctx, chromedp.Evaluate[string](promise, chromedp.EvalAwaitPromise))
}

func (c chromium) press(key string, alt bool) error {
	if named, is := map[string]string{Enter: kb.Enter, Escape: kb.Escape, Up: kb.ArrowUp, Down: kb.ArrowDown}[key]; is {
		key = named
	}
	if alt {
		return c.do(chromedp.KeyEvent(key, chromedp.KeyModifiers(chromedp.ModifierAlt)))
	}
	return c.do(chromedp.KeyEvent(key))
}

func (c chromium) click(x, y int) error { return c.do(chromedp.MouseClickXY(float64(x), float64(y))) }

func (c chromium) resize(width, height int) error {
	return c.do(chromedp.EmulateViewport(int64(width), int64(height)))
}

func (c chromium) screenshot() ([]byte, error) {
	return chromedp.Run(c.ctx, chromedp.CaptureScreenshot())
}

// Busy returns the processor time that the page's thread uses while an expression is awaited. Only Chromium tells.
func (b Browser) Busy(expression string) time.Duration {
	b.t.Helper()
	ctx := b.driver.(chromium).ctx
	_, enableErr := chromedp.Call(ctx, performance.Enable, performance.EnableParams{TimeDomain: performance.EnableTimeDomainThreadTicks})
	b.Value(expression)
	result, getErr := chromedp.Call(ctx, performance.GetMetrics, cdp.Empty{})
	_, disableErr := chromedp.Call(ctx, performance.Disable, cdp.Empty{})
	i := slices.IndexFunc(result.Metrics, func(m *performance.Metric) bool { return m.Name == "TaskDuration" })
	if err := errors.Join(enableErr, getErr, disableErr); err != nil || i < 0 {
		b.t.Fatalf("the browser did not tell its processor time: %v", err)
	}
	return time.Duration(result.Metrics[i].Value * float64(time.Second))
}
