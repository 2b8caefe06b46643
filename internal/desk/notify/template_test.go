package notify

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"offcourse/sink"
)

// awkward would add a key to JSON that was built from text, and show a secret if it were filled in again.
const awkward = `x", "topic": "other \ ${env:GUNDI_API_KEY}`

func TestTheExamplesSendWhatTheirServicesAskFor(t *testing.T) {
	t.Setenv("GUNDI_API_KEY", "key")
	t.Setenv("NTFY_TOPIC", "herd")
	quoted := strings.Trim(mustJSON(t, awkward), `"`)
	n := notice{Event: event("a1 open"), change: opened, place: &[2]float64{35.1, -1.5}}
	n.Object, n.Kind, n.Severity = awkward, sink.OffRoute, sink.Critical
	const link = "http://desk/#alert=a1"
	for name, want := range map[string]string{
		"gundi": `{"event_details":{"kind":"off_route","link":"` + link + `","severity":"critical"},"event_type":"offcourse_alert",` +
			`"location":{"lat":-1.5,"lon":35.1},"recorded_at":"2026-03-02T12:00:00Z","source":"WHO","title":"WHO: 300 m off"}`,
		"ntfy": `{"click":"` + link + `","message":"300 m off","priority":5,"title":"Unusual trip, critical: WHO","topic":"herd"}`,
		"teams": `{"attachments":[{"content":{"$schema":"http://adaptivecards.io/schemas/adaptive-card.json","body":[` +
			`{"inlines":[{"text":"Unusual trip, critical: WHO","type":"TextRun","weight":"bolder"}],"type":"RichTextBlock"},` +
			`{"inlines":[{"text":"300 m off","type":"TextRun"}],"type":"RichTextBlock"},` +
			`{"text":"2026-03-02T12:00:00Z ` + link + `","type":"TextBlock","wrap":true}],"type":"AdaptiveCard","version":"1.2"},` +
			`"contentType":"application/vnd.microsoft.card.adaptive"}],"type":"message"}`,
	} {
		r := rig{T: t}
		box := r.mailbox(http.StatusOK)
		flags := Flags{Webhook: box.url, WebhookTemplate: "../../../docs/webhooks/" + name + ".yaml"}
		hook, err := flags.newWebhook("http://desk/", zerolog.Nop())
		r.must(err)
		r.must(hook.send(t.Context(), n))
		got := box.letters()[0]
		if want = strings.ReplaceAll(want, "WHO", quoted); string(got.body) != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got.body, want)
		}
		if hasKey := got.header.Get("Apikey") == "key"; hasKey != (name == "gundi") || got.header.Get("Content-Type") != "application/json" {
			t.Errorf("%s: got the headers %v", name, got.header)
		}
		if hook.template.wants(notice{change: closed, place: n.place}) || hook.template.wants(notice{change: opened}) != (name != "gundi") {
			t.Errorf("%s wants an end, or is wrong about a notice with no place", name)
		}
	}
}

func mustJSON(t *testing.T, value any) string {
	encoded, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

func TestATemplateKeepsTypesAndLeavesOutWhatIsMissing(t *testing.T) {
	const file = `{"body": [1, null, "007", 2026-01-01, "${lat}", "at ${lat}.", "${score}", "${score}!", {"a": "${rule}"}]}`
	parsed, err := parseTemplate([]byte(file))
	if err != nil {
		t.Fatal(err)
	}
	values := templateValues(notice{Event: sink.Event{Score: 2.5}}, "")
	if got, want := mustJSON(t, parsed.body(values)), `[1,null,"007","2026-01-01","at .",2.5,"2.5!",{}]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAMistakeInATemplateNamesItsLineAndNoSecret(t *testing.T) {
	t.Setenv("TWO_LINES", "hidden\nhidden")
	for file, want := range map[string]string{
		"":                                     "it is empty",
		"bodies: {}":                           "line 1: the keys are",
		"\nheaders: hidden":                    "line 2: the keys are",
		"body:\n  a: ${titel}":                 `line 2: the placeholder "titel" is not one of change, data`,
		"body: ${env:NOT_SET_HERE}":            `line 1: the environment variable "NOT_SET_HERE" is not set`,
		"body: {a: 1, a: 2}":                   "given once",
		"body: .inf":                           "JSON has no such value",
		"body: &a [*a]":                        "aliases",
		"headers:\n  X-Who: ${object}":         `line 2: the header "X-Who" cannot be filled in`,
		"headers:\n  X-Key: ${env:TWO_LINES}":  "a value of one line",
		"send_on: [open]":                      "line 1: send_on takes some of [opened",
		"body: " + strings.Repeat("- ", 1<<16): "limit of 64 KiB",
		"body:\n" + strings.Repeat("- ", 40):   "nested deeper",
	} {
		if _, err := parseTemplate([]byte(file)); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%.60q: got %v, want %q", file, err, want)
		}
	}
}
