package file

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/quote"
)

// A table reads the rows of a delimited file.
type table struct {
	layout
	rows   *rows
	lines  *lines
	c      *collector
	fields [][]byte
	// first is the first row, which a hint may call a title.
	first line
	// worded counts the rows with an id that is not a number, such as firstWorded.
	worded      int
	firstWorded line
	// nulls counts the cells that were read as empty, such as firstNull.
	nulls     int
	firstNull line
	// startsNull marks the first bytes of the null values, which few cells start with.
	startsNull [256]bool
}

func readTable(ctx context.Context, ls *lines, s sample, o Options, c *collector) error {
	lay, err := detectLayout(s, o)
	if err != nil {
		return err
	}
	c.summary.Notes = lay.notes
	if lay.undirectedLine > 0 {
		c.noteUndirected(lay.undirectedLine)
	}
	t := &table{layout: lay, lines: ls, c: c}
	for _, null := range o.NullValues {
		if null != "" {
			t.startsNull[null[0]] = true
		}
	}
	if t.rows, err = newRows(lay.schema, lay.delimiter, c); err != nil {
		return line{number: max(1, lay.headerLine)}.errorf("%w", err)
	}
	c.summary.Format = fmt.Sprintf("%s between %s", t.rows.roles, t.delimiter)
	t.numericIDs = len(lay.sampled) > 0 && !slices.ContainsFunc(lay.sampled, func(l line) bool {
		c := t.rows.roles.pick(t.delimiter.fields(l))
		return !isDigits(c[sourceRole]) || !isDigits(c[targetRole])
	})

	counts, err := t.readRows(ctx)
	if err != nil {
		return err
	}
	if err := t.rows.times.settle(c); err != nil {
		return err
	}
	if counts != nil {
		if err := t.settleCounts(ctx, counts); err != nil {
			return err
		}
	}
	// A footer such as "Total 25571" makes a well-formed row.
	if t.worded > 0 && t.worded <= 2 && c.summary.Events > 5*t.worded {
		c.note("line %d counts as a row, although nearly all other ids are numbers: %s", t.firstWorded.number, quote.Text(t.firstWorded.text))
	}
	if t.nulls > 0 {
		c.note("read %s as empty, such as %s on line %d: --null-values none keeps them as text", plural(t.nulls, "cell"), quote.Text(t.firstNull.text), t.firstNull.number)
	}
	return t.checkGuessedTime()
}

// readRows reads all rows but a first that may be counts, which it returns.
func (t *table) readRows(ctx context.Context) (counts *countsLine, _ error) {
	for l, ok := t.lines.next(); ok; l, ok = t.lines.next() {
		if l.number <= t.top {
			continue
		}
		if rest, isComment := t.lines.comment(l); isComment && !t.startsWithNull(l) {
			if t.c.o.Comments == "" && t.couldBeRow(l, rest) {
				return nil, l.errorf("%s may be a comment, or a row whose id starts with its mark: pass --comments '#%%' for a comment, or --comments none for a row", quote.Text(l.text))
			}
			continue
		}
		l, err := t.split(l)
		if err == nil && (len(t.fields) == 0 || t.header != nil && slices.EqualFunc(t.fields, t.header, bytes.Equal)) {
			continue // An empty row, or the header again where files were joined.
		}
		if t.first.text == nil {
			t.first = l.clone()
			if err == nil && t.c.o.HeaderLines == nil && (t.header == nil || t.top == 0) {
				counts = asCounts(t.first, t.fields)
				if counts != nil {
					continue
				}
			}
		}
		if err := t.row(ctx, l, err); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// maxRowLines is the most lines that a quoted field may span.
const maxRowLines = 200

// split sets t.fields to those of the row that starts at l, and returns that row.
func (t *table) split(l line) (line, error) {
	if l.tooLong {
		return l, t.lines.errTooLong()
	}
	var state ending
	t.fields, state = t.delimiter.split(t.fields[:0], l.text)
	if state == complete {
		return l, nil
	}
	l = l.clone()
	row := slices.Clone(l.text)
	var more []line
	for len(more) < maxRowLines && len(row) <= t.lines.limit {
		next, ok := t.lines.next()
		if !ok {
			break
		}
		more, row = append(more, next.clone()), append(append(row, '\n'), next.text...)
		if bytes.IndexByte(next.text, '"') < 0 {
			continue
		}
		t.fields, state = t.delimiter.split(t.fields[:0], row)
		if state == complete {
			return line{number: l.number, text: row}, nil
		} else if state != openQuote {
			break
		}
	}
	t.lines.unread(more)
	return l, fmt.Errorf("%s opens a quote that it does not close: close it, and double any quote inside", quote.Text(l.text))
}

// row records t.fields as events, or as a row without any.
func (t *table) row(ctx context.Context, l line, err error) error {
	var events []event.Event
	if err == nil {
		events, err = t.events(ctx, l)
	}
	if err == nil {
		if e := &events[0]; !isDigits(e.Source) || e.Target != "" && !isDigits(e.Target) {
			t.worded++
			if t.worded == 1 {
				t.firstWorded = l.clone()
			}
		}
	} else if l.number == t.first.number && t.header == nil && t.c.o.HeaderLines == nil && !errors.Is(err, decode.ErrSkipped) && !errors.Is(err, errCounts) {
		err = fmt.Errorf("%w; if the line is a title, pass --header-lines %d", err, l.number)
	}
	return t.rows.record(l.number, events, err)
}

func (t *table) events(ctx context.Context, l line) ([]event.Event, error) {
	if t.width > 0 && len(t.fields) > t.width {
		return nil, fmt.Errorf("%s has %d fields between %s, not %d: put quotes around a field that holds them, or set --columns to ignore the rest",
			quote.Text(l.text), len(t.fields), t.delimiter, t.width)
	}
	if t.signs && len(t.fields) > 2 && string(t.fields[2]) == "-1" {
		t.noteSigns(l)
	}
	nulls := t.emptyNulls(l)
	events, err := t.rows.decode(ctx, l.number, t.fields)
	if err == nil {
		return events, nil
	}
	missing, ok := errors.AsType[*decode.FieldError](err)
	if !ok || missing.Text != "" {
		return nil, err
	}
	fix := "complete the row, or set --columns or --delimiter"
	if nulls[missing.Field] != nil {
		fix = fmt.Sprintf("%s stands for no value, unless you pass --null-values none", nulls[missing.Field])
	}
	if missing.Field != "time" {
		fix += "; --skip-incomplete skips rows that lack an account"
	}
	return nil, fmt.Errorf("%s has no %s, read as %s: %s", quote.Text(l.text), missing.Field, t.c.summary.Format, fix)
}

// emptyNulls empties the cells that stand for no value, and returns them by field.
func (t *table) emptyNulls(l line) (nulls map[string][]byte) {
	for _, i := range t.rows.used {
		if i >= len(t.fields) || !t.isNull(t.fields[i]) {
			continue
		}
		// R writes the text NA in quotes, and no value without.
		null := t.fields[i]
		masked, _ := t.delimiter.split(nil, bytes.ReplaceAll(l.text, fmt.Appendf(nil, `"%s"`, null), []byte(`"_"`)))
		if i >= len(masked) || !bytes.Equal(masked[i], null) {
			continue
		}
		t.nulls++
		if t.nulls == 1 {
			t.firstNull = line{number: l.number, text: bytes.Clone(null)}
		}
		if nulls == nil {
			nulls = map[string][]byte{}
		}
		nulls[roleNames[t.rows.roles[i]]], t.fields[i] = null, nil
	}
	return nulls
}

func (t *table) isNull(cell []byte) bool {
	return (len(cell) == 0 || t.startsNull[cell[0]]) && slices.Contains(t.c.o.NullValues, string(cell))
}

// startsWithNull tells a row that starts with a spreadsheet's #N/A from a comment.
func (t *table) startsWithNull(l line) bool {
	fields := t.delimiter.fields(l)
	return len(fields) > 1 && t.isNull(fields[0])
}

func (t *table) noteSigns(l line) {
	t.signs = false
	with := slices.Grow(slices.Clone(t.columns), 3)[:max(3, len(t.columns))]
	with[2] = opRole
	t.c.note("line %d has -1 in column 3, which is ignored, so the row adds an edge: if it removes one, pass --columns %s", l.number, with)
}

// couldBeRow reports whether a comment is as likely a row, like "#go,ann,17".
func (t *table) couldBeRow(l line, rest []byte) bool {
	roles := t.rows.roles
	firstIsID := roles[0] == sourceRole || roles[0] == targetRole
	if len(rest) == 0 || bytes.IndexByte([]byte(" \t#%!"), rest[0]) >= 0 || !slices.Contains(t.rows.used, 0) ||
		firstIsID && t.numericIDs || !firstIsID && roles[0] != ignored {
		return false
	}
	fields := t.delimiter.fields(l)
	c := roles.pick(fields)
	if len(c[sourceRole]) == 0 || len(c[targetRole]) == 0 || namesBothEnds(fields) {
		return false
	}
	if roles.timed() {
		return isValue(c[timeRole]) || isValue(c[dateRole])
	}
	return t.width == 0 || len(fields) <= t.width
}
