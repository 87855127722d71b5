package file

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/quote"
)

// A delimiter splits lines into fields. Package encoding/csv would not do: it
// knows no runs of blanks, no padding around quotes and no comments in a row.
type delimiter byte

// blanks stands for any run of spaces and tabs.
const blanks delimiter = ' '

// parseDelimiter returns zero if none is stated.
func parseDelimiter(name string) (delimiter, error) {
	switch {
	case name == "":
		return 0, nil
	case name == "tab" || name == `\t`:
		return '\t', nil
	case name == "space":
		return blanks, nil
	case len(name) == 1 && name[0] > 0 && name[0] < 0x80 && name != `"`:
		return delimiter(name[0]), nil
	}
	return 0, option.Errorf("delimiter", "--delimiter %s: give one character, tab or space", quote.Text(name))
}

func (d delimiter) String() string {
	switch d {
	case blanks:
		return "blanks"
	case '\t':
		return "tabs"
	case ',':
		return "commas"
	case ';':
		return "semicolons"
	}
	return fmt.Sprintf("%q", rune(d))
}

func (d delimiter) ends(c byte) bool { return c == byte(d) || d == blanks && c == '\t' }

// unpad drops leading blanks that are not the end of a field.
func (d delimiter) unpad(s []byte) []byte {
	for len(s) > 0 && (s[0] == ' ' || s[0] == '\t' && d != '\t') {
		s = s[1:]
	}
	return s
}

// An ending says whether a text is a whole row.
type ending uint8

const (
	complete ending = iota
	// openQuote means that the row may go on in the next line.
	openQuote
	// strayBreak means that joined lines have a break outside quotes.
	strayBreak
)

// split appends the fields of s, up to the last that is not empty.
func (d delimiter) split(fields [][]byte, s []byte) ([][]byte, ending) {
	for s = d.unpad(s); len(s) > 0; s = d.unpad(s) {
		if n := countDigits(s); n > 0 && (n == len(s) || d.ends(s[n])) && !isDigit(byte(d)) {
			fields, s = append(fields, s[:n]), s[min(n+1, len(s)):] // The commonest field needs no more care.
			continue
		}
		field, rest, quoted, open := d.cutQuoted(s)
		if open {
			return append(fields, field), openQuote
		}
		if !quoted {
			field, rest = d.cutBare(s)
			if hasBreak(s[:len(s)-len(rest)]) {
				return fields, strayBreak
			}
			if d == blanks && len(fields) >= 2 && string(field) == "#" {
				break
			}
		}
		fields, s = append(fields, field), rest[min(1, len(rest)):]
	}
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields, complete
}

// fields splits a line of the sample.
func (d delimiter) fields(l line) [][]byte {
	fields, _ := d.split(nil, l.text)
	return fields
}

// dateAndClock is a time with blanks in it. Were it split, the date would pass
// for the whole time.
var dateAndClock = regexp.MustCompile(`^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4},?[ \t]+\d\d?:\d\d\S*` +
	`(?:\pZ+(?i:[ap]m)\b)?(?: +(?:Z|[A-Z]{2,3}[TC]|[-+]\d\d:?\d\d)\b)*`)

func (d delimiter) cutBare(s []byte) (field, rest []byte) {
	end := slices.IndexFunc(s, d.ends)
	if end < 0 {
		return bytes.TrimSpace(s), nil
	}
	if d == blanks && end >= 6 && bytes.ContainsAny(s[:end], "-/.") {
		if n := len(dateAndClock.Find(s)); n > 0 && (n == len(s) || d.ends(s[n])) {
			end = n
		}
	}
	return bytes.TrimSpace(s[:end]), s[end:]
}

// cutQuoted reads a field in quotes, as in RFC 4180 or as the ="007" that keeps
// a spreadsheet from dropping zeros. A field that only starts with a quotation
// is not one.
func (d delimiter) cutQuoted(s []byte) (field, rest []byte, quoted, open bool) {
	body, ok := bytes.CutPrefix(bytes.TrimPrefix(s, []byte("=")), []byte(`"`))
	if !ok {
		return nil, nil, false, false
	}
	for end := 0; ; end += 2 {
		i := bytes.IndexByte(body[end:], '"')
		if i < 0 {
			return body, nil, true, true
		}
		end += i
		if hasPrefix(body[end:], `""`) {
			continue
		}
		field, rest = body[:end], body[end+1:]
		if d != blanks {
			rest = d.unpad(rest)
		}
		if bytes.IndexByte(field, '"') >= 0 {
			field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
		}
		return bytes.TrimSpace(field), rest, len(rest) == 0 || d.ends(rest[0]), false
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// countDigits returns the number of digits at the start of s.
func countDigits[T string | []byte](s T) (n int) {
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

func isDigits[T string | []byte](s T) bool { return len(s) > 0 && countDigits(s) == len(s) }

func hasBreak(s []byte) bool { return bytes.IndexByte(s, '\n') >= 0 }
