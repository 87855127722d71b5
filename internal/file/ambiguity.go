package file

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/clout/clout/internal/event"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/internal/timestamp"
)

// This file holds the questions that no row can answer, but a whole file may.

// A timeColumn parses a file's times, and learns from them what --time-format
// has left open.
type timeColumn struct {
	parser timestamp.Parser
	stated bool

	// swappable holds the events read day first until a date shows the order.
	swappable []swap
	doubt     error
	learned   string

	// compact is set while every time could be a date such as 20260501.
	compact      bool
	firstCompact error
}

type swap struct {
	index      int
	monthFirst int64
}

func newTimeColumn(p timestamp.Parser) timeColumn {
	stated := p.Format != timestamp.Auto
	return timeColumn{parser: p, stated: stated, compact: !stated}
}

var compactDate = regexp.MustCompile(`^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d([0-5]\d){1,2})?$`)

// parse reads the time of the event that is about to be appended to events.
func (tc *timeColumn) parse(text []byte, lineNumber int, events []event.Event) (int64, error) {
	micros, err := tc.parser.Parse(text)
	if errors.Is(err, timestamp.ErrOrder) {
		micros, err = tc.parseBothWays(text, lineNumber, events, err)
	}
	if err != nil {
		return 0, err
	}
	if tc.compact = tc.compact && compactDate.Match(text); tc.compact && tc.firstCompact == nil {
		tc.firstCompact = fmt.Errorf("line %d: the time %s may be a date or a Unix number: set --time-format to ymd, or to s or ms", lineNumber, quote.Text(text))
	}
	return micros, nil
}

func (tc *timeColumn) parseBothWays(text []byte, lineNumber int, events []event.Event, doubt error) (int64, error) {
	dmy, mdy := tc.parser, tc.parser
	dmy.Format, mdy.Format = timestamp.DayFirst, timestamp.MonthFirst
	dayFirst, dayErr := dmy.Parse(text)
	monthFirst, monthErr := mdy.Parse(text)
	switch {
	case dayErr != nil && monthErr != nil:
		return 0, dayErr
	case dayErr == nil && monthErr == nil:
		if dayFirst != monthFirst {
			if tc.swappable = append(tc.swappable, swap{len(events), monthFirst}); tc.doubt == nil {
				tc.doubt = fmt.Errorf("line %d: the time %w", lineNumber, doubt)
			}
		}
		return dayFirst, nil
	}

	micros, first := dayFirst, "day"
	if tc.parser = dmy; dayErr != nil {
		tc.parser, micros, first = mdy, monthFirst, "month"
		for _, s := range tc.swappable {
			events[s.index].Time = s.monthFirst
		}
	}
	tc.swappable, tc.doubt = nil, nil
	tc.learned = fmt.Sprintf("dates have the %s first, as line %d shows: %s", first, lineNumber, quote.Text(text))
	return micros, nil
}

// settle returns the question that is still open at the end of the file.
func (tc *timeColumn) settle(c *collector) error {
	if tc.learned != "" {
		c.note("%s", tc.learned)
	}
	if tc.compact {
		return tc.firstCompact
	}
	return tc.doubt
}

// A countsLine is a first row that may instead give the numbers of accounts and
// of rows, as in "15229 31376".
type countsLine struct {
	line
	accounts, rows int
}

func asCounts(l line, fields [][]byte) *countsLine {
	// Matrix Market gives the number of accounts twice.
	if len(fields) == 3 && string(fields[0]) == string(fields[1]) {
		fields = fields[1:]
	}
	if len(fields) != 2 || !numericIDs(fields) {
		return nil
	}
	accounts, err1 := strconv.Atoi(string(fields[0]))
	rows, err2 := strconv.Atoi(string(fields[1]))
	if err1 != nil || err2 != nil {
		return nil
	}
	return &countsLine{l, accounts, rows}
}

// settleCounts drops the line if it agrees with the rest of the file, and
// otherwise reads it as the first row.
func (t *table) settleCounts(counts *countsLine) error {
	t.fields = t.delimiter.fields(counts.line)
	rows, accounts := t.c.summary.Rows, len(t.c.accounts)
	// The count may include accounts that have no edge.
	if rows > 0 && counts.rows == rows && counts.accounts >= accounts {
		// In a very small file, an edge can agree by chance.
		const tooFew = 10
		if !t.matrixMarket && len(t.fields) >= len(t.columns) && (rows < tooFew || counts.accounts > 2*accounts) {
			return counts.errorf("%s may be an edge, or the numbers of accounts and rows: pass --header-lines 0 for an edge, or --header-lines %d for counts",
				quote.Text(counts.text), counts.number)
		}
		t.c.note("line %d holds the numbers of accounts and rows: %s", counts.number, quote.Text(counts.text))
		return nil
	}
	before := len(t.c.events)
	if err := t.row(counts.line, nil); err != nil || len(t.c.events) == before {
		return err
	}
	first := t.c.events[before]
	copy(t.c.events[1:], t.c.events[:before])
	t.c.events[0] = first
	return nil
}

// checkGuessedTime refuses a third column that could as well be weights. Times
// are large or, if they count from the start of a study, rise down the file.
func (t *table) checkGuessedTime() error {
	events := t.c.events
	if !t.guessedTime || t.times.stated || len(events) == 0 {
		return nil
	}
	const second, day = 1e6, 86400e6
	large, rises, falls := 0, 0, 0
	for i, e := range events {
		if e.Time > day || e.Time < -day {
			large++
		}
		if i > 0 && e.Time > events[i-1].Time {
			rises++
		} else if i > 0 && e.Time < events[i-1].Time {
			falls++
		}
	}
	rising := rises > 9*falls && events[0].Time >= 0 && slices.ContainsFunc(events, func(e event.Event) bool { return e.Time > second })
	if 2*large > len(events) || rising || len(events) == 1 && events[0].Time%second == 0 {
		return nil
	}
	other := "source,target to ignore it"
	if len(t.delimiter.fields(t.first)) > 3 {
		other = "source,target,_,time if the time is in column 4"
	}
	return t.first.errorf("column 3 of %s may be a time or a weight: pass --columns source,target,time or source,target,weight, or %s", quote.Text(t.first.text), other)
}
