package notify

import (
	"cmp"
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
	"offcourse/internal/judge/rule"
	"offcourse/internal/program/cli"
	"offcourse/sink"
)

// Flags name the receivers, and what they are told.
type Flags struct {
	Email        []string `placeholder:"ADDRESS" help:"Send an email to each of these, through --smtp."`
	Webhook      string   `placeholder:"URL" help:"Post each event here, as a Standard Webhook."`
	Slack        string   `placeholder:"URL" help:"Post to this Slack-compatible incoming webhook. It is a secret, so prefer the variable."`
	Alertmanager string   `placeholder:"URL" help:"Fire and resolve alerts in this Alertmanager."`
	EmailFlags
	WebhookTemplate string `placeholder:"FILE" help:"YAML with your own headers and body for --webhook."`

	DashboardURL string        `placeholder:"URL" help:"Where people reach the dashboard, so that each notice links to its alert."`
	Incidents    bool          `help:"Send one notice for each incident instead of each alert. Recommended."`
	MaxAge       time.Duration `placeholder:"D" help:"Hold back what ended longer ago than this when it was raised, as in loaded history."`
	zone.Flag

	Types []string `default:"trajectory,silence,feed_silence" group:"Filters" help:"The types of event to send; segment is another."`

	Kinds       []string `placeholder:"KIND" group:"Filters" help:"Send only these kinds, such as standing,zone,silence."`
	MinSeverity string   `placeholder:"LEVEL" group:"Filters" help:"Send only what is at least this severe: info, warning or critical."`
	MinScore    float64  `placeholder:"S" group:"Filters" help:"Send only the learnt alerts with at least this score."`
	Groups      []string `placeholder:"PATTERN" group:"Filters" help:"Send only the alerts of these groups; * stands for any text."`
	InZones     []string `placeholder:"NAME" group:"Filters" help:"Send only what happens in these of the --zones."`
	Limit       Limit    `placeholder:"N/D" group:"Filters" help:"Send at most so many alerts in each period, such as 20/10m."`
	GroupLimit  Limit    `placeholder:"N/D" group:"Filters" help:"The same, for each group."`
	ObjectLimit Limit    `placeholder:"N/D" group:"Filters" help:"The same, for each object."`

	WebhookSecretFile string `placeholder:"FILE" group:"Delivery" help:"Signs webhooks. Or set OFFCOURSE_WEBHOOK_SECRET."`
	Name              string `placeholder:"NAME" group:"Delivery" help:"Keeps the receiver's place when its URL or filters change."`

	Since  time.Duration `placeholder:"D" group:"Delivery" help:"Start a new receiver with the events of this long ago, not only new ones."`
	Settle time.Duration `default:"1h" group:"Delivery" help:"How long an incident that others might join must be quiet to have ended."`

	GroupInterval time.Duration `default:"5m" group:"Delivery" help:"The longest group_interval or group_wait of Alertmanager's routes."`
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
	kind, address string
	receiver
}

func (f Flags) check() error {
	urls := map[string]string{"webhook": f.Webhook, "slack": f.Slack, "alertmanager": f.Alertmanager, "dashboard-url": f.DashboardURL}
	for flag, value := range urls {
		// The error does not quote the URL, which may hold a secret.
		address, err := url.Parse(value)
		if value != "" && (err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https") {
			return cli.Usagef("--%s takes a URL that starts with http:// or https://", flag)
		}
	}
	switch {
	case min(f.Since, f.Settle, f.GroupInterval, f.MaxAge) < 0:
		return cli.Usagef("--since, --settle, --group-interval and --max-age must not be negative")
	case !(f.MinScore >= 0):
		return cli.Usagef("--min-score must be a number from 0 up")
	case f.WebhookTemplate != "" && f.Webhook == "":
		return cli.Usagef("--webhook-template needs --webhook, the URL to post to")
	case f.EmailFlags != EmailFlags{} && len(f.Email) == 0:
		return cli.Usagef("name who is to get email with --email")
	}
	return cmp.Or(
		allAmong("--types", f.Types, sink.Trajectory, sink.Segment, sink.Silence, sink.FeedSilence),
		allAmong("--kinds", f.Kinds, rule.Kinds[:]...),
		allAmong("--min-severity", strings.Fields(f.MinSeverity), sink.Info, sink.Warning, sink.Critical),
	)
}

func allAmong(flag string, given []string, choices ...string) error {
	for _, word := range given {
		if !slices.Contains(choices, word) {
			return cli.Usagef("%s takes %s, not %.40q", flag, strings.Join(choices, ", "), word)
		}
	}
	return nil
}

func (f Flags) targets(timing timing, log zerolog.Logger) ([]target, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	var targets []target
	link := dashboardLink(f.DashboardURL)
	if f.Webhook != "" {
		hook, err := f.newWebhook(link, log)
		if err != nil {
			return nil, err
		}
		// Some services have one URL for all, and are told in the body whom to reach.
		targets = append(targets, target{"webhook", f.Webhook + f.WebhookTemplate, hook})
	}
	if len(f.Email) > 0 {
		mailer, err := f.newEmail(f.Email, link, log)
		if err != nil {
			return nil, err
		}
		targets = append(targets, target{"email", strings.Join(slices.Sorted(slices.Values(f.Email)), ","), mailer})
	}
	if f.Slack != "" {
		targets = append(targets, target{"slack", f.Slack, slack{f.Slack, link}})
	}
	if f.Alertmanager != "" {
		targets = append(targets, target{"alertmanager", f.Alertmanager, newAlertmanager(f.Alertmanager, link, timing)})
	}
	if len(targets) == 0 {
		return nil, cli.Usagef("name a receiver with --email, --webhook, --slack or --alertmanager")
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
		identity := fmt.Appendf(nil, "%q %q %q", t.address, slices.Sorted(slices.Values(f.Types)), slices.Sorted(slices.Values(f.Groups)))
		if len(f.InZones) > 0 {
			identity = fmt.Appendf(identity, " %q", slices.Sorted(slices.Values(f.InZones)))
		}
		if len(f.Kinds) > 0 || f.MinSeverity != "" || f.MinScore > 0 {
			identity = fmt.Appendf(identity, " %q %q %v", slices.Sorted(slices.Values(f.Kinds)), f.MinSeverity, f.MinScore)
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
