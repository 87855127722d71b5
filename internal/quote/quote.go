// Package quote makes users' text fit for a log line or a terminal.
package quote

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text returns s in quotes, cut short, with all that is not printable escaped.
func Text[T ~string | ~[]byte](s T) string {
	head, more := cut(s, 60)
	return strconv.Quote(head) + more
}

// Line returns a message, such as a library's error, as one short line of
// printable characters.
func Line(s string) string {
	head, more := cut(s, 300)
	return Printable(head) + more
}

// Printable returns all of s, with what would steer a terminal, or not show at
// all, spelled out as in a Go string.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if valid := r != utf8.RuneError || size > 1; valid && unicode.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

// cut keeps at most limit bytes, and splits no character.
func cut[T ~string | ~[]byte](s T, limit int) (head, more string) {
	if len(s) <= limit {
		return string(s), ""
	}
	end := limit
	for end > limit-utf8.UTFMax && !utf8.RuneStart(s[end]) {
		end--
	}
	return string(s[:end]), "..."
}

// AppendJSON appends s as a JSON string. Unlike encoding/json it lets invalid
// UTF-8 through, so that two broken ids are refused and not merged.
func AppendJSON(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ' || c == 0x7f:
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
