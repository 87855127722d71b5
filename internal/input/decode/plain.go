package decode

import (
	"encoding/binary"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/field"
	"github.com/clout/clout/internal/input/timestamp"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/tracker"
)

// AppendJSON appends e as a plain event, which the zero Options decode to e.
// The groups of its streams go into an array, for the path groups[*], and its names are
// at source_name and target_name.
func AppendJSON(dst []byte, e event.Event) []byte {
	dst = quote.AppendJSON(append(dst, `{"source":`...), e.Source)
	if event.HasTarget(e.Op) {
		dst = quote.AppendJSON(append(dst, `,"target":`...), e.Target)
	}
	if e.Names != nil && e.Names.Source != "" {
		dst = quote.AppendJSON(append(dst, `,"source_name":`...), e.Names.Source)
	}
	if e.Names != nil && e.Names.Target != "" {
		dst = quote.AppendJSON(append(dst, `,"target_name":`...), e.Names.Target)
	}
	// A Unix number near 1970 would not tell its unit.
	dst = time.UnixMicro(e.Time).UTC().AppendFormat(append(dst, `,"time":"`...), time.RFC3339Nano)
	dst = append(dst, '"')
	if e.Weighted {
		dst = strconv.AppendFloat(append(dst, `,"weight":`...), e.Weight, 'g', -1, 64)
	}
	if e.Lifetime != 0 {
		dst = quote.AppendJSON(append(dst, `,"lifetime":`...), field.FormatLifetime(e.Lifetime))
	}
	if e.Op != tracker.Add {
		dst = quote.AppendJSON(append(dst, `,"op":`...), field.FormatOp(e.Op))
	}
	if groups := Groups(e); len(groups) > 0 {
		before := `,"groups":[`
		for _, group := range groups {
			dst, before = quote.AppendJSON(append(dst, before...), group), ","
		}
		dst = append(dst, ']')
	}
	return append(dst, '}')
}

// compileFlat finds out if decodeFlat can read the mapping's records. Of the
// selections it can do one: that of all items in an array, such as tags[*].
func (m *Mapping) compileFlat() {
	m.flat = m.plain && len(m.selections) == 0
	if !m.plain || len(m.selections) != 1 || len(m.selections[0].where) > 0 {
		return
	}
	key, isArray := strings.CutSuffix(m.selections[0].group.String(), "[*]")
	isField := slices.ContainsFunc(m.fields(), func(s *selector) bool { return s.name == key })
	if isArray && !isField && flatKey.MatchString(key) {
		m.flat, m.flatGroups = true, `"`+key+`"`
	}
}

var flatKey = regexp.MustCompile(`^\w+$`)

// decodeFlat is a short cut for the commonest record: source, target and time
// in any order, perhaps with groups, without escapes. It gives up on all else,
// errors included, and FuzzDecode holds it to the answers of decodeMapped.
func (d *Decoder) decodeFlat(r *event.Record, e *event.Event) (ok bool) {
	var source, target, when []byte
	var seen uint64 // the bits of all bytes in strings, and of some others
	var groups []value
	s := r.Value
	for before := byte('{'); ; before = ',' {
		if s, ok = cutByte(s, before); !ok {
			break
		}
		var into *[]byte
		switch {
		case hasPrefix(s, `"source"`):
			into, s = &source, s[len(`"source"`):]
		case hasPrefix(s, `"target"`):
			into, s = &target, s[len(`"target"`):]
		case hasPrefix(s, `"time"`):
			into, s = &when, s[len(`"time"`):]
		case d.m.flatGroups != "" && groups == nil && hasPrefix(s, d.m.flatGroups):
			groups, s = d.cutGroups(s[len(d.m.flatGroups):])
			if groups == nil {
				return false
			}
			continue
		}
		if s, ok = cutByte(s, ':'); !ok || into == nil || *into != nil {
			return false
		}
		var text []byte
		text, s = cutString(s, &seen)
		if text == nil {
			text, s = cutInteger(s)
		}
		*into = text
		if len(text) == 0 {
			return false
		}
	}
	if s, ok = cutByte(s, '}'); !ok || len(s) > 0 || source == nil || target == nil {
		return false
	}
	// Short ASCII needs no further check.
	if (seen&highBits != 0 || len(r.Value) > field.MaxID) && (field.CheckID(source) != nil || field.CheckID(target) != nil) {
		return false
	}

	if when != nil {
		var err error
		if e.Time, err = d.times.Parse(when); err != nil {
			return false
		}
	} else {
		if r.Timestamp < 0 || r.Timestamp > timestamp.Max/1000 {
			return false
		}
		e.Time = r.Timestamp * 1000
	}
	if len(groups) > 0 {
		d.found = d.found[:0]
		if d.addGroups(d.m.selections[0].id, groups) != nil {
			return false
		}
		e.Streams = d.lists.copy(d.found)
	}
	e.Source, e.Target = d.ids.copyBoth(source, target)
	return true
}

// cutGroups cuts a colon and an array of strings. It returns nil for all else.
func (d *Decoder) cutGroups(s []byte) (groups []value, rest []byte) {
	s, colon := cutByte(s, ':')
	s, more := cutByte(s, '[')
	if !colon || !more {
		return nil, nil
	}
	groups = slices.Grow(d.lookup.found[:0], 1)
	for more = !hasPrefix(s, "]"); more; s, more = cutByte(s, ',') {
		var name []byte
		name, s = cutString(s, new(uint64))
		if len(name) == 0 {
			return nil, nil
		}
		groups = append(groups, value{text: name})
	}
	d.lookup.found = groups
	if !hasPrefix(s, "]") {
		return nil, nil
	}
	return groups, s[1:]
}

func hasPrefix(s []byte, prefix string) bool {
	return len(s) >= len(prefix) && string(s[:len(prefix)]) == prefix
}

// cutByte also takes the space that Python's json module puts after c.
func cutByte(s []byte, c byte) (rest []byte, ok bool) {
	switch {
	case len(s) == 0 || s[0] != c:
		return s, false
	case len(s) > 1 && s[1] == ' ':
		return s[2:], true
	}
	return s[1:], true
}

// The lowest and the highest bit of each byte in a word.
const lowBits, highBits = 0x0101010101010101, 0x8080808080808080

// firstOf returns a word whose lowest set bit is in the first byte that equals c.
func firstOf(word uint64, c byte) uint64 {
	word ^= lowBits * uint64(c)
	return (word - lowBits) &^ word & highBits
}

// cutString cuts a string without escapes, and adds the bits that it reads to seen.
func cutString(s []byte, seen *uint64) (text, rest []byte) {
	if len(s) == 0 || s[0] != '"' {
		return nil, s
	}
	i := 1
	for ; i+8 <= len(s); i += 8 {
		word := binary.LittleEndian.Uint64(s[i:])
		*seen |= word
		if found := firstOf(word, '"') | firstOf(word, '\\'); found != 0 {
			i += bits.TrailingZeros64(found) / 8
			break
		}
	}
	for ; i < len(s) && s[i] != '\\'; i++ {
		if s[i] == '"' {
			return s[1:i], s[i+1:]
		}
		*seen |= uint64(s[i])
	}
	return nil, s
}

func cutInteger(s []byte) (text, rest []byte) {
	i := 0
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	if i > 1 && s[0] == '0' {
		return nil, s
	}
	return s[:i], s[i:]
}
