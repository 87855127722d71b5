package decode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/quote"
)

// A Table describes rows of cells, which a mapping reads as it does records: a
// path starts at the column of its name, and may go on into JSON in the cell.
type Table struct {
	// Column returns the index of the column with a name, or -1. A name with
	// [*] in it is that of a column whose cells are JSON arrays.
	Column func(name string) int
	// Defaults gives the column of a field, such as "source", for which the
	// options state no path.
	Defaults map[string]int
	// Time parses the text of a time.
	Time func(text []byte) (int64, error)
}

// A FieldError says which field of an event made a record a dead letter.
type FieldError struct {
	// Field is a name such as "source" or "weight".
	Field string
	// Text is the value that was refused. It is empty if the field is missing.
	Text string
	error
}

func (e *FieldError) Unwrap() error { return e.error }

// ErrNoColumn is the error for an option that names no column of a table.
var ErrNoColumn = errors.New("names no column")

// NewRowDecoder returns a decoder for DecodeRow. Each option with paths must
// find a column with at least one of them.
func (m *Mapping) NewRowDecoder(t Table) (*Decoder, error) {
	bound := *m
	bound.where, bound.selections = slices.Clone(m.where), slices.Clone(m.selections)
	var errs []error
	for _, s := range bound.fields() {
		if s.stated {
			errs = append(errs, t.bindSelector(s))
			continue
		}
		s.paths = nil
		if column, ok := t.Defaults[s.name]; ok {
			s.paths = []path{{steps: []step{{name: s.name}}, cell: &cell{column: column}}}
		}
	}
	errs = append(errs, t.bindConditions(bound.where))
	for i := range bound.selections {
		s := &bound.selections[i]
		s.where = slices.Clone(s.where)
		errs = append(errs, t.bindSelector(&s.group), t.bindConditions(s.where))
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return nil, errs[i]
	}
	d := bound.NewDecoder()
	d.rowTime, d.flatRow = t.Time, bound.compileFlatRow()
	return d, nil
}

// DecodeRow is Decode for a row, in which an empty cell has no value. If the
// table has no column of times, every Time is zero.
func (d *Decoder) DecodeRow(ctx context.Context, cells [][]byte, dst []event.Event) ([]event.Event, error) {
	d.lookup.cells = cells
	if d.flatRow != nil && d.flatRow.fits(cells) {
		return d.decodeFlatRow(ctx, cells, dst)
	}
	return d.decodeMapped(ctx, nil, dst)
}

// A cell is where a path leads in a row.
type cell struct {
	column int
	// steps go on into the JSON that the cell holds.
	steps []step
}

// bind finds the column for the most steps of p, since flattened JSON has
// columns with names such as user.id.
func (t Table) bind(p *path) bool {
	if p.root != inValue {
		return false
	}
	for n := len(p.steps); n > 0; n-- {
		name := columnName(p.steps[:n])
		if column := t.Column(name); column >= 0 {
			p.cell = &cell{column, p.steps[n:]}
			if strings.Contains(name, "[*]") {
				p.cell.steps = slices.Concat([]step{{index: everyItem}}, p.cell.steps)
			}
			return true
		}
	}
	return false
}

func columnName(steps []step) string {
	if len(steps) == 1 && steps[0].name != "" {
		return steps[0].name
	}
	return path{steps: steps}.String()
}

func (t Table) bindSelector(s *selector) error {
	var found []path
	for _, p := range s.paths {
		if t.bind(&p) {
			found = append(found, p)
		}
	}
	if len(found) == 0 && len(s.paths) > 0 {
		return fmt.Errorf("--%s-field %s %w", s.name, quote.Line(s.String()), ErrNoColumn)
	}
	s.paths = found
	return nil
}

func (t Table) bindConditions(conditions []condition) error {
	for i := range conditions {
		if c := &conditions[i]; !t.bind(&c.path) {
			return fmt.Errorf("--where %s %w", quote.Line(c.String()), ErrNoColumn)
		}
	}
	return nil
}

func (l *lookup) findInCell(p *path) error {
	if p.cell.column >= len(l.cells) {
		return nil
	}
	text := l.cells[p.cell.column]
	if len(p.cell.steps) == 0 || len(text) == 0 {
		l.addString(text)
		return nil
	}
	if text[0] == '[' || text[0] == '{' {
		if doc, err := l.parse(text); err == nil {
			l.walk(doc, p.cell.steps)
			return nil
		}
	}
	column := path{steps: p.steps[:max(1, len(p.steps)-len(p.cell.steps))]}
	return fmt.Errorf(`%s needs JSON in the cell, which holds %s: split a list with a pattern, as in '%s ~ [\pL\pN_#@.-]+'`,
		quote.Line(p.String()), quote.Text(text), quote.Line(column.String()))
}

func (m *Mapping) fields() []*selector {
	return []*selector{&m.source, &m.target, &m.time, &m.weight, &m.lifetime, &m.op, &m.kind, &m.sourceName, &m.targetName}
}

// statedPaths returns the paths of all options, and those of bound columns.
func (m *Mapping) statedPaths() (paths []path) {
	where := slices.Clone(m.where)
	for _, s := range m.fields() {
		for _, p := range s.paths {
			if s.stated || p.cell != nil {
				paths = append(paths, p)
			}
		}
	}
	for _, s := range m.selections {
		paths, where = append(paths, s.group.paths...), append(where, s.where...)
	}
	for _, c := range where {
		paths = append(paths, c.path)
	}
	return paths
}

// States reports whether the options give a path for a field, such as "source".
func (m *Mapping) States(field string) bool {
	return slices.ContainsFunc(m.fields(), func(s *selector) bool { return s.name == field && s.stated })
}

// Names returns every name of a column at which one of the options' paths could start.
func (m *Mapping) Names() (names []string) {
	for _, p := range m.statedPaths() {
		for n := 1; p.root == inValue && n <= len(p.steps); n++ {
			names = append(names, columnName(p.steps[:n]))
		}
	}
	return names
}

// Columns returns the columns that a row decoder reads for a field, or for any
// purpose if the field is "".
func (d *Decoder) Columns(field string) (columns []int) {
	paths := d.m.statedPaths()
	if i := slices.IndexFunc(d.m.fields(), func(s *selector) bool { return s.name == field }); i >= 0 {
		paths = d.m.fields()[i].paths
	}
	for _, p := range paths {
		if !slices.Contains(columns, p.cell.column) {
			columns = append(columns, p.cell.column)
		}
	}
	return columns
}

// IgnoreWeights makes the decoder read no event's own weight from now on.
func (d *Decoder) IgnoreWeights() {
	m := *d.m
	m.weight.paths, d.m = nil, &m
}

// PathTo returns the path to a column or a key.
func PathTo(name string) string { return path{steps: []step{{name: name}}}.String() }
