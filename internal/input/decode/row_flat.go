package decode

import (
	"context"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/field"
)

// A flatRow is a short cut for the commonest table: every row adds one edge, and its
// source, target and time are whole cells. FuzzDecodeRow holds it to the answers of
// decodeMapped.
type flatRow struct {
	// These are columns. Time is -1 if the table has no times.
	source, target, time int
	// details is set if a row may have a weight, a lifetime or streams.
	details bool
}

// compileFlatRow returns nil if the short cut does not apply to m, which is bound to a table.
func (m *Mapping) compileFlatRow() *flatRow {
	f := &flatRow{
		source: m.source.wholeColumn(), target: m.target.wholeColumn(), time: m.time.wholeColumn(),
		details: len(m.weight.paths)+len(m.lifetime.paths)+len(m.selections) > 0,
	}
	hasKinds := len(m.kind.paths) > 0 || m.source.namesKinds()
	if hasKinds || m.ReadsNames() || len(m.where)+len(m.op.paths) > 0 || f.source < 0 || f.target < 0 || f.time < 0 && len(m.time.paths) > 0 {
		return nil
	}
	return f
}

// wholeColumn returns the column whose cell is the value as it stands, or -1.
func (s *selector) wholeColumn() int {
	if len(s.paths) != 1 || s.paths[0].pattern != nil || len(s.paths[0].cell.steps) > 0 {
		return -1
	}
	return s.paths[0].cell.column
}

// fits reports whether the row has both ids, and any time. If not, decodeMapped says why.
func (f *flatRow) fits(cells [][]byte) bool {
	isID := func(id []byte) bool { return len(id) > 0 && field.CheckID(id) == nil }
	return max(f.source, f.target, f.time) < len(cells) &&
		isID(cells[f.source]) && isID(cells[f.target]) && (f.time < 0 || len(cells[f.time]) > 0)
}

// decodeFlatRow appends the event of a row that fits.
func (d *Decoder) decodeFlatRow(ctx context.Context, cells [][]byte, dst []event.Event) (_ []event.Event, err error) {
	f := d.flatRow
	var e event.Event
	if f.time >= 0 {
		if e.Time, err = d.rowTime(cells[f.time]); err != nil {
			return dst, refused(&d.m.time, cells[f.time], err)
		}
	}
	if f.details {
		d.lookup.reset(nil)
		if err := d.addDetails(ctx, &e, nil); err != nil {
			return dst, err
		}
	}
	e.Source, e.Target = d.ids.copyBoth(cells[f.source], cells[f.target])
	return append(dst, e), nil
}
