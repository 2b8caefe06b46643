package fields

import (
	"bytes"
	"slices"
	"strings"

	"offcourse/internal/input/coord"
	"offcourse/internal/input/record"
)

// An estimate is a field that tells how far a fix may be from the truth. A binding may have several,
// because one file often holds the fixes of several sensors. The first that a record fills counts.
type estimate struct {
	selector
	metres     float64 // in one unit of its value
	argosClass bool    // its value is a location class, not a number
}

const (
	// ArgosNames are the fields in which the Argos satellite system rates a fix, the most exact first.
	ArgosNames = "argos_error_radius|error_radius|argos_semi_major|error_semi_major_axis|semi_major_axis|smaj|" + argosClassNames

	argosClassNames = "argos_lc|argos_class|argos_location_class|location_class|loc_class|lc"
	// argosQualityNames hold the class only beside one of argosMarks. Elsewhere they may hold any code.
	argosQualityNames = "loc_quality|location_quality|quality|class"
	argosMarks        = "ptt|ptt_id|argos_id|platform_id|platform_id_no|error_radius|semi_major_axis"

	// metresPerDilution is a common receiver's error when the satellites stand ideally, which is an HDOP of 1.
	metresPerDilution = 5
)

// argosClassMetres has Argos's own upper bounds for the classes G, 3, 2 and 1. It gives none for 0, A and B,
// so those are round figures of the size that field tests find.
var argosClassMetres = map[string]float64{"G": 100, "3": 250, "2": 500, "1": 1500, "0": 5000, "A": 5000, "B": 10_000}

var (
	accuracyWords = listed("accuracy hacc eph epe ehpe")
	errorWords    = listed("error err uncertainty")
	// extentWords show that an error is a distance on the ground, and not a fault's code.
	extentWords   = listed("horizontal horiz radius position location coordinate")
	dilutionWords = listed("hdop pdop dop")
)

func (b *Binding) bindAccuracy(r resolver) error {
	first, final, err := b.explicit(r, Accuracy)
	if err != nil {
		return err
	}
	if first.found() {
		expression := b.Given[Accuracy]
		if r.byUser = expression != ""; !r.byUser {
			expression = b.Producer.Fields[Accuracy]
		}
		b.addEstimates(r, expression)
	}
	if final {
		return nil
	}
	if s := r.usualAccuracy(); s.found() {
		b.addEstimate(s)
	}
	b.addEstimates(r, ArgosNames)
	if r.Has(argosMarks) {
		b.addEstimates(r, argosQualityNames)
	}
	return nil
}

func (b *Binding) addEstimates(r resolver, expression string) {
	for _, name := range r.split(expression, "|") {
		if s, _ := r.resolve(name); s.found() { // an ambiguous field counts as absent
			b.addEstimate(s)
		}
	}
}

// addEstimate lets the field's name tell its unit.
func (b *Binding) addEstimate(s selector) {
	if slices.ContainsFunc(b.estimates, func(e estimate) bool { return e.label == s.label }) {
		return
	}
	e, words := estimate{selector: s, metres: 1}, wordsOf(leafOf(s.label))
	classes := foldEach(argosClassNames + "|" + argosQualityNames)
	switch unit := lengthMeaning(words).metres; {
	case unit != 0:
		e.metres = unit
	case dilutionWords.anyOf(words):
		e.metres = metresPerDilution
	case slices.Contains(classes, fold(s.label)), slices.Contains(classes, fold(leafOf(s.label))):
		e.argosClass = true
	}
	b.estimates = append(b.estimates, e)
}

// usualAccuracy takes no poor match: that of a speed or a height is no use.
func (r resolver) usualAccuracy() selector {
	found, _ := r.matches(search{
		whole: AccuracyNames, leaf: AccuracyNames,
		fits: func(words []string) bool {
			hasUnit := lengthMeaning(words).metres != 0
			return accuracyWords.anyOf(words) || errorWords.anyOf(words) && (hasUnit || extentWords.anyOf(words))
		},
		meaning: func(field int) meaning { return lengthMeaning(wordsOf(r.names[field])) },
	})
	if len(found) == 0 || found[0].grade >= poor || strings.Contains(r.names[found[0].field], "%") {
		return selector{}
	}
	return r.field(found[0].field)
}

func lengthMeaning(words []string) meaning {
	return meaningOf(words, func(m *meaning, word string) bool {
		m.metres = max(m.metres, metresIn[word])
		return accuracyWords[word] || errorWords[word] || extentWords[word] || metresIn[word] != 0 || accuracyFillers[word]
	})
}

var accuracyFillers = listed("h acc estimate estimated argos")

// accuracy returns the error of a record's position in metres, or 0 if it is not known.
func (b *Binding) accuracy(r *Record) (metres float64, _ *record.Unusable) {
	for i := range b.estimates {
		e := &b.estimates[i]
		value := e.get(r)
		if e.argosClass {
			class := bytes.ToUpper(bytes.TrimSuffix(value, []byte(".0"))) // a data frame writes 3 as 3.0
			if string(class) == "Z" {
				return 0, record.Bad(record.NoFix, "%s is Z, which is Argos's class for an invalid position", e.label)
			}
			if metres == 0 {
				metres = argosClassMetres[string(class)]
			}
		} else if metres == 0 && len(value) > 0 {
			// Receivers write zero or less for "unknown".
			if length, err := coord.Number(value, true); err == nil && length > 0 && length < maxPlanar {
				metres = length * e.metres
			}
		}
	}
	return metres, nil
}
