// Package timestamp reads the times that events carry, as microseconds from
// the Unix epoch. It refuses what it would have to guess.
package timestamp

import (
	"errors"
	"fmt"
	"time"
	_ "time/tzdata" // A minimal container has no zone files.

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/quote"
)

// The first and last microsecond of the years 1 to 9999.
const (
	Min int64 = -62135596800_000000
	Max int64 = 253402300799_999999
)

// A Format settles what a time does not say itself.
type Format string

// A unit applies to numbers, and an order to dates such as 01/02/2026.
const (
	Auto       Format = "auto"
	Seconds    Format = "s"
	Millis     Format = "ms"
	Micros     Format = "us"
	Nanos      Format = "ns"
	DayFirst   Format = "dmy"
	MonthFirst Format = "mdy"
	// YearFirst also makes a date of digits such as 20260501.
	YearFirst Format = "ymd"
)

// ErrOrder is the error for a date whose day and month could be swapped.
var ErrOrder = errors.New("may have the day or the month first: set --time-format dmy or mdy")

var (
	errSyntax = errors.New("is not a time: write it like 2026-05-01T12:00:00Z, or as a Unix number")
	errRange  = errors.New("is outside the years 1 to 9999: check its unit, which --time-format can state")
)

// A Parser reads times. Make one with New.
type Parser struct {
	Format Format
	// Zone applies to times that state no offset.
	Zone *time.Location
}

// New returns a parser. An empty format is Auto, and an empty zone is UTC.
func New(format, zone string) (Parser, error) {
	p := Parser{Format: Format(format)}
	switch p.Format {
	case "":
		p.Format = Auto
	case Auto, Seconds, Millis, Micros, Nanos, DayFirst, MonthFirst, YearFirst:
	default:
		return Parser{}, option.Errorf("time-format", "--time-format %s is unknown: use auto, s, ms, us, ns, dmy, mdy or ymd", quote.Text(format))
	}
	var err error
	// Local would let two machines read one record differently.
	if p.Zone, err = time.LoadLocation(zone); err != nil || zone == "Local" {
		return Parser{}, option.Errorf("time-zone", "--time-zone %s is unknown: use a name such as UTC or Europe/Berlin", quote.Text(zone))
	}
	return p, nil
}

// Parse reads a Unix number or a date. Digits past the microsecond are dropped
// towards the past, so that an event stays in its tick.
func (p Parser) Parse(text []byte) (int64, error) {
	micros, err := p.parse(text)
	if err == nil && (micros < Min || micros > Max) {
		err = errRange
	}
	if err != nil {
		return 0, fmt.Errorf("%s %w", quote.Text(text), err)
	}
	return micros, nil
}

func (p Parser) parse(text []byte) (int64, error) {
	if len(text) > 80 {
		return 0, errSyntax
	}
	var t time.Time
	if len(text) > 10 && text[10] == 'T' && t.UnmarshalText(text) == nil {
		return t.UnixMicro(), nil
	}
	if n, ok := parseNumber(text); ok && p.Format != YearFirst {
		return n.micros(p.Format)
	}
	t, err := p.parseDate(string(text))
	return t.UnixMicro(), err
}
