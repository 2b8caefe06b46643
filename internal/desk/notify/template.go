package notify

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"golang.org/x/net/http/httpguts"

	"offcourse/internal/base/text"
	"offcourse/internal/desk/incident"
	"offcourse/sink"
)

const (
	maxTemplateBytes = 64 << 10
	maxTemplateDepth = 32
)

// A template is a webhook's own headers and body. The body is a tree of values, in whose strings
// placeholders are filled in before it is written as JSON. So no name can change its shape.
type template struct {
	header        http.Header
	body          filler
	sendOn        []change
	onlyWithPlace bool
}

// A filler returns one value of the body, or nil to leave it out.
type filler func(values map[string]any) any

var placeholder = regexp.MustCompile(`\$\{([^{}]*)\}`)

// templateValues returns what placeholders stand for. A value that the notice does not have is nil.
func templateValues(n notice, link dashboardLink) map[string]any {
	mapURL := incident.MapURL(n.place, n.Planar)
	values := map[string]any{
		"id": n.ID, "type": n.Type, "change": string(n.change), "kind": n.Kind, "severity": n.severity(), "priority": n.priority(),
		"rule": n.Rule, "title": n.title(), "reason": text.Line(n.reason()), "who": text.Line(cmp.Or(n.who(), "the whole feed")),
		"object": n.Object, "name": n.Name, "group": n.Group, "trip": n.Trip, "zone": n.zone,
		"start": n.Start.UTC().Format(time.RFC3339), "end": n.End.UTC().Format(time.RFC3339), "score": n.Score,
		"measured": nil, "usual": nil, "unit": n.Unit, "lat": nil, "lon": nil,
		"url": cmp.Or(link.to(n), mapURL), "map_url": mapURL, "held_back": n.heldBack, "data": n.data(),
	}
	if n.Unit != "" {
		values["measured"] = n.Measured
	}
	if n.Usual != 0 {
		values["usual"] = n.Usual
	}
	if n.onEarth() {
		values["lon"], values["lat"] = n.place[0], n.place[1]
	}
	for name, value := range values {
		if value == "" {
			values[name] = nil
		}
	}
	return values
}

func (n notice) onEarth() bool { return n.place != nil && !n.Planar }

// priority is on the scale of 1 to 5 that push services use.
func (n notice) priority() int {
	switch {
	case !n.begins():
		return 2
	case n.severity() == sink.Critical:
		return 5
	case n.severity() == sink.Info:
		return 3
	}
	return 4
}

func (t *template) wants(n notice) bool {
	return (len(t.sendOn) == 0 || slices.Contains(t.sendOn, n.change)) && (!t.onlyWithPlace || n.onEarth())
}

func readTemplate(path string) (*template, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxTemplateBytes+1))
	if err != nil {
		return nil, err
	}
	t, err := parseTemplate(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

type templateFile struct {
	Headers       map[string]yaml.Node `yaml:"headers"`
	Body          yaml.Node            `yaml:"body"`
	SendOn        []yaml.Node          `yaml:"send_on"`
	OnlyWithPlace bool                 `yaml:"only_with_place"`
}

func parseTemplate(data []byte) (*template, error) {
	if len(data) > maxTemplateBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d KiB", maxTemplateBytes>>10)
	}
	var file templateFile
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true)
	err := decoder.Decode(&file)
	if wrong, ok := errors.AsType[*yaml.TypeError](err); ok {
		// The rest of the library's words may quote a header's value.
		line, _, _ := strings.Cut(wrong.Errors[0], ":")
		return nil, fmt.Errorf("%s: the keys are headers (names with values), body, send_on (a list) and only_with_place, each once", line)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	t := &template{header: http.Header{}, onlyWithPlace: file.OnlyWithPlace}
	for _, name := range slices.Sorted(maps.Keys(file.Headers)) {
		if err := t.addHeader(name, file.Headers[name]); err != nil {
			return nil, fmt.Errorf("line %d: the header %.60q %w", file.Headers[name].Line, name, err)
		}
	}
	for _, node := range file.SendOn {
		if !slices.Contains(changes, change(node.Value)) {
			return nil, fmt.Errorf("line %d: send_on takes some of %v, not %.60q", node.Line, changes, node.Value)
		}
		t.sendOn = append(t.sendOn, change(node.Value))
	}
	switch {
	case !file.Body.IsZero():
		t.body, err = compile(&file.Body, 0)
	case len(t.header)+len(t.sendOn) == 0 && !t.onlyWithPlace:
		err = errors.New("it is empty: give it headers or a body")
	}
	return t, err
}

// addHeader fills in only the environment's variables, so users' text never reaches a header.
func (t *template) addHeader(name string, node yaml.Node) error {
	parts, err := split(node.Value, nil)
	if err != nil {
		return fmt.Errorf("cannot be filled in: %w", err)
	}
	value := join(parts, nil)
	if node.Kind != yaml.ScalarNode || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
		return errors.New("needs a name without spaces, and a value of one line")
	}
	t.header.Set(name, value)
	return nil
}

func compile(node *yaml.Node, depth int) (filler, error) {
	switch {
	case depth > maxTemplateDepth:
		return nil, fmt.Errorf("line %d: the body is nested deeper than the limit of %d", node.Line, maxTemplateDepth)
	case node.Kind == yaml.AliasNode || node.Tag == "!!merge":
		return nil, fmt.Errorf("line %d: aliases cannot be used here; write the value out", node.Line)
	case node.Kind == yaml.ScalarNode:
		return compileScalar(node)
	}
	var keys []string
	var children []filler
	for i, child := range node.Content {
		if node.Kind == yaml.MappingNode && i%2 == 0 {
			if child.Kind != yaml.ScalarNode || slices.Contains(keys, child.Value) {
				return nil, fmt.Errorf("line %d: each key must be plain text, and be given once", child.Line)
			}
			keys = append(keys, child.Value)
			continue
		}
		fill, err := compile(child, depth+1)
		if err != nil {
			return nil, err
		}
		children = append(children, fill)
	}
	if node.Kind == yaml.MappingNode {
		return fillObject(keys, children), nil
	}
	return fillList(children), nil
}

func fillObject(keys []string, children []filler) filler {
	return func(values map[string]any) any {
		object := map[string]any{}
		for i, fill := range children {
			if value := fill(values); value != nil {
				object[keys[i]] = value
			}
		}
		return object
	}
}

func fillList(children []filler) filler {
	return func(values map[string]any) any {
		list := []any{}
		for _, fill := range children {
			if value := fill(values); value != nil {
				list = append(list, value)
			}
		}
		return list
	}
}

// compileScalar lets a placeholder that stands alone keep its type, so that a latitude is a number.
func compileScalar(node *yaml.Node) (filler, error) {
	if slices.Contains([]string{"!!int", "!!float", "!!bool", "!!null"}, node.ShortTag()) {
		var constant any
		decodeErr := node.Decode(&constant)
		encoded, encodeErr := json.Marshal(constant)
		if decodeErr != nil || encodeErr != nil {
			return nil, fmt.Errorf("line %d: JSON has no such value as %.60q", node.Line, node.Value)
		}
		return func(map[string]any) any { return json.RawMessage(encoded) }, nil
	}
	parts, err := split(node.Value, templateValues(notice{}, ""))
	switch {
	case err != nil:
		return nil, fmt.Errorf("line %d: %w", node.Line, err)
	case len(parts) == 1 && parts[0].name != "":
		return func(values map[string]any) any { return values[parts[0].name] }, nil
	}
	return func(values map[string]any) any { return join(parts, values) }, nil
}

// A part of a string is fixed text, or the name of a value.
type part struct{ fixed, name string }

// split takes a string apart once, so that what is filled in is never searched for placeholders.
func split(s string, known map[string]any) (parts []part, err error) {
	done := 0
	for _, match := range placeholder.FindAllStringSubmatchIndex(s, -1) {
		if match[0] > done {
			parts = append(parts, part{fixed: s[done:match[0]]})
		}
		done = match[1]
		name := s[match[2]:match[3]]
		variable, isVariable := strings.CutPrefix(name, "env:")
		switch _, isKnown := known[name]; {
		case isKnown:
			parts = append(parts, part{name: name})
		case !isVariable:
			choices := append(slices.Sorted(maps.Keys(known)), "env:VARIABLE")
			return nil, fmt.Errorf("the placeholder %.60q is not one of %s", name, strings.Join(choices, ", "))
		case os.Getenv(variable) == "":
			return nil, fmt.Errorf("the environment variable %.60q is not set", variable)
		default:
			parts = append(parts, part{fixed: os.Getenv(variable)})
		}
	}
	if done < len(s) {
		parts = append(parts, part{fixed: s[done:]})
	}
	return parts, nil
}

func join(parts []part, values map[string]any) string {
	var joined strings.Builder
	for _, p := range parts {
		joined.WriteString(p.fixed)
		switch value := values[p.name].(type) {
		case nil:
		case string:
			joined.WriteString(value)
		default:
			encoded, _ := json.Marshal(value) // it was read from JSON
			joined.Write(encoded)
		}
	}
	return joined.String()
}
