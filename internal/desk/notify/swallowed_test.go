package notify

import (
	"net/http"
	"testing"
	"time"

	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

func TestAnAlertIsNotSwallowedByAnIncidentThatWasSent(t *testing.T) {
	t.Parallel()
	r := embeddedRig(t)
	hook := r.mailbox(http.StatusOK)
	r.start(Flags{Webhook: hook.url, Incidents: true, Settle: time.Hour})
	r.raise(scene.Detour("a", 0, 0)...)
	r.hears(hook, "opened a")

	t.Log("each of these is a block from the last, and the second is two from the first")
	r.raise(scene.Detour("b", time.Minute, 140)...)
	r.raise(scene.Detour("c", 2*time.Minute, 280)...)
	r.hears(hook, "opened a", "opened c")

	t.Log("one leaves the road where the others do, but then goes 3 km off")
	astray := scene.Odd(sink.OffRoute, "d", 3*time.Minute, [2]float64{0, 0}, [2]float64{0, -3000})
	r.raise(astray.Opening()...)
	r.raise(astray.Closing()...)
	r.hears(hook, "opened a", "opened c", "opened d")

	t.Log("one goes the same way, but a rule makes it critical")
	r.raise(scene.Detour("e", 4*time.Minute, 0).With(func(e *sink.Event) { e.Severity = sink.Critical })...)
	r.hears(hook, "opened a", "opened c", "opened d", "opened e")
}
