package notify

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/base/zone"
	"offcourse/internal/program/cli"
)

// Flags name the receivers, and what they are told.
type Flags struct {
	Webhook      string `placeholder:"URL" help:"Post each event here, as a Standard Webhook."`
	Slack        string `placeholder:"URL" help:"Post a message to this Slack-compatible incoming webhook. The URL is a secret, so prefer the variable."`
	Alertmanager string `placeholder:"URL" help:"Fire and resolve alerts in this Alertmanager."`
	DashboardURL string `placeholder:"URL" help:"Where people reach the dashboard, so that each notice links to its alert."`
	Incidents    bool   `help:"Send one notice for each incident instead of each alert. Recommended."`
	zone.Flag

	Types       []string `default:"trajectory,silence,feed_silence" enum:"trajectory,segment,silence,feed_silence" placeholder:"TYPE" group:"Filters" help:"The types of event to send: ${enum}. Default: all but segment."`
	Groups      []string `placeholder:"GROUP" group:"Filters" help:"Send only the alerts of these groups."`
	InZones     []string `placeholder:"NAME" group:"Filters" help:"Send only what happens in these of the --zones."`
	Limit       Limit    `placeholder:"N/D" group:"Filters" help:"Send at most so many alerts in each period, such as 20/10m."`
	GroupLimit  Limit    `placeholder:"N/D" group:"Filters" help:"The same, for each group."`
	ObjectLimit Limit    `placeholder:"N/D" group:"Filters" help:"The same, for each object."`

	WebhookSecretFile string        `placeholder:"FILE" group:"Delivery" help:"Holds the whsec_ secret that signs webhooks. Or set OFFCOURSE_WEBHOOK_SECRET."`
	Since             time.Duration `placeholder:"D" group:"Delivery" help:"Start a new receiver with the events of this long ago. Default: only new ones."`
	Settle            time.Duration `default:"1h" placeholder:"D" group:"Delivery" help:"How long an incident that others might join must be quiet before its end is sent. Default: ${default}."`
	GroupInterval     time.Duration `default:"5m" placeholder:"D" group:"Delivery" help:"The longest group_interval or group_wait of Alertmanager's routes. Each alert fires for longer. Default: ${default}."`
	Name              string        `placeholder:"NAME" group:"Delivery" help:"Names the place kept in the topic, so that it outlasts a change of URL or filters."`
}

// A Limit is a number of alerts in a period. The zero value is no limit.
type Limit struct {
	count  int
	period time.Duration
}

const maxLimit = 100_000

// UnmarshalText reads a limit such as "20/10m" or "3/h".
func (l *Limit) UnmarshalText(text []byte) error {
	count, period, _ := strings.Cut(string(text), "/")
	if len(period) == 1 {
		period = "1" + period
	}
	var countErr, periodErr error
	l.count, countErr = strconv.Atoi(count)
	l.period, periodErr = time.ParseDuration(period)
	if errors.Join(countErr, periodErr) != nil || l.count < 1 || l.count > maxLimit || l.period < time.Second {
		return fmt.Errorf("%q is not a count from 1 to %d and a period of a second or more, such as 20/10m", text, maxLimit)
	}
	return nil
}

type target struct {
	kind, url string
	receiver
}

func (f Flags) targets(timing timing, log zerolog.Logger) ([]target, error) {
	for _, flag := range [][2]string{{"webhook", f.Webhook}, {"slack", f.Slack}, {"alertmanager", f.Alertmanager}, {"dashboard-url", f.DashboardURL}} {
		// The error does not quote the URL, which may hold a secret.
		if address, err := url.Parse(flag[1]); flag[1] != "" && (err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https") {
			return nil, cli.Usagef("--%s takes a URL that starts with http:// or https://", flag[0])
		}
	}
	if min(f.Since, f.Settle, f.GroupInterval) < 0 {
		return nil, cli.Usagef("--since, --settle and --group-interval must not be negative")
	}
	var targets []target
	link := dashboardLink(f.DashboardURL)
	if f.Webhook != "" {
		keys, err := f.signingKeys(log)
		if err != nil {
			return nil, err
		}
		targets = append(targets, target{"webhook", f.Webhook, webhook{f.Webhook, keys, link}})
	}
	if f.Slack != "" {
		targets = append(targets, target{"slack", f.Slack, slack{f.Slack, link}})
	}
	if f.Alertmanager != "" {
		targets = append(targets, target{"alertmanager", f.Alertmanager, newAlertmanager(f.Alertmanager, link, timing)})
	}
	if len(targets) == 0 {
		return nil, cli.Usagef("name a receiver with --webhook, --slack or --alertmanager")
	}
	return targets, nil
}

func (f Flags) zones() (zone.Zones, error) {
	zones, err := f.Load()
	if err != nil {
		return nil, err
	}
	for _, name := range f.InZones {
		if _, err := zones.Named(name); err != nil {
			return nil, cli.Usagef("--in-zones: %w", err)
		}
	}
	return zones, nil
}

// groupName differs for each receiver and filter. Notifiers that shared a group
// would share out the partitions, and each receiver would miss the other's alerts.
func (f Flags) groupName(prefix string, t target) string {
	name := f.Name
	if name == "" {
		identity := fmt.Appendf(nil, "%q %q %q", t.url, slices.Sorted(slices.Values(f.Types)), slices.Sorted(slices.Values(f.Groups)))
		if len(f.InZones) > 0 {
			identity = fmt.Appendf(identity, " %q", slices.Sorted(slices.Values(f.InZones)))
		}
		name = fmt.Sprintf("%.4x", sha256.Sum256(identity))
	}
	if f.Incidents {
		name += ".incidents"
	}
	return prefix + ".notify." + t.kind + "." + name
}

// A dashboardLink is the page's address, or empty.
type dashboardLink string

func (l dashboardLink) to(n notice) string {
	if l == "" {
		return ""
	}
	page, _, _ := strings.Cut(string(l), "#")
	return page + "#alert=" + url.QueryEscape(n.ID)
}
