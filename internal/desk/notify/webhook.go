package notify

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
)

const secretVariable = "OFFCOURSE_WEBHOOK_SECRET"

// A webhook is a receiver that follows the Standard Webhooks specification.
type webhook struct {
	url  string
	keys [][]byte // several while one replaces another
	link dashboardLink
	// template changes nothing if it is the zero value.
	template *template
}

type webhookBody struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      any       `json:"data"`
	URL       string    `json:"url,omitempty"`
	HeldBack  int       `json:"held_back,omitempty"`
	// Incident is the id that the receiver was first given, which differs from that in Data once incidents have merged.
	Incident string `json:"incident,omitempty"`
}

func (f Flags) newWebhook(link dashboardLink, log zerolog.Logger) (w webhook, err error) {
	w = webhook{url: f.Webhook, link: link, template: &template{}}
	if f.WebhookTemplate != "" {
		if w.template, err = readTemplate(f.WebhookTemplate); err != nil {
			return w, fmt.Errorf("--webhook-template: %w", err)
		}
	}
	// Another product's API, which a template is for, has its own way to log in.
	if w.keys, err = f.signingKeys(); err == nil && len(w.keys) == 0 && f.WebhookTemplate == "" {
		log.Warn().Msg("webhooks go unsigned; set " + secretVariable + " so that the receiver can tell that they are real")
	}
	return w, err
}

func (f Flags) signingKeys() (keys [][]byte, err error) {
	secrets, err := secret.Read("--webhook-secret-file", f.WebhookSecretFile, secretVariable)
	if err != nil {
		return nil, err
	}
	for one := range strings.FieldsSeq(secrets) {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(one, "whsec_"))
		if err != nil || len(key) < 24 || len(key) > 64 {
			const recipe = "echo whsec_$(openssl rand -base64 32)"
			return nil, cli.Usagef("the webhook secret must be whsec_ and then 24 to 64 bytes in base64, as from: %s", recipe)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

func (w webhook) send(ctx context.Context, n notice) error {
	if !w.template.wants(n) {
		return errNotWanted
	}
	body, err := json.Marshal(w.body(n))
	if err != nil {
		return err
	}
	// The id is the same at each attempt, so that the receiver can drop repeats.
	// The time is not, or a late attempt would look like a replay attack.
	id, now := n.key(), strconv.FormatInt(time.Now().Unix(), 10)
	header := http.Header{"Webhook-Id": {id}, "Webhook-Timestamp": {now}}
	maps.Copy(header, w.template.header)
	if len(w.keys) > 0 {
		header.Set("Webhook-Signature", w.sign(id, now, body))
	}
	return post(ctx, w.url, header, body)
}

func (w webhook) body(n notice) any {
	if w.template.body != nil {
		return w.template.body(templateValues(n, w.link))
	}
	body := webhookBody{Type: n.Type + "." + string(n.change), Timestamp: n.End, Data: n.data(), URL: w.link.to(n), HeldBack: n.heldBack}
	if n.incident != nil {
		body.Incident = n.ID
	}
	return body
}

func (w webhook) sign(id, timestamp string, body []byte) string {
	var signatures []string
	for _, key := range w.keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	return strings.Join(signatures, " ")
}
