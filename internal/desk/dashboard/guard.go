package dashboard

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"offcourse/internal/program/cli"
	"offcourse/internal/program/secret"
)

const (
	passwordVariable = "OFFCOURSE_PASSWORD"
	minPasswordBytes = 12
)

// A guard keeps positions from those who should not see them.
type guard struct {
	hosts    []string
	password string
	guesses  *guesses
	// known is given to browsers that have had the password right. It lets nobody in, but spares
	// them the limit on guesses, which behind a proxy would let anyone lock the wall screen out.
	known *http.Cookie
}

func (f Flags) guard(loopback bool) (guard, error) {
	password, err := secret.Read("--password-file", f.PasswordFile, passwordVariable)
	switch {
	case err != nil:
		return guard{}, err
	case password == "" && (!loopback || len(f.AllowHost) > 0):
		return guard{}, cli.Usagef("the page shows positions, so other machines need a password: set %s or --password-file", passwordVariable)
	case password != "" && len(password) < minPasswordBytes:
		return guard{}, cli.Usagef("the page's password must have at least %d characters", minPasswordBytes)
	}
	g := guard{hosts: []string{"localhost"}, password: password, guesses: &guesses{}}
	// Cookies are shared between ports, so each dashboard of a machine needs a name of its own.
	name := "offcourse-" + rand.Text()[:6]
	g.known = &http.Cookie{Name: name, Value: rand.Text(), Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode}
	for _, host := range f.AllowHost {
		if !plainHost.MatchString(host) {
			return guard{}, cli.Usagef("--allow-host takes a host name, such as fleet.example.org, not %q", host)
		}
		g.hosts = append(g.hosts, hostName(host))
	}
	return g, nil
}

func (g guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Cache-Control", "no-store")
		header.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Referrer-Policy", "strict-origin") // some tile servers refuse requests with no referrer
		header.Set("X-Content-Type-Options", "nosniff")
		if !g.knowsHost(r.Host) {
			http.Error(w, "The dashboard is not served under this name: see --allow-host.", http.StatusMisdirectedRequest)
		} else if g.password == "" || g.admits(w, r) {
			next.ServeHTTP(w, r)
		}
	})
}

// knowsHost stops a web site that points its own name at this machine from
// reading the page through a visitor's browser. An IP address cannot be repointed.
func (g guard) knowsHost(host string) bool {
	name := hostName(host)
	_, err := netip.ParseAddr(name)
	return err == nil || slices.Contains(g.hosts, name)
}

func hostName(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}

// admits answers a request that it turns away.
func (g guard) admits(w http.ResponseWriter, r *http.Request) bool {
	_, given, basic := r.BasicAuth()
	if !basic {
		given = strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	}
	want, got := sha256.Sum256([]byte(g.password)), sha256.Sum256([]byte(given))
	right := subtle.ConstantTimeCompare(want[:], got[:]) == 1
	cookie, err := r.Cookie(g.known.Name)
	known := err == nil && subtle.ConstantTimeCompare([]byte(cookie.Value), []byte(g.known.Value)) == 1
	switch {
	case given != "" && !known && !g.guesses.allow(r.RemoteAddr, got, right, time.Now()):
		w.Header().Set("Retry-After", strconv.Itoa(int(guessPeriod.Seconds())))
		http.Error(w, "Too many wrong passwords. Try again in a minute.", http.StatusTooManyRequests)
		return false
	case !right:
		// A challenge would have the browser put a dialog over the page, which can say better what is wrong.
		if given == "" || r.Header.Get("X-Requested-With") != "offcourse" {
			w.Header().Set("WWW-Authenticate", `Basic realm="offcourse", charset="UTF-8"`)
		}
		http.Error(w, "The dashboard needs its password, with your name as the user name.", http.StatusUnauthorized)
	case !known:
		http.SetCookie(w, g.known)
	}
	return right
}
