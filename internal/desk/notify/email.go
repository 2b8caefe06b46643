package notify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/rs/zerolog"
	"github.com/wneessen/go-mail"

	"offcourse/internal/base/text"
	"offcourse/internal/desk/incident"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
)

const (
	passwordVariable = "OFFCOURSE_SMTP_PASSWORD"
	maxRecipients    = 100
	maxSubjectRunes  = 150
)

// EmailFlags say through which server email goes.
type EmailFlags struct {
	SMTP             string `name:"smtp" placeholder:"URL" help:"The mail server: smtp://HOST:587 with STARTTLS, or smtps://HOST:465."`
	EmailFrom        string `placeholder:"ADDRESS" help:"The sender of emails."`
	SMTPUser         string `name:"smtp-user" placeholder:"NAME" group:"Email" help:"Log in to the mail server as this user."`
	SMTPPasswordFile string `name:"smtp-password-file" placeholder:"FILE" group:"Email" help:"Or set OFFCOURSE_SMTP_PASSWORD."`
	SMTPCA           string `name:"smtp-ca" placeholder:"FILE" group:"Email" help:"Trust these authorities (PEM), not the system's."`
	SMTPPlaintext    bool   `name:"smtp-plaintext" group:"Email" help:"Use no TLS, for a relay in your own network that needs no login."`
}

// email sends each recipient a message of their own, so that one bad address does not keep it from the others.
type email struct {
	client *mail.Client
	from   *netmail.Address
	to     []*netmail.Address
	link   dashboardLink
	log    zerolog.Logger

	// served holds the recipients who have the notice named by serving, so that another attempt leaves them out.
	serving string
	served  map[string]bool
}

func (f EmailFlags) newEmail(recipients []string, link dashboardLink, log zerolog.Logger) (*email, error) {
	if f.SMTP == "" || f.EmailFrom == "" {
		return nil, cli.Usagef("--email needs --smtp, the mail server, and --email-from, the sender")
	}
	if len(recipients) > maxRecipients {
		return nil, cli.Usagef("--email has %d addresses, and the limit is %d: use a mailing list", len(recipients), maxRecipients)
	}
	e := &email{link: link, log: log}
	var err error
	if e.from, err = netmail.ParseAddress(f.EmailFrom); err != nil {
		return nil, cli.Usagef("--email-from: %.80q is not an address", f.EmailFrom)
	}
	for _, recipient := range recipients {
		address, err := netmail.ParseAddress(recipient)
		if err != nil {
			return nil, cli.Usagef("--email: %.80q is not an address", recipient)
		}
		e.to = append(e.to, address)
	}
	e.client, err = f.client()
	return e, err
}

func (f EmailFlags) client() (*mail.Client, error) {
	server, err := url.Parse(f.SMTP)
	// The errors do not quote the URL, in which someone may have put a password.
	switch {
	case err != nil || server.Hostname() == "" || server.Scheme != "smtp" && server.Scheme != "smtps":
		return nil, cli.Usagef("--smtp takes smtp://HOST:PORT or smtps://HOST:PORT")
	case server.User != nil:
		return nil, cli.Usagef("--smtp takes no login: use --smtp-user, and %s or --smtp-password-file", passwordVariable)
	case f.SMTPPlaintext && (f.SMTPUser != "" || f.SMTPCA != "" || server.Scheme == "smtps"):
		return nil, cli.Usagef("--smtp-plaintext does not go with a login, --smtp-ca or smtps://")
	}
	config, err := secret.TLS("--smtp", f.SMTPCA, "", "")
	if err != nil {
		return nil, err
	}
	config.ServerName = server.Hostname()
	options := []mail.Option{mail.WithTimeout(requestTimeout), mail.WithTLSConfig(config), mail.WithTLSPolicy(f.policy(server))}
	port := cmp.Or(server.Port(), "587")
	if server.Scheme == "smtps" {
		options, port = append(options, mail.WithSSL()), cmp.Or(server.Port(), "465")
	}
	number, _ := strconv.Atoi(port) // the library refuses what is out of range
	login, err := f.login()
	if err != nil {
		return nil, err
	}
	client, err := mail.NewClient(server.Hostname(), slices.Concat(options, login, []mail.Option{mail.WithPort(number)})...)
	if err != nil {
		return nil, cli.Usagef("--smtp: %w", err)
	}
	return client, nil
}

// policy insists on STARTTLS wherever others could listen, since whoever can listen can also hide the offer of it.
func (f EmailFlags) policy(server *url.URL) mail.TLSPolicy {
	address, _ := netip.ParseAddr(server.Hostname())
	local := address.IsLoopback() || server.Hostname() == "localhost"
	switch {
	case f.SMTPPlaintext || local && f.SMTPUser == "" && f.SMTPCA == "":
		return mail.NoTLS
	case local && f.SMTPCA == "":
		return mail.TLSOpportunistic
	}
	return mail.TLSMandatory
}

func (f EmailFlags) login() ([]mail.Option, error) {
	password, err := secret.Read("--smtp-password-file", f.SMTPPasswordFile, passwordVariable)
	switch {
	case err != nil:
		return nil, err
	case (f.SMTPUser == "") != (password == ""):
		return nil, cli.Usagef("a login needs both --smtp-user, and %s or --smtp-password-file", passwordVariable)
	case password == "":
		return nil, nil
	}
	// These two are what every provider takes. With neither on offer, the library picks among the others.
	mechanisms := mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin)
	return []mail.Option{mechanisms, mail.WithUsername(f.SMTPUser), mail.WithPassword(password)}, nil
}

func (e *email) send(ctx context.Context, n notice) error {
	if e.serving != n.key() {
		e.serving, e.served = n.key(), map[string]bool{}
	}
	connection, err := e.client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return fmt.Errorf("the mail server cannot be used: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = connection.Text.Close() })()
	defer func() {
		if e.client.CloseWithSMTPClient(connection) != nil {
			_ = connection.Close() // a failed goodbye takes no message back
		}
	}()
	var unknown, busy, refused []error
	for _, to := range e.to {
		if e.served[to.Address] {
			continue
		}
		message := e.message(n, to)
		err := e.client.SendWithSMTPClient(connection, message)
		refusal, _ := errors.AsType[*mail.SendError](err)
		switch lasting := refusal != nil && refusal.ErrorCode() >= 500; {
		case message.IsDelivered():
			e.served[to.Address] = true
		case lasting && refusal.Reason == mail.ErrSMTPRcptTo:
			unknown = append(unknown, err)
		case lasting && refusal.Reason == mail.ErrSMTPDataClose:
			refused = append(refused, err)
		case refusal != nil && refusal.IsTemp():
			busy = append(busy, err)
		default:
			return err
		}
	}
	switch {
	case len(busy) > 0:
		return errors.Join(busy...)
	case len(refused) > 0:
		return fmt.Errorf("%w: %w", errInvalid, errors.Join(refused...))
	case len(e.served) == 0:
		// If every address is refused, the fault lies with the server's settings, and the notice must wait for them.
		return errors.Join(unknown...)
	}
	for _, err := range unknown {
		e.log.Error().Err(err).Str("alert", n.ID).Msg("the mail server refuses an address; the others got the notice")
	}
	return nil
}

// message has the same id at each attempt, by which mailboxes drop a repeat. All about one
// alert or incident refer to the id of the first, and share its subject, so they form a thread.
func (e *email) message(n notice, to *netmail.Address) *mail.Msg {
	m := mail.NewMsg(mail.WithNoDefaultUserAgent())
	m.FromMailAddress(e.from)
	m.ToMailAddress(to)
	m.SetDate()
	m.SetGenHeader("Auto-Submitted", "auto-generated") // so that nobody's holiday reply answers it
	if first := e.messageID(n.ID, to); n.round == 0 && (n.change == opened || n.change == reported) {
		m.SetMessageIDWithValue(first)
		m.Subject(n.subject())
	} else {
		m.SetMessageIDWithValue(e.messageID(n.key(), to))
		m.SetGenHeader(mail.HeaderInReplyTo, "<"+first+">")
		m.SetGenHeader(mail.HeaderReferences, "<"+first+">")
		m.Subject("Re: " + n.subject())
	}
	m.SetBodyString(mail.TypeTextPlain, e.body(n))
	return m
}

func (e *email) messageID(about string, to *netmail.Address) string {
	domain := e.from.Address[strings.LastIndex(e.from.Address, "@"):]
	return fmt.Sprintf("%.12x%s", sha256.Sum256(fmt.Appendf(nil, "%q %q", about, to.Address)), domain)
}

// subject holds only what was known at the opening.
func (n notice) subject() string {
	what := cmp.Or(n.opening.Rule, strings.ReplaceAll(cmp.Or(n.opening.Kind, n.Type), "_", " "))
	subject := fmt.Sprintf("[%s] %s: %s", n.opening.severity(), cmp.Or(n.Name, n.Object, "the whole feed"), what)
	// A mail program would decode what looks like an encoded word, and so show other text than the name's.
	subject = strings.ReplaceAll(text.Line(subject), "=?", "= ?")
	return fmt.Sprintf("%.*s", maxSubjectRunes, subject)
}

func (e *email) body(n notice) string {
	var body strings.Builder
	fmt.Fprintf(&body, "%s\n%s\n\n", n.title(), text.Line(n.reason()))
	heldBack := ""
	if n.heldBack > 0 {
		heldBack = fmt.Sprintf("%d before this one, by rate limits", n.heldBack)
	}
	for _, row := range [][2]string{
		{"Severity", n.severity()}, {"Rule", n.Rule}, {"Object", n.Object}, {"Group", n.Group},
		{"Time", n.End.UTC().Format("2 Jan 2006 15:04 MST")}, {"Place", incident.Coordinates(n.place, n.Planar)},
		{"Map", incident.MapURL(n.place, n.Planar)}, {"Dashboard", e.link.to(n)}, {"Held back", heldBack},
	} {
		if row[1] != "" {
			fmt.Fprintf(&body, "%s: %s\n", row[0], text.Line(row[1]))
		}
	}
	return body.String()
}
