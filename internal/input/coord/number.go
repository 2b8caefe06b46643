// Package coord reads numbers, angles and places as programs and people write them.
package coord

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/text/width"
)

var (
	errNotNumber   = errors.New("is not a number")
	errCommaUnsure = errors.New("could have a decimal comma or a thousands comma: save the numbers without either")
)

// Number reads a finite number as programs or people write it. A lone
// comma before three digits is refused unless commas are known to be decimal.
func Number(b []byte, decimalComma bool) (float64, error) {
	if v, ok := Plain(b); ok {
		return v, nil
	}
	const longest = 400 // the smallest float64, written out
	if len(b) > longest || slices.ContainsFunc(b, isGoOnly) {
		return 0, errNotNumber
	}
	// The string does not outlive this call, and a copy would cost an allocation.
	text := unsafe.String(unsafe.SliceData(b), len(b))
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		if text, err = respell(text, decimalComma); err != nil {
			return 0, err
		}
		v, err = strconv.ParseFloat(text, 64)
	}
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, errNotNumber
	}
	return v, nil
}

// isGoOnly holds for the marks of Go's own spellings, which strconv would accept.
func isGoOnly(c byte) bool { return c == 'x' || c == 'X' || c == '_' }

// Plain reads a decimal of up to 15 digits. Both the digits and the power
// of ten are then exact, so one division rounds as strconv does.
func Plain(b []byte) (float64, bool) {
	negative := len(b) > 0 && b[0] == '-'
	if negative {
		b = b[1:]
	}
	if len(b) > len(powersOfTen) {
		return 0, false
	}
	var digits uint64
	point := -1
	for i, c := range b {
		switch {
		case c-'0' < 10:
			digits = digits*10 + uint64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			return 0, false
		}
	}
	count, decimals := len(b), 0
	if point >= 0 {
		count, decimals = len(b)-1, len(b)-1-point
	}
	if count == 0 || count >= len(powersOfTen) {
		return 0, false
	}
	v := float64(digits) / powersOfTen[decimals]
	if negative {
		v = -v
	}
	return v, true
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

var (
	ledgerMinus      = regexp.MustCompile(`^(?:\((\d[^()]*)\)|(\d.*)-)$`) // (1.5) and 1.5-
	typography       = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "’", "'")
	groupedByCommas  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedOtherwise = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d*|([ ']\d{3})+([.,]\d*)?)$`)
)

// respell turns a number as people write it into one that strconv reads.
func respell(text string, decimalComma bool) (string, error) {
	text = ledgerMinus.ReplaceAllString(typography.Replace(width.Fold.String(text)), "-$1$2")
	loneComma := strings.Count(text, ",") == 1 && !strings.Contains(text, ".")
	switch {
	case loneComma && decimalComma && !strings.ContainsAny(text, " '"):
	case groupedByCommas.MatchString(text):
		if loneComma {
			return "", errCommaUnsure
		}
		text = strings.ReplaceAll(text, ",", "")
	case groupedOtherwise.MatchString(text):
		if strings.Contains(text, ",") {
			text = strings.ReplaceAll(text, ".", "")
		}
		text = strings.ReplaceAll(strings.ReplaceAll(text, " ", ""), "'", "")
	}
	return strings.Replace(text, ",", ".", 1), nil
}

// sexagesimal matches 48.21°N, N 48°12.6' and 48° 12' 36" N, in upper case.
var sexagesimal = regexp.MustCompile(
	`^([NSEW-]?) *([\d.]+) *(?:[°º] *(?:([\d.]+) *['′] *(?:([\d.]+) *(?:"|″|'') *)?)?)?([NSEW]?)$`)

// Degrees reads an angle, with the letters of its two hemispheres.
func Degrees(b []byte, positive, negative byte) (float64, error) {
	v, err := Number(b, true) // no angle reaches a thousand
	if err == nil || len(b) > 40 {
		return v, err
	}
	text := strings.ToUpper(strings.ReplaceAll(typography.Replace(width.Fold.String(string(b))), ",", "."))
	if strings.ToValidUTF8(string(b), "") != string(b) { // a degree sign in a code page
		text = strings.ReplaceAll(text, "\ufffd", "°")
	}
	match := sexagesimal.FindStringSubmatch(text)
	if match == nil {
		return 0, err
	}
	for i, share := range []float64{1, 60, 3600} {
		if match[2+i] == "" {
			break
		}
		part, err := strconv.ParseFloat(match[2+i], 64)
		if err != nil || i > 0 && part >= 60 {
			return 0, errNotNumber
		}
		v += part / share
	}
	switch match[1] + match[5] {
	case "", string(positive):
		return v, nil
	case "-", string(negative):
		return -v, nil
	}
	return 0, errors.New("names the wrong hemisphere: are latitude and longitude swapped?")
}
