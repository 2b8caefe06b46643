package notify

import (
	"cmp"
	"slices"
	"strings"

	"offcourse/internal/base/text"
	"offcourse/sink"
)

func (n notice) silence() bool {
	return slices.ContainsFunc([]string{n.Type, n.Kind}, func(sort string) bool { return sort == sink.Silence || sort == sink.FeedSilence })
}

func (n notice) several() bool { return n.incident != nil && len(n.incident.Objects) > 1 }

func (n notice) severity() string { return cmp.Or(n.Severity, sink.Warning) }

// begins reports whether the notice asks for someone's attention, and does not merely end an earlier one.
func (n notice) begins() bool {
	return n.change == opened || n.change == reported || n.change == escalated
}

// who names the objects. It is empty for the whole feed.
func (n notice) who() string {
	if n.several() {
		return n.incident.Who()
	}
	return cmp.Or(n.Name, n.Object)
}

// reason names the zone too, as an incident's does already.
func (n notice) reason() string {
	if n.incident == nil && !strings.Contains(n.Reason, n.zone) {
		return n.Reason + ", in " + n.zone
	}
	return n.Reason
}

// headline holds no text of users'.
func (n notice) headline() (words, emoji string) {
	words, emoji = n.happening()
	if n.begins() && n.severity() == sink.Critical {
		return words + ", critical", "rotating_light"
	}
	return words, emoji
}

func (n notice) happening() (words, emoji string) {
	switch {
	case n.change == merged:
		return "Part of an earlier incident", "link"
	case n.change == escalated:
		return "Incident escalated", "warning"
	case n.silence() && n.change == cleared:
		return "Reporting again", "white_check_mark"
	case n.silence() && n.change != closed:
		return "Gone silent", "mute"
	case n.change == cleared:
		return "All clear", "white_check_mark"
	case n.incident != nil && n.change == closed:
		return "Incident ended", "checkered_flag"
	case n.change == closed:
		return "Alert ended", "checkered_flag"
	case n.incident != nil:
		words = "Incident"
	case raisedByRule(n.Rule, n.Score):
		words = "Rule broken"
	case n.Type == sink.Segment:
		words = "Unusual stretch"
	default:
		words = "Unusual trip"
	}
	if n.change == reported {
		words += ", now ended"
	}
	return words, "warning"
}

// title is one line for a list of messages.
func (n notice) title() string {
	words, _ := n.headline()
	return words + ": " + text.Line(cmp.Or(n.who(), "the whole feed"))
}
