package notify

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"offcourse/internal/base/text"
	"offcourse/internal/desk/incident"
)

// slack is an incoming webhook of Slack, or of a chat that copies its format.
// Only the text field is used, since that is what they all have.
type slack struct {
	url  string
	link dashboardLink
}

func (s slack) send(ctx context.Context, n notice) error {
	if n.change == merged || n.change == closed && !n.several() {
		return errNotWanted // people have heard of this alert, and nothing has changed for them
	}
	body, err := json.Marshal(map[string]any{"text": s.message(n), "unfurl_links": false})
	if err != nil {
		return err
	}
	return post(ctx, s.url, nil, body)
}

func (s slack) message(n notice) string {
	subject := "the whole feed"
	if n.Object != "" {
		subject = slackCode(n.who())
	}
	if n.Group != "" && !n.several() {
		subject += " of " + slackCode(n.Group)
	}
	footer := n.End.UTC().Format("2 Jan 15:04 MST")
	if link := incident.MapURL(n.place, n.Planar); link != "" {
		footer += " · <" + slackEscapes.Replace(link) + "|" + incident.Coordinates(n.place, false) + ">"
	}
	if link := s.link.to(n); link != "" {
		footer += " · <" + slackEscapes.Replace(link) + "|See it on the map>"
	}
	if n.Rule != "" {
		footer += " · rule " + slackCode(n.Rule)
	}
	if n.heldBack > 0 {
		footer += fmt.Sprintf(" · rate limits held back %d before this one", n.heldBack)
	}
	headline, emoji := n.headline()
	return ":" + emoji + ": *" + headline + "*: " + subject + "\n" + slackProse(n.reason()) + "\n" + footer
}

var slackEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// slackCode sets users' text as code, in which no mention, link or emphasis is read.
func slackCode(s string) string {
	return "`" + slackEscapes.Replace(strings.ReplaceAll(text.Line(s), "`", "'")) + "`"
}

// slackProse sets a reason as code only if it must, which is when it quotes an odd name.
func slackProse(s string) string {
	if strings.ContainsAny(s, "*_~`@#[<>&") || strings.Contains(s, "://") {
		return slackCode(s)
	}
	return text.Line(s)
}
