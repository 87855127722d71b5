package decode

import (
	"strconv"
	"time"

	"github.com/clout/clout/internal/event"
	"github.com/clout/clout/internal/field"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/internal/timestamp"
	"github.com/clout/clout/tracker"
)

// AppendJSON appends e as a plain event, which the zero Options decode to e.
func AppendJSON(dst []byte, e event.Event) []byte {
	dst = quote.AppendJSON(append(dst, `{"source":`...), e.Source)
	if e.Op != tracker.RemoveAccount {
		dst = quote.AppendJSON(append(dst, `,"target":`...), e.Target)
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
	return append(dst, '}')
}

// decodeFlat is a short cut for the commonest record: source, target and time
// in any order, without escapes. It gives up on all else, errors included, and
// FuzzDecode holds it to the answers of decodeMapped.
func (d *Decoder) decodeFlat(r *event.Record) (e event.Event, ok bool) {
	var source, target, when []byte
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
		}
		if s, ok = cutByte(s, ':'); !ok || into == nil || *into != nil {
			return e, false
		}
		var text []byte
		if text, s = cutString(s); text == nil {
			text, s = cutInteger(s)
		}
		if *into = text; len(text) == 0 {
			return e, false
		}
	}
	if s, ok = cutByte(s, '}'); !ok || len(s) > 0 || source == nil || target == nil ||
		field.CheckID(source) != nil || field.CheckID(target) != nil {
		return e, false
	}

	if when != nil {
		var err error
		if e.Time, err = d.m.times.Parse(when); err != nil {
			return e, false
		}
	} else if e.Time = r.Timestamp * 1000; r.Timestamp < 0 || r.Timestamp > timestamp.Max/1000 {
		return e, false
	}
	e.Source, e.Target = d.ids.copy(source), d.ids.copy(target)
	return e, true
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

func cutString(s []byte) (text, rest []byte) {
	if len(s) > 0 && s[0] == '"' {
		for i := 1; i < len(s) && s[i] != '\\'; i++ {
			if s[i] == '"' {
				return s[1:i], s[i+1:]
			}
		}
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
