package change

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"
)

// Encode returns a change's message. Subscribers compare these bytes across runs and
// releases, so field order and number format are fixed here and not left to a general
// encoder. Numbers must have been through Round, and AsOf must be in UTC.
func Encode(c *Change) []byte { return Append(nil, c) }

// Append appends what Encode returns.
func Append(b []byte, c *Change) []byte {
	b = strconv.AppendInt(append(b, `{"version":`...), int64(c.Version), 10)
	b = appendString(append(b, `,"ranking":`...), c.Ranking)
	b = appendString(append(b, `,"algorithm":`...), c.Algorithm)
	b = appendString(append(b, `,"scope":`...), c.Scope)
	if c.Partition != nil {
		b = strconv.AppendInt(append(b, `,"partition":`...), int64(*c.Partition), 10)
	}
	if c.Topic != "" {
		b = appendString(append(b, `,"topic":`...), c.Topic)
	}
	if c.Group != "" {
		b = appendString(append(b, `,"group":`...), c.Group)
	}
	b = strconv.AppendUint(append(b, `,"seq":`...), c.Seq, 10)
	b = c.AsOf.AppendFormat(append(b, `,"as_of":"`...), time.RFC3339Nano)
	b = strconv.AppendUint(append(b, `","events":`...), c.Events, 10)
	b = appendNumber(append(b, `,"value":`...), c.Value)
	if c.UpperBound != nil {
		b = appendNumber(append(b, `,"upper_bound":`...), *c.UpperBound)
	}
	b = append(b, `,"top":[`...)
	for i, e := range c.Top {
		if i > 0 {
			b = append(b, ',')
		}
		b = strconv.AppendInt(append(b, `{"rank":`...), int64(e.Rank), 10)
		b = appendString(append(b, `,"id":`...), e.ID)
		if e.Name != "" {
			b = appendString(append(b, `,"name":`...), e.Name)
		}
		b = append(appendNumber(append(b, `,"score":`...), e.Score), '}')
	}
	b = appendStrings(append(b, `],"entered":`...), c.Entered)
	b = appendStrings(append(b, `,"left":`...), c.Left)
	return append(b, '}')
}

// precision is the inverse of the smallest difference between published numbers.
const precision = 1e6

// Round keeps six decimals, which drops the noise of floating point: 0.01 times
// 145798 is published as 1457.98.
func Round(v float64) float64 {
	if v >= 1<<53/precision {
		return math.Round(v)
	}
	return math.Round(v*precision) / precision
}

// appendNumber writes a number that Round returned, in its shortest decimal form.
func appendNumber(b []byte, v float64) []byte {
	if n := int64(v); float64(n) == v {
		return strconv.AppendInt(b, n, 10)
	}
	// No two decimals of up to 15 digits give the same float, so such a one is the shortest.
	if n := int64(v*precision + 0.5); v > 0 && v < 1e9 && float64(n)/precision == v {
		b = strconv.AppendInt(b, n/precision, 10)
		point := len(b)
		b = strconv.AppendInt(b, precision+n%precision, 10) // the leading 1 keeps the zeros after it
		b[point] = '.'
		return bytes.TrimRight(b, "0")
	}
	return strconv.AppendFloat(b, v, 'f', -1, 64)
}

func appendStrings(b []byte, list []string) []byte {
	b = append(b, '[')
	for i, s := range list {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendString(b, s)
	}
	return append(b, ']')
}

// plain holds the bytes that encoding/json always writes as they are.
var plain = func() (plain [256]bool) {
	for c := ' '; c <= '~'; c++ {
		plain[c] = !strings.ContainsRune(`"\<>&`, c)
	}
	return plain
}()

func appendString(b []byte, s string) []byte {
	for i := range len(s) {
		if !plain[s[i]] {
			// A string always encodes. The copy lets callers keep their Change on the stack.
			quoted, _ := json.Marshal(strings.Clone(s))
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}
