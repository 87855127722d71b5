// Package duration reads and writes durations as Go does, with days and weeks
// besides. A day is always 24 hours.
package duration

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// hoursIn holds the units that package time lacks.
var hoursIn = map[string]time.Duration{"d": 24, "w": 7 * 24}

// Parse reads a duration such as 90s, 1h30m, 1.5d or 2w.
func Parse(s string) (time.Duration, error) {
	rest, negative := strings.CutPrefix(s, "-")
	if !negative {
		rest = strings.TrimPrefix(rest, "+")
	}
	if rest == "0" {
		return 0, nil
	}
	var total time.Duration
	for first := true; first || rest != ""; first = false {
		var number, unit string
		number, rest = cutWhile(rest, true)
		unit, rest = cutWhile(rest, false)
		scale := time.Duration(1)
		if hours, ok := hoursIn[unit]; ok {
			unit, scale = "h", hours
		}
		if !wellFormed(number, unit) {
			return 0, fmt.Errorf("%.40q is not a duration: write a number and a unit, such as 500ms, 90s, 5m, 1h30m, 14d or 2w", s)
		}
		part, err := time.ParseDuration(number + unit)
		if err != nil || part > (math.MaxInt64-total)/scale {
			return 0, fmt.Errorf("%.40q is too long: a duration can be 292 years at most", s)
		}
		total += part * scale
	}
	if negative {
		return -total, nil
	}
	return total, nil
}

// cutWhile cuts off the longest prefix that is, or is not, part of a number.
func cutWhile(s string, numeric bool) (prefix, rest string) {
	i := strings.IndexFunc(s, func(r rune) bool { return (r == '.' || '0' <= r && r <= '9') != numeric })
	if i < 0 {
		return s, ""
	}
	return s[:i], s[i:]
}

func wellFormed(number, unit string) bool {
	_, err := time.ParseDuration("1" + unit)
	return err == nil && strings.Trim(number, ".") != "" && strings.Count(number, ".") <= 1
}

// Format writes d without its zero parts, such as 1h, 14d or 1m30s.
func Format(d time.Duration) string {
	if d == 0 {
		return "0s"
	}
	var b []byte
	if d < 0 {
		b = append(b, '-')
	}
	for _, unit := range []struct {
		size time.Duration
		name byte
	}{{day, 'd'}, {time.Hour, 'h'}, {time.Minute, 'm'}} {
		if n := (d / unit.size).Abs(); n != 0 {
			b = append(strconv.AppendInt(b, int64(n), 10), unit.name)
		}
		d %= unit.size
	}
	if d != 0 {
		b = append(b, d.Abs().String()...)
	}
	return string(b)
}
