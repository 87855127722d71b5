// Package screen shows rankings in a terminal.
package screen

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text makes outside text safe to print: what would steer the terminal, or not
// show at all, is spelled out as in a Go string.
func Text(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return s
	}
	quoted := strconv.QuoteToGraphic(s)
	return quoted[1 : len(quoted)-1]
}

// Number writes a score with its thousands grouped, and at most two decimals
// unless that would hide it.
func Number(v float64) string {
	if v > 0 && v < 0.1 {
		return strconv.FormatFloat(v, 'g', 2, 64)
	}
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', 2, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if fraction == "00" {
		return whole
	}
	return whole + "." + fraction
}
