package cutting

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"offcourse/window"
)

var meanings = map[string]string{
	"no_fix":           "the receiver had no position",
	"invalid":          "a name is too long, or a further measurement is not a number",
	"wrong_time":       "dated in the future, or in an absurd year",
	"inaccurate":       "the receiver's own error estimate is far above what is usual for the object, or above --max-accuracy",
	"burst":            "taken at the same waking as the fix before it, which stands for both",
	"duplicate":        "the object already has a fix at that time",
	"late":             "newer fixes had already been judged; see --reorder",
	"spike":            "out of the object's reach, and later fixes did not bear it out",
	"shared_id":        "steady back-and-forth, as if two objects used one id; --id can join several fields",
	"frozen":           "an old position, sent again while the object moved on",
	"parked":           "standing between trips; see --stop and --stop-radius",
	"too_many_objects": "the limit on objects was reached; see --max-objects",
}

// Reasons lists every reason for which a fix is dropped, for metrics that start at zero.
func Reasons() []string { return slices.Sorted(maps.Keys(meanings)) }

// Describe returns a line for each reason, the commonest first.
func Describe(drops window.Drops) []string {
	reasons := slices.SortedFunc(maps.Keys(drops), func(a, b string) int {
		return cmp.Or(cmp.Compare(drops[b], drops[a]), cmp.Compare(a, b))
	})
	var lines []string
	for _, reason := range reasons {
		if drops[reason] > 0 {
			lines = append(lines, fmt.Sprintf("%d dropped as %s: %s", drops[reason], reason, meanings[reason]))
		}
	}
	return lines
}
