package feed

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"offcourse/window"
)

// plainPoint is offcourse's format as encoding/json sees it.
type plainPoint struct {
	ID       string    `json:"id"`
	Time     time.Time `json:"time"`
	Lat      float64   `json:"lat"`
	Lon      float64   `json:"lon"`
	Trip     string    `json:"trip"`
	Group    string    `json:"group"`
	Accuracy float64   `json:"accuracy"`
	Extra    []float64 `json:"extra"`
}

func decodePlainly(text []byte) (window.Point, error) {
	var p plainPoint
	err := json.Unmarshal(text, &p)
	return window.Point{
		Fix:    window.Fix{UnixNano: p.Time.UnixNano(), X: p.Lon, Y: p.Lat},
		Object: p.ID, Trip: p.Trip, Group: p.Group, Accuracy: p.Accuracy, Extra: p.Extra,
	}, err
}

// A writer spells values in all the ways that JSON allows.
type writer struct {
	*rand.Rand
	// steady keeps to few layouts and no escapes, as a real producer does.
	steady bool
}

func (w writer) pick(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w writer) name() string {
	if w.steady {
		return w.pick("a", "null", "7", "ø", "車,", "{:}", "[ ]") + w.pick("", "x")
	}
	name := "<"
	for range w.IntN(8) {
		name += w.pick("a", "7", " ", `"`, `\`, "/", ",", "\n", "\t", "\x01", "ø", "車", "🚌", "{", ":")
	}
	return name + ">"
}

func (w writer) text(s string) string {
	if w.steady || w.IntN(4) > 0 {
		quoted, _ := json.Marshal(s)
		return strings.NewReplacer(`\u003c`, "<", `\u003e`, ">").Replace(string(quoted))
	}
	escaped := ""
	for _, unit := range utf16.Encode([]rune(s)) {
		escaped += fmt.Sprintf(`\u%04X`, unit)
	}
	return `"` + escaped + `"`
}

func (w writer) number(low, high float64) string {
	return strconv.FormatFloat(low+w.Float64()*(high-low), "fffeE"[w.IntN(5)], w.IntN(20)-1, 64)
}

func (w writer) message() []byte {
	at := time.Unix(4e8+w.Int64N(36e8), w.Int64N(2)*w.Int64N(1e9)).In(time.FixedZone("", w.IntN(2)*(w.IntN(97)-48)*900))
	members := [][2]string{
		{"id", w.text(w.name())}, {"time", strconv.Quote(at.Format(time.RFC3339Nano))},
		{"lat", w.pick("", "-") + w.number(1, 89)}, {"lon", w.number(-149, 149)},
	}
	for _, optional := range [][2]string{
		{"trip", w.text(w.name())}, {"group", w.pick("null", w.text(w.name()))}, {"accuracy", w.number(1, 99)},
		{"extra", "[" + w.number(-1e9, 1e9) + "," + w.number(0, 1e-9) + "]"},
		{"other", w.pick("true", "{}", "[]", `{"id":1,"lat":[2,{"time":3}]}`)},
	} {
		if w.steady && optional[0] != "other" || w.IntN(3) == 0 {
			members = append(members, optional)
		}
	}
	if !w.steady && w.IntN(8) == 0 {
		w.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	}
	var parts []string
	space := w.pick("", "", " ", "\r\n\t")
	for _, m := range members {
		parts = append(parts, space+w.text(m[0])+space+":"+space+m[1]+space)
	}
	return []byte("{" + strings.Join(parts, ",") + "}" + space)
}

func TestJSONAgreesWithTheStandardLibrary(t *testing.T) {
	w, d, matched := writer{Rand: rand.New(rand.NewPCG(1, 1))}, newDecoder(t, Options{}), 0
	for i := range 6000 {
		w.steady = i%2 == 0
		text := w.message()
		if b, _ := d.json.templates.match(text); b != nil {
			matched++
		}
		want, err := decodePlainly(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if got, err := d.Decode(nil, text, nil); err != nil || !reflect.DeepEqual(got, []window.Point{want}) {
			t.Fatalf("%s\n got %+v, %v\nwant %+v", text, got, err, want)
		}
		if again, err := decodePlainly(AppendJSON(nil, &want)); err != nil || !reflect.DeepEqual(again, want) {
			t.Fatalf("%+v is written as %s", want, AppendJSON(nil, &want))
		}
		if cut := text[:1+w.IntN(len(text)-1)]; !json.Valid(cut) {
			if got, err := d.Decode(nil, cut, nil); len(got) > 0 || err == nil {
				t.Fatalf("%s gives %+v, %v", cut, got, err)
			}
		}
	}
	if matched < 1000 {
		t.Errorf("only %d messages took the way of templates", matched)
	}
}

func TestCSVAgreesWithTheStandardLibrary(t *testing.T) {
	w := writer{Rand: rand.New(rand.NewPCG(2, 2))}
	for _, delimiter := range ",;\t" {
		var text strings.Builder
		var want []string
		table := csv.NewWriter(&text)
		table.Comma = delimiter
		_ = table.Write([]string{"id", "note", "time", "lat", "lon"})
		for range 2000 {
			id, lat, lon := w.name(), w.number(1, 89), w.number(-149, 149)
			_ = table.Write([]string{id, w.name(), "1772612100", lat, lon})
			p := window.Point{Object: id, Fix: window.Fix{UnixNano: morning.UnixNano()}}
			p.Y, _ = strconv.ParseFloat(lat, 64)
			p.X, _ = strconv.ParseFloat(lon, 64)
			want = append(want, string(AppendJSON(nil, &p)))
		}
		table.Flush()
		readText(Options{}, text.String()).check(t, "", want...)
	}
}
