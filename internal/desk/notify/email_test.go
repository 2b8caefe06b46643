package notify

import (
	"bufio"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/wneessen/go-mail"

	"offcourse/internal/testkit/needs"
	"offcourse/internal/testkit/scene"
	"offcourse/sink"
)

// A mailServer is aiosmtpd, on loopback, and what Python's own parser makes of each message.
type mailServer struct {
	rig
	flags    EmailFlags
	messages *json.Decoder
}

type arrival struct {
	Recipients []string
	Headers    map[string]string
	Body       string
}

func (r rig) mailServer(scheme string) mailServer {
	python, folder := needs.Tool(r, "python3"), r.TempDir()
	donor := httptest.NewTLSServer(nil) // its certificate is good for 127.0.0.1
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	r.must(err)
	pair := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	)
	flags := EmailFlags{
		EmailFrom: "Offcourse <alerts@example.org>", SMTPUser: "desk",
		SMTPCA: filepath.Join(folder, "pair.pem"), SMTPPasswordFile: filepath.Join(folder, "password"),
	}
	r.must(errors.Join(os.WriteFile(flags.SMTPCA, pair, 0o600), os.WriteFile(flags.SMTPPasswordFile, []byte("hidden\n"), 0o600)))
	command := exec.CommandContext(r.Context(), python, "testdata/smtp_server.py", scheme, flags.SMTPCA)
	output, err := command.StdoutPipe()
	r.must(errors.Join(err, command.Start()))
	r.Cleanup(func() { _ = command.Wait() })
	lines := bufio.NewReader(output)
	port, err := lines.ReadString('\n')
	if err != nil {
		r.Fatal("the mail server did not start; it needs: pip install aiosmtpd")
	}
	flags.SMTP = strings.Replace(scheme, "plain", "smtp", 1) + "://127.0.0.1:" + strings.TrimSpace(port)
	return mailServer{r, flags, json.NewDecoder(lines)}
}

func (s mailServer) next(recipient string) (got arrival) {
	s.Helper()
	s.must(s.messages.Decode(&got))
	if !slices.Equal(got.Recipients, []string{recipient}) {
		s.Fatalf("it went to %q, and not to %s alone", got.Recipients, recipient)
	}
	return got
}

func TestAnIncidentArrivesAsOneThreadWithItsNameAsText(t *testing.T) {
	needs.Tool(t, "python3")
	t.Parallel()
	for _, scheme := range []string{"smtp", "smtps"} {
		r := embeddedRig(t)
		server := r.mailServer(scheme)
		r.start(Flags{Email: []string{"duty@example.org"}, EmailFlags: server.flags, Incidents: true})
		trip := scene.Breakdown("x\r\nBcc: a@b", 0, 0, 0).With(func(e *sink.Event) { e.Severity, e.Rule = sink.Critical, "brå stopp" })
		r.raise(trip.Opening()...)
		first := server.next("duty@example.org")
		r.raise(trip.Closing()...)
		last := server.next("duty@example.org")

		const subject = `[critical] x\r\nBcc: a@b: brå stopp`
		if first.Headers["subject"] != subject || first.Headers["bcc"] != "" || !strings.Contains(first.Body, `Object: x\r\nBcc: a@b`) {
			t.Errorf("%s: got %+v", scheme, first)
		}
		root := first.Headers["message-id"]
		if last.Headers["in-reply-to"] != root || last.Headers["references"] != root || last.Headers["message-id"] == root ||
			last.Headers["subject"] != "Re: "+subject || !strings.HasPrefix(last.Body, "Incident ended") {
			t.Errorf("%s: %+v does not follow %+v", scheme, last, first)
		}
	}
}

func TestOneBadAddressNeitherBlocksNorRepeatsTheOthersMail(t *testing.T) {
	t.Parallel()
	server := rig{T: t}.mailServer("smtp")
	mailer := func(flags EmailFlags, recipients ...string) *email {
		e, err := flags.newEmail(recipients, "", zerolog.Nop())
		server.must(err)
		return e
	}
	n := notice{Event: event("a1 open"), change: opened}
	everyone := mailer(server.flags, "unknown@example.org", "busy@example.org", "duty@example.org")
	if err := everyone.send(t.Context(), n); err == nil || errors.Is(err, errInvalid) {
		t.Errorf("a busy mailbox must be tried again; got %v", err)
	}
	server.next("duty@example.org")
	server.must(everyone.send(t.Context(), n))
	server.next("busy@example.org")
	server.must(mailer(server.flags, "last@example.org").send(t.Context(), n))
	server.next("last@example.org")

	stranger, untrusting := server.flags, server.flags
	stranger.SMTPUser, untrusting.SMTPCA = "stranger", ""
	for want, e := range map[string]*email{
		"550":                       mailer(server.flags, "unknown@example.org"),
		"554":                       mailer(server.flags, "filtered@example.org"),
		"535":                       mailer(stranger, "duty@example.org"),
		"certificate":               mailer(untrusting, "duty@example.org"),
		"does not support STARTTLS": mailer(server.mailServer("plain").flags, "duty@example.org"),
	} {
		err := e.send(t.Context(), n)
		got := fmt.Sprint(err)
		if !strings.Contains(got, want) || strings.Contains(got, "hidden") || errors.Is(err, errInvalid) != (want == "554") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMailLeavesThisMachineOnlyOverTLSUnlessToldOtherwise(t *testing.T) {
	for host, want := range map[string]mail.TLSPolicy{"mail.example.org": mail.TLSMandatory, "localhost": mail.NoTLS, "[::1]:25": mail.NoTLS} {
		if got := (EmailFlags{}).policy(&url.URL{Host: host}); got != want {
			t.Errorf("%s: got %v", host, got)
		}
	}
}

func TestNamesStayTextInASubject(t *testing.T) {
	n := notice{Event: sink.Event{Object: "x\r\nBcc: a@b =?utf-8?q?y?="}, opening: opening{Kind: sink.OffRoute}}
	if got, want := n.subject(), `[warning] x\r\nBcc: a@b = ?utf-8?q?y?=: off route`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
