package glob

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAPatternMatchesAsItsRegularExpressionDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.StringOfN(rapid.RuneFrom([]rune("ab/?**")), 0, 6, -1).Draw(t, "pattern")
		name := rapid.StringOfN(rapid.RuneFrom([]rune("aab/?")), 0, 6, -1).Draw(t, "name")
		want := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + "$").MatchString(name)
		if got := Match(pattern, name); got != want {
			t.Fatalf("got %v", got)
		}
	})
}

func TestAListAdmitsWhatAnyOfItsPatternsMatches(t *testing.T) {
	list, empty := NewList([]string{"taxi", "acme/*", "bus", "a*a"}), NewList(nil)
	for name, want := range map[string]bool{
		"taxi": true, "bus": true, "acme/north/7": true, "aa": true, "a": false, "acme": false, "taxis": false, "": false,
	} {
		if list.Admits(name) != want || !empty.Admits(name) {
			t.Errorf("%q: want %v", name, want)
		}
	}
}
