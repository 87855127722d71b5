package decode

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/field"
	"github.com/clout/clout/internal/input/schemaregistry"
	"github.com/clout/clout/internal/input/timestamp"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/tracker"
)

var (
	// ErrSkipped marks a tombstone or a record that the mapping filters out.
	ErrSkipped = errors.New("skipped")
	// ErrUnavailable means that the record should be tried again.
	ErrUnavailable = schemaregistry.ErrUnavailable
	// ErrDenied means that trying again is useless until the credentials change.
	ErrDenied = schemaregistry.ErrDenied
	// ErrNoTime marks the dead letter that a record timestamp would have saved.
	ErrNoTime = errors.New("no time")

	errTombstone = skipped("it is a tombstone")
	errNoSource  = skipped("it has no source")
	errNoTarget  = skipped("it has no target")
)

func skipped(why string) error { return fmt.Errorf("%w: %s", ErrSkipped, why) }

// A Decoder applies a Mapping. It is not safe for concurrent use.
type Decoder struct {
	m      *Mapping
	lookup lookup
	ids    arena
	times  timestamp.Memo
	lists  streamArena
	// found holds the streams of the record being decoded.
	found []event.Stream
	// rowTime parses times, if this is a decoder of rows.
	rowTime func([]byte) (int64, error)
	// flatRow is set if the rows have a short cut.
	flatRow *flatRow
}

// NewDecoder returns a decoder for one goroutine.
func (m *Mapping) NewDecoder() *Decoder {
	return &Decoder{m: m, times: timestamp.Memo{Parser: m.times}, lookup: lookup{registry: m.registry, nested: map[*fastjson.Value]*fastjson.Value{}}}
}

// Decode appends the record's events, at least one, to dst. Their ids and groups
// share no memory with r, but a few kilobytes with each other: clone one to keep it.
//
// On an error dst is unchanged. Unless the error matches ErrSkipped,
// ErrUnavailable or ErrDenied, the record is a dead letter and the error's one
// line is the reason.
func (d *Decoder) Decode(ctx context.Context, r *event.Record, dst []event.Event) ([]event.Event, error) {
	if r.Value == nil {
		return dst, errTombstone
	}
	if size := len(r.Key) + len(r.Value); size > d.m.maxRecordSize {
		return dst, fmt.Errorf("the record has %d bytes, and the limit is %d: raise --max-record-size", size, d.m.maxRecordSize)
	}
	if d.m.flat {
		n := len(dst)
		dst = append(dst, event.Event{})
		if d.decodeFlat(r, &dst[n]) {
			return dst, nil
		}
		dst = dst[:n]
	}
	return d.decodeMapped(ctx, r, dst)
}

func (d *Decoder) decodeMapped(ctx context.Context, r *event.Record, dst []event.Event) ([]event.Event, error) {
	d.lookup.reset(r)
	if unmet, err := d.firstUnmet(ctx, d.m.where); err != nil {
		return dst, err
	} else if unmet != nil {
		return dst, unmet.unmet
	}

	// Whatever may skip the record comes before whatever may condemn it.
	kind, err := d.kind(ctx)
	if err != nil {
		return dst, err
	}
	var e event.Event
	if e.Op, err = d.op(ctx, kind); err != nil {
		return dst, err
	}
	sources, err := d.accounts(ctx, &d.m.source, &d.m.sourceName, errNoSource)
	targets := []value{{}}
	if err == nil && event.HasTarget(e.Op) {
		targets, err = d.accounts(ctx, &d.m.target, &d.m.targetName, errNoTarget)
	}
	if e.Op == event.Name || d.m.ReadsNames() && event.HasTarget(e.Op) && isMissing(err) {
		sources, err = d.namedAccounts(ctx, e.Op, err)
		targets, e.Op = []value{{}}, event.Name
	}
	if err != nil {
		return dst, err
	}
	if len(sources) > 1 && len(targets) > 1 {
		return dst, fmt.Errorf("the record has %d sources and %d targets, which could pair up in many ways: only one of the two may be a list", len(sources), len(targets))
	}
	if e.Time, err = d.time(ctx); err != nil {
		return dst, err
	}
	if e.Interacts() {
		if err := d.addDetails(ctx, &e, kind); err != nil {
			return dst, err
		}
	}

	for _, source := range sources {
		for _, target := range targets {
			e.Source, e.Target = d.ids.copyBoth(source.text, target.text)
			e.Names = d.copyNames(source.name, target.name)
			dst = append(dst, e)
		}
	}
	return dst, nil
}

// addDetails sets what only an interaction has.
func (d *Decoder) addDetails(ctx context.Context, e *event.Event, kind []byte) (err error) {
	if e.Weight, e.Weighted, err = optional(ctx, d, &d.m.weight, field.Weight, d.m.kinds.weight, kind); err != nil {
		return err
	}
	if e.Lifetime, _, err = optional(ctx, d, &d.m.lifetime, field.Lifetime, d.m.kinds.lifetime, kind); err != nil {
		return err
	}
	if len(d.m.selections) > 0 {
		e.Streams, err = d.streams(ctx)
	}
	return err
}

// firstUnmet returns the first condition that does not hold, or nil.
func (d *Decoder) firstUnmet(ctx context.Context, conditions []condition) (*condition, error) {
	for i := range conditions {
		c := &conditions[i]
		values, err := d.lookup.find(ctx, &c.path)
		if err != nil || !c.holds(values) {
			return c, err
		}
	}
	return nil, nil
}

// first returns the values at the first path that has any, and that path. It
// passes over an object or an array, since a later path may lead into it, and
// complains of it only if none does.
func (d *Decoder) first(ctx context.Context, s *selector) ([]value, *path, error) {
	var mismatch *path
	for i := range s.paths {
		p := &s.paths[i]
		values, err := d.lookup.find(ctx, p)
		switch {
		case err != nil:
			return nil, nil, err
		case slices.ContainsFunc(values, func(v value) bool { return v.text == nil }):
			mismatch = p
		case len(values) > 0:
			return values, p, nil
		}
	}
	if mismatch != nil {
		return nil, nil, fmt.Errorf("the %s at %s is an object or an array: point --%[1]s-field inside it, with .name or [*]", s.name, quote.Line(mismatch.String()))
	}
	return nil, nil, nil
}

// one is first for a field that has a single value, or none.
func (d *Decoder) one(ctx context.Context, s *selector) ([]byte, *path, error) {
	if len(s.paths) == 0 {
		return nil, nil, nil
	}
	values, p, err := d.first(ctx, s)
	switch len(values) {
	case 0:
		return nil, nil, err
	case 1:
		return values[0].text, p, nil
	}
	return nil, nil, fmt.Errorf("the %s at %s has %d values: make --%[1]s-field pick one", s.name, quote.Line(p.String()), len(values))
}

// kind returns the kind field, or else the name of the path that has the source.
func (d *Decoder) kind(ctx context.Context) ([]byte, error) {
	kind, _, err := d.one(ctx, &d.m.kind)
	if kind != nil || err != nil || !d.m.source.namesKinds() {
		return kind, err
	}
	_, p, err := d.first(ctx, &d.m.source)
	if p == nil {
		return nil, err
	}
	return []byte(p.kind), nil
}

func (d *Decoder) op(ctx context.Context, kind []byte) (tracker.Op, error) {
	// The kind wins here, unlike for weights, because it may be read from the
	// very field that the plain event calls op.
	if a, ok := d.m.kinds.op.get(kind); ok {
		return a.op, a.skip
	}
	op, _, err := optional(ctx, d, &d.m.op, field.Op, nil, nil)
	return op, err
}

// optional returns the record's own value of a field, or else its kind's.
func optional[T any](ctx context.Context, d *Decoder, s *selector, parse func([]byte) (T, error), table byKind[T], kind []byte) (v T, ok bool, err error) {
	text, _, err := d.one(ctx, s)
	if text == nil {
		v, ok = table.get(kind)
		return v, ok, err
	}
	if v, err = parse(text); err != nil {
		return v, false, refused(s, text, err)
	}
	return v, true, nil
}

// accounts returns the distinct ids of the source or the target, with their names.
func (d *Decoder) accounts(ctx context.Context, s, names *selector, incomplete error) ([]value, error) {
	ids, at, err := d.first(ctx, s)
	switch {
	case err != nil:
		return nil, err
	case len(ids) == 0 && d.m.skipIncomplete:
		return nil, incomplete
	case len(ids) == 0:
		return nil, &FieldError{s.name, "", fmt.Errorf("the record has no %s at %s: set --%[1]s-field, or --skip-incomplete if such records are normal", s.name, quote.Line(s.String()))}
	case len(ids) > MaxEdges:
		return nil, fmt.Errorf("the record has more than %d %ss: split it", MaxEdges, s.name)
	}
	for _, id := range ids {
		// fastjson takes NaN and 1-2 for numbers.
		if id.typ != fastjson.TypeString && (id.typ != fastjson.TypeNumber || !json.Valid(id.text)) {
			return nil, fmt.Errorf("the %s %s is not an id: write a string or a number", s.name, quote.Text(id.text))
		}
		if err := field.CheckID(id.text); err != nil {
			return nil, refused(s, id.text, err)
		}
	}
	if len(names.paths) > 0 {
		if err := d.addNames(ctx, ids, at, *names); err != nil {
			return nil, err
		}
	}
	// To mention someone twice in a post is one interaction.
	return distinct(ids), nil
}

// distinct sorts the values and drops repeats, in place.
func distinct(values []value) []value {
	if len(values) < 2 {
		return values
	}
	slices.SortFunc(values, func(a, b value) int { return bytes.Compare(a.text, b.text) })
	return slices.CompactFunc(values, func(a, b value) bool { return bytes.Equal(a.text, b.text) })
}

func (d *Decoder) time(ctx context.Context) (int64, error) {
	text, p, err := d.one(ctx, &d.m.time)
	if err != nil {
		return 0, err
	}
	if d.rowTime != nil && len(d.m.time.paths) == 0 {
		return 0, nil
	}
	if text == nil {
		if slices.ContainsFunc(d.m.time.paths, func(p path) bool { return p.root == inTimestamp }) {
			return 0, fmt.Errorf("the record has %w and no timestamp: add a time, or set --time-field", ErrNoTime)
		}
		return 0, &FieldError{"time", "", fmt.Errorf("the record has no time at %s: correct --time-field, or add $timestamp to it as a fallback", quote.Line(d.m.time.String()))}
	}
	var micros int64
	switch {
	case d.rowTime != nil:
		micros, err = d.rowTime(text)
	case p.root == inTimestamp:
		micros, err = timestamp.Parser{Format: timestamp.Millis, Zone: d.times.Zone}.Parse(text)
	default:
		micros, err = d.times.Parse(text)
	}
	if err != nil {
		return 0, refused(&d.m.time, text, err)
	}
	return micros, nil
}

func refused(s *selector, text []byte, reason error) error {
	return &FieldError{s.name, string(text), fmt.Errorf("the %s %w", s.name, reason)}
}

// An arena cuts many short strings from one allocation.
type arena struct{ chunk strings.Builder }

func (a *arena) copy(text []byte) string {
	s, _ := a.copyBoth(text, nil)
	return s
}

func (a *arena) copyBoth(first, second []byte) (string, string) {
	size := len(first) + len(second)
	if a.chunk.Cap()-a.chunk.Len() < size {
		a.chunk.Reset()
		a.chunk.Grow(8 << 10)
	}
	a.chunk.Write(first)
	a.chunk.Write(second)
	both := a.chunk.String()[a.chunk.Len()-size:]
	return both[:len(first)], both[len(first):]
}
