// Package pagetest drives the page in a headless browser, as a person would.
package pagetest

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// patience is for a machine under heavy load; a passing test never uses it up.
const patience = 2 * time.Minute

// Markup and Formula are names that must stay text wherever they are shown.
const (
	Markup  = `<img src=x onerror=alert(1)>`
	Formula = `=1+1`
)

// Keys that type no character, by their codes in WebDriver.
const (
	Enter  = "\ue007"
	Escape = "\ue00c"
	Up     = "\ue013"
	Down   = "\ue015"
	altKey = "\ue00a"
)

// The size of a new window.
const wide, high = 1400, 900

// A driver is what differs between one browser and another.
type driver interface {
	navigate(url string) error
	evaluate(promise string) (string, error)
	press(key string, alt bool) error
	click(x, y int) error
	resize(width, height int) error
	screenshot() ([]byte, error)
}

// A Browser is one tab. Its methods fail the test if they cannot do their job.
type Browser struct {
	t      testing.TB
	driver driver
}

// Each runs a test in Chromium and in Firefox, side by side.
func Each(t *testing.T, test func(*testing.T, Browser)) {
	for name, start := range map[string]func(testing.TB) Browser{"chromium": Start, "firefox": StartFirefox} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, start(t))
		})
	}
}

// For returns the same tab, for a subtest to fail by.
func (b Browser) For(t testing.TB) Browser { return Browser{t, b.driver} }

func (b Browser) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// Open loads a page afresh, even if only its fragment differs.
func (b Browser) Open(url string) {
	b.t.Helper()
	b.must(b.driver.navigate("about:blank"))
	b.must(b.driver.navigate(url))
}

// Reload loads the page again.
func (b Browser) Reload() {
	b.t.Helper()
	b.Value("(window.outdated = true, setTimeout(() => location.reload()))")
	b.Until(`!window.outdated && document.readyState === "complete"`)
}

// Resize gives the page so many pixels.
func (b Browser) Resize(width, height int) {
	b.t.Helper()
	b.must(b.driver.resize(width, height))
}

// Type presses keys, wherever the focus is.
func (b Browser) Type(keys string) {
	b.t.Helper()
	for _, key := range keys {
		b.must(b.driver.press(string(key), false))
	}
}

// Alt presses a key together with Alt.
func (b Browser) Alt(key string) {
	b.t.Helper()
	b.must(b.driver.press(key, true))
}

// first is the JavaScript for the first element that a selector finds.
func first(selector string) string { return "document.querySelector(" + strconv.Quote(selector) + ")" }

// Focus waits for an element, and gives it the focus.
func (b Browser) Focus(selector string) {
	b.t.Helper()
	b.Until(first(selector) + "?.focus() ?? document.activeElement === " + first(selector))
}

// Click waits until an element is in sight with nothing covering it, and clicks its middle.
// If the page has shifted meanwhile, the click is kept from whatever it hit instead, and made again.
func (b Browser) Click(selector string) {
	b.t.Helper()
	for deadline := b.deadline(); time.Now().Before(deadline); {
		middle := b.await(`(() => {
			const element = ` + first(selector) + `;
			element.scrollIntoView({block: "nearest"});
			const box = element.getBoundingClientRect(), at = [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
			return element.contains(document.elementFromPoint(...at)) && at.join(" ");
		})()`)
		b.Value(`(window.hit = false, window.aim = new AbortController(), addEventListener("click", (event) => {
			window.hit = Boolean(` + first(selector) + `?.contains(event.target));
			if (!window.hit) [event.preventDefault(), event.stopPropagation()];
		}, {capture: true, signal: window.aim.signal}))`)
		var x, y int
		_, err := fmt.Sscan(middle, &x, &y)
		b.must(err)
		b.must(b.driver.click(x, y))
		if b.Value("(window.aim.abort(), window.hit)") == "true" {
			return
		}
	}
	b.t.Fatalf("no click ever reached %s", selector)
}

// Screenshot saves what the window shows, in the folder that "go test -artifacts" keeps.
func (b Browser) Screenshot(name string) {
	b.t.Helper()
	picture, err := b.driver.screenshot()
	b.must(err)
	b.must(os.WriteFile(filepath.Join(b.t.ArtifactDir(), name+".png"), picture, 0o600))
}

// Value returns the value of a JavaScript expression, as a string.
func (b Browser) Value(expression string) string {
	b.t.Helper()
	value, err := b.driver.evaluate("(async () => String(await (" + expression + ")))()")
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

// deadline leaves time to say what the page reads before "go test -timeout" ends everything.
func (b Browser) deadline() time.Time {
	wait := patience
	if t, isTest := b.t.(*testing.T); isTest {
		if end, has := t.Deadline(); has {
			wait = min(wait, time.Until(end)/2)
		}
	}
	return time.Now().Add(wait)
}

// Until waits for a JavaScript expression to be true.
func (b Browser) Until(condition string) {
	b.t.Helper()
	b.await(condition)
}

// await returns the first value of an expression that counts as true.
func (b Browser) await(condition string) string {
	b.t.Helper()
	for deadline := b.deadline(); ; time.Sleep(50 * time.Millisecond) {
		// An error may only mean that the page is being loaded again.
		value, err := b.driver.evaluate("(async () => String((" + condition + `) || ""))()`)
		if value != "" {
			return value
		}
		if time.Now().After(deadline) || b.t.Failed() {
			b.t.Fatalf("never true: %s (error: %v)\nThe page reads:\n%s", condition, err, b.Value("document.body?.innerText"))
		}
	}
}

// See waits for the first element that a selector finds to be visible and to hold some text.
func (b Browser) See(selector, text string) {
	b.t.Helper()
	element := first(selector)
	b.Until(element + "?.checkVisibility() && " + element + ".textContent.includes(" + strconv.Quote(text) + ")")
}

// Lists waits for the list of alerts to name just these objects, in this order.
func (b Browser) Lists(objects ...string) {
	b.t.Helper()
	const names = `[...document.querySelectorAll("#alerts .name > :first-child")].map(e => e.textContent).join("|")`
	b.Until(names + " === " + strconv.Quote(strings.Join(objects, "|")))
}

// Pick chooses a value in a menu.
func (b Browser) Pick(menu, value string) {
	b.t.Helper()
	b.Value(`Object.assign(` + first(menu) + `, {value: ` + strconv.Quote(value) + `}).dispatchEvent(new Event("input"))`)
}

// Draws waits for the map to hold pixels of one of the theme's colours, such as "hot".
func (b Browser) Draws(colour string) {
	b.t.Helper()
	b.Until(`(() => {
		const probe = document.createElement("canvas").getContext("2d"), map = document.querySelector("#map");
		probe.fillStyle = getComputedStyle(map).getPropertyValue("--` + colour + `");
		probe.fillRect(0, 0, 1, 1);
		const [r, g, b] = probe.getImageData(0, 0, 1, 1).data;
		return map.getContext("2d").getImageData(0, 0, map.width, map.height).data.some((v, i, all) =>
			i % 4 === 0 && all[i + 3] > 60 && Math.abs(v - r) + Math.abs(all[i + 1] - g) + Math.abs(all[i + 2] - b) < 20);
	})()`)
}
