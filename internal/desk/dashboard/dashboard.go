// Package dashboard serves the live page, and the API under /api/v1.
//
// It reads Kafka outside any consumer group, so no scorer can notice it, and writes
// only people's answers. After a restart it reads the same picture back. Browsers
// ask for news and are never sent to, so a slow one falls behind alone.
package dashboard

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"offcourse/internal/base/zone"
	"offcourse/internal/bus/answer"
	"offcourse/internal/bus/kafka"
	"offcourse/internal/bus/lookback"
	"offcourse/internal/bus/modelstore"
	"offcourse/internal/bus/status"
	"offcourse/internal/desk/basemap"
	"offcourse/internal/desk/board"
	"offcourse/internal/desk/incident"
	"offcourse/internal/desk/page"
	"offcourse/internal/input/feed"
	"offcourse/internal/judge/engine"
	"offcourse/internal/program/cli"
	"offcourse/internal/program/serve"
)

// Flags say how the page looks and who may see it.
type Flags struct {
	zone.Flag `group:"Page"`
	Map       basemap.Flag `embed:"" group:"Page"`
	// Caveat is a line for the page to show at all times.
	Caveat string `kong:"-"`
	// Engine is as the scorers have it, so that an explanation cuts the same trips.
	Engine engine.Config `kong:"-"`

	ReadOnly bool `group:"Page" help:"Take no answers, as for a wall screen."`

	Tiles string `placeholder:"URL" group:"Page" help:"Map tiles, as https://example.org/{z}/{x}/{y}.png. It learns where people look."`

	TilesAttribution string `placeholder:"TEXT" group:"Page" help:"The credit that the base map's licence asks for."`

	PasswordFile string `placeholder:"FILE" group:"Page" help:"Holds the page's password, needed beyond loopback. Or set OFFCOURSE_PASSWORD."`

	AllowHost []string `placeholder:"NAME" group:"Page" help:"Host names that the page may be reached by, besides localhost and addresses."`
}

// A Dashboard is the picture of one installation. It is safe for concurrent use.
type Dashboard struct {
	cluster  *kafka.Cluster
	decoder  *feed.Decoder
	log      zerolog.Logger
	answers  *answer.Store
	zones    zone.Zones
	basemap  *basemap.Map // may be nil
	readOnly bool
	// holds is how many alerts are kept in memory.
	holds int
	// edition tells browsers that the page itself, or its base map, has changed.
	edition string

	mutex   sync.Mutex // never held during I/O
	cases   *casebook
	reading bool // the anomalies topic has yet to be read to its end
	pulse   board.Pulse
	// warnings say how the zones and the base map miss the fleet.
	warnings  []string
	objects   *board.Objects
	health    status.Health
	kafkaUp   bool
	model     string
	alertRate float64
	changes   []modelstore.Change
	training  *incident.Training // nil until the models topic has been read
	routes    []byte             // gzipped JSON

	explainer  *lookback.Explainer
	explaining chan struct{} // has a token for each explanation that is being worked out

	positions recent
	badTile   sync.Once
	scanning  sync.Mutex // held during a search of the whole topic
}

// Mount puts the page at the root of a server. It shows nothing until Run is called.
func (f Flags) Mount(server *serve.Server, cluster *kafka.Cluster, input feed.Options, log zerolog.Logger) (*Dashboard, error) {
	guard, err := f.guard(server.Loopback())
	if err != nil {
		return nil, err
	}
	origin, err := f.tileOrigin()
	if err != nil {
		return nil, err
	}
	decoder, err := feed.NewDecoder(input)
	if err != nil {
		return nil, cli.Usagef("%w", err)
	}
	d := &Dashboard{
		cluster: cluster, decoder: decoder, log: log, kafkaUp: true, readOnly: f.ReadOnly,
		answers: answer.NewStore(cluster.Options(), cluster.Topics, log), holds: incident.MaxAlerts, cases: newCasebook(0),
		objects: board.NewObjects(), routes: packed(board.NewRoutes(nil)),
		explainer: &lookback.Explainer{Cluster: cluster, Input: input, Engine: f.Engine}, explaining: make(chan struct{}, maxExplaining),
	}
	if d.zones, err = f.Load(); err != nil {
		return nil, err
	}
	d.warn(d.zones.Doubts())
	given := setup{Tiles: f.Tiles, Attribution: f.TilesAttribution, ReadOnly: f.ReadOnly, Zones: d.zones, Caveat: f.Caveat}
	if d.basemap, err = f.Map.Open(); err != nil {
		return nil, err
	} else if d.basemap != nil {
		given.Basemap, given.Attribution = &d.basemap.Info, cmp.Or(f.TilesAttribution, d.basemap.Credit)
	}
	document := page.Page{Title: "offcourse", Live: true, TileOrigin: origin}
	// The policy holds the hashes of the script and the style.
	d.edition = fmt.Sprintf("%.8x", sha256.Sum256(append(packed(given), document.Policy()...)))
	given.Edition = d.edition
	document.Setup = given
	for pattern, handler := range d.handlers(document) {
		server.Handle(pattern, guard.protect(handler))
	}
	return d, nil
}

// setup is Setup in the page's types.d.ts.
type setup struct {
	Edition     string        `json:"edition"`
	Tiles       string        `json:"tiles"`
	Attribution string        `json:"attribution"`
	Basemap     *basemap.Info `json:"basemap,omitempty"`
	Zones       zone.Zones    `json:"zones"`
	ReadOnly    bool          `json:"read_only"`
	Caveat      string        `json:"caveat,omitempty"`
}

// plainHost is what a content security policy can name.
var plainHost = regexp.MustCompile(`^[a-zA-Z0-9.-]+(:\d+)?$`)

// tileOrigin does not quote the URL in its errors, since it may hold a key.
func (f Flags) tileOrigin() (string, error) {
	switch {
	case f.Tiles != "" && f.Map.Basemap != "":
		return "", cli.Usagef("give --tiles or --basemap, not both")
	case f.Map.Basemap != "" || cmp.Or(f.Tiles, f.TilesAttribution) == "":
		return "", nil
	}
	address, err := url.Parse(f.Tiles)
	if err != nil || address.Scheme != "http" && address.Scheme != "https" || !plainHost.MatchString(address.Host) {
		return "", cli.Usagef("--tiles takes an http or https URL with one fixed host, such as https://tiles.example.org/{z}/{x}/{y}.png")
	}
	for _, field := range []string{"{z}", "{x}", "{y}"} {
		if !strings.Contains(f.Tiles, field) {
			return "", cli.Usagef("--tiles must have {z}, {x} and {y} in it, but has no %s", field)
		}
	}
	if f.TilesAttribution == "" {
		return "", cli.Usagef("--tiles needs --tiles-attribution, the credit that the map's licence asks for")
	}
	return address.Scheme + "://" + address.Host, nil
}
