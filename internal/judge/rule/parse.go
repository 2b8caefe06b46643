package rule

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"offcourse/internal/base/area"
	"offcourse/internal/base/glob"
	"offcourse/sink"
)

// The limits on a file of rules.
const (
	MaxFileBytes = 4 << 20
	maxRules     = 5000
	maxPatterns  = 200_000 // in all rules together, however often an anchor repeats them
	maxTextBytes = 256     // in a name or a pattern
)

// A Zone is an area that rules may name. Several may share a name.
type Zone struct {
	Name string
	Area area.Area
}

// A Mistake is something wrong in a file of rules.
type Mistake struct {
	Line  int
	Cause string
}

func (m *Mistake) Error() string { return fmt.Sprintf("line %d: %s", m.Line, m.Cause) }

func mistakeAt(line int, format string, args ...any) *Mistake {
	return &Mistake{line, fmt.Sprintf(format, args...)}
}

// Parse reads a file of rules. It is given time.LoadLocation as locate, since that may read files.
func Parse(data []byte, zones []Zone, locate func(string) (*time.Location, error)) (*Set, error) {
	entries, err := listOfRules(data)
	if err != nil {
		return nil, err
	}
	p := parser{locate: locate, lines: map[string]int{}, unnamed: map[string]int{}}
	rules := make([]*Rule, len(entries))
	for i, entry := range entries {
		if rules[i], err = p.rule(entry); err != nil {
			return nil, err
		}
	}
	return newSet(rules, zones)
}

func listOfRules(data []byte) ([]*yaml.Node, error) {
	if len(data) > MaxFileBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", MaxFileBytes>>20)
	}
	const shape = `the file must hold "rules:" and a list under it`
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return nil, mistakeAt(1, "%s, but is empty", shape)
	}
	if err == nil {
		err = decoder.Decode(&second)
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, notYAML(err)
	case err == nil && second.Content[0].Tag != "!!null":
		return nil, mistakeAt(second.Line, "a second document begins here; put all rules in one list")
	}
	top := document.Content[0]
	if top.Kind != yaml.MappingNode {
		return nil, mistakeAt(top.Line, shape)
	}
	values, err := valuesByKey(top, []string{"rules"})
	if err != nil {
		return nil, err
	}
	switch list := values["rules"]; {
	case list == nil || list.Kind != yaml.SequenceNode && list.Tag != "!!null":
		return nil, mistakeAt(top.Line, shape)
	case len(list.Content) > maxRules:
		return nil, mistakeAt(list.Content[maxRules].Line, "there are %d rules, and the limit is %d", len(list.Content), maxRules)
	default:
		return list.Content, nil
	}
}

// notYAML rewords the library's error, which leaves out the line if it is the first.
func notYAML(err error) error {
	cause := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.Contains(cause, "anchor") || strings.Contains(cause, "alphabetic or numeric") {
		cause += ` (a pattern that starts with * needs quotes, as in "*-night")`
	}
	return fmt.Errorf("it is not YAML: %s", cause)
}

// valuesByKey refuses keys that are unknown or repeated, since either would drop part of a rule in silence.
func valuesByKey(mapping *yaml.Node, known []string) (map[string]*yaml.Node, error) {
	values := map[string]*yaml.Node{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key := pair[0]
		switch {
		case !slices.Contains(known, key.Value):
			return nil, mistakeAt(key.Line, "%.60q is not a key here; the keys are %s", key.Value, strings.Join(known, ", "))
		case values[key.Value] != nil:
			return nil, mistakeAt(key.Line, "%s is given twice", key.Value)
		}
		values[key.Value] = resolved(pair[1])
	}
	return values, nil
}

func resolved(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

type parser struct {
	locate   func(string) (*time.Location, error)
	lines    map[string]int // of the rules so far, by name
	unnamed  map[string]int // how many of each kind had no name
	patterns int
}

// keys are read in this order. The kind comes before the sizes, whose units depend on it.
var keys = []string{"name", "kind", "groups", "objects", "zones", "hours", "always_over", "never_under", "ignore", "when", "severity"}

func (p *parser) rule(entry *yaml.Node) (*Rule, error) {
	r := &Rule{Line: entry.Line}
	if entry = resolved(entry); entry.Kind != yaml.MappingNode {
		return nil, mistakeAt(r.Line, "a rule is keys with values, such as {name: still, kind: standing, always_over: 24h}")
	}
	values, err := valuesByKey(entry, keys)
	if err != nil {
		return nil, err
	}
	if values["kind"] == nil {
		return nil, mistakeAt(r.Line, "the rule needs a kind: one of %s", strings.Join(Kinds[:], ", "))
	}
	for _, key := range keys {
		if value := values[key]; value != nil {
			if err := p.set(r, key, value); err != nil {
				return nil, mistakeAt(value.Line, "%s: %v", key, err)
			}
		}
	}
	if cause := r.contradiction(); cause != "" {
		return nil, &Mistake{r.Line, cause}
	}
	if r.Name == "" {
		p.unnamed[r.Kind]++
		r.Name = fmt.Sprintf("%s rule %d", r.Kind, p.unnamed[r.Kind])
	}
	if line, taken := p.lines[r.Name]; taken {
		return nil, mistakeAt(r.Line, "the rule on line %d is also named %q", line, r.Name)
	}
	p.lines[r.Name] = r.Line
	return r, nil
}

func (p *parser) set(r *Rule, key string, value *yaml.Node) error {
	if list := map[string]*glob.List{"groups": &r.Groups, "objects": &r.Objects, "zones": &r.Zones}[key]; list != nil {
		patterns, err := p.list(value)
		*list = glob.NewList(patterns)
		return err
	}
	word, err := scalar(value)
	if err != nil {
		return err
	}
	switch key {
	case "name":
		r.Name = word
	case "kind":
		r.Kind, err = oneOf(word, Kinds[:])
	case "when":
		r.When, err = oneOf(word, []string{Enters, Leaves})
	case "severity":
		r.Severity, err = oneOf(word, severities)
	case "hours":
		r.Hours, err = parseHours(word, p.locate)
	case "always_over":
		r.AlwaysOver, err = parseQuantity(word, unitsOf(r.Kind))
	case "never_under":
		r.NeverUnder, err = parseQuantity(word, unitsOf(r.Kind))
	case "ignore":
		if value.Decode(&r.Ignore) != nil {
			err = fmt.Errorf("%.60q is not true or false", word)
		}
	}
	return err
}

// scalar returns a value as it was written, so that the group 007 does not become 7.
func scalar(value *yaml.Node) (string, error) {
	switch {
	case value.Kind != yaml.ScalarNode:
		return "", errors.New("it takes one value, not a list or keys")
	case value.Value == "":
		return "", errors.New("the value is missing")
	case len(value.Value) > maxTextBytes:
		return "", fmt.Errorf("the value is longer than the limit of %d bytes", maxTextBytes)
	}
	return value.Value, nil
}

func oneOf(word string, choices []string) (string, error) {
	if !slices.Contains(choices, word) {
		return "", fmt.Errorf("%.60q is not one of %s", word, strings.Join(choices, ", "))
	}
	return word, nil
}

// list takes a lone name for a list of one.
func (p *parser) list(value *yaml.Node) (patterns []string, err error) {
	items := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		items = value.Content
	}
	if len(items) == 0 {
		return nil, errors.New("the list is empty; to match all, leave the key out")
	}
	if p.patterns += len(items); p.patterns > maxPatterns {
		return nil, fmt.Errorf("the rules hold more than the limit of %d names and patterns", maxPatterns)
	}
	for _, item := range items {
		pattern, err := scalar(resolved(item))
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, pattern)
	}
	return patterns, nil
}

// contradiction says why keys that are each right make no sense together, or returns "".
func (r *Rule) contradiction() string {
	isZone := r.Kind == sink.Zone
	switch {
	case r.When != "" && !isZone:
		return "when is only for the kind zone"
	case r.When != "" && r.Zones.Empty():
		return "the rule needs zones, to say what is entered or left"
	case isZone && r.Lowers():
		return "ignore and never_under switch off learnt alerts, and none of the kind zone is learnt"
	case isZone && r.When == "" && (r.Severity == "" || r.AlwaysOver.given()):
		return "the rule needs when: enters, or when: leaves"
	case r.AlwaysOver.given() && slices.Contains([]string{sink.Turn, sink.Course, sink.Tracker}, r.Kind):
		return "always_over needs a speed, a time or a distance, and the kind " + r.Kind + " has none"
	case r.AlwaysOver.given() && r.Kind == sink.Hour && r.Hours == nil:
		return "the rule needs hours, to say when being under way alerts"
	case r.AlwaysOver.given() && r.Kind == sink.Silence && r.AlwaysOver.duration() < time.Second:
		return "a limit on silence must be a second or more"
	case r.Ignore && r.NeverUnder.given():
		return "ignore switches off all that never_under does, and more: keep one of them"
	case !r.Raises() && !r.Lowers() && r.Severity == "":
		return "the rule does nothing: give it always_over, never_under, ignore or severity"
	}
	return ""
}
