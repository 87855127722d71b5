package ranking

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/wire"
)

// Encode writes the count of events and whether the set is warming, then a list of
// the rankings: for each its name, its list and its tracker's state.
//
// From version 2 on, each of those ends with its own count of events. There follow the
// tick at which warming ends, a list of removed rankings' names and seqs, and a list
// of the group rankings.
func (s *Set) Encode(d *wire.Draft, version tick.Version, timing Timing) error {
	states, w := make([]func() ([]byte, error), len(s.rankings)), &d.Writer
	s.inParallel(func(i int, r *ranking) { states[i] = encoderOf(r.spec.Name, r.list.tracker, timing, &r.savedSize) })
	w.Uint(s.events)
	w.Bool(s.warming)
	w.Len(len(s.rankings))
	for i, r := range s.rankings {
		w.Text(r.spec.Name)
		r.list.encode(w)
		d.Later(states[i])
		if version != tick.Version1 {
			w.Uint(r.list.events)
		}
	}
	if version == tick.Version1 {
		return nil
	}
	w.Int(s.first)
	w.Len(len(s.endedSeqs))
	for _, name := range slices.Sorted(maps.Keys(s.endedSeqs)) {
		w.Text(name)
		w.Uint(s.endedSeqs[name])
	}
	w.Len(len(s.grouped))
	size := 0
	for _, g := range s.grouped {
		size += g.likelySize()
	}
	w.Buf = slices.Grow(w.Buf, size) // spares the copies of growing
	for _, g := range s.grouped {
		w.Text(g.spec.Name)
		if err := g.encode(d, timing); err != nil {
			return fmt.Errorf("ranking %s: %w", g.spec.Name, err)
		}
	}
	return nil
}

// Decode reads into a new Set what Encode wrote for the same rankings, in any order.
func (s *Set) Decode(r *wire.Reader, version tick.Version) error {
	s.events, s.warming = r.Uint(), r.Bool()
	if n := r.Len(); n != len(s.rankings) {
		r.Fail("%d rankings where %d are configured", n, len(s.rankings))
	}
	states := make(map[string][]byte, len(s.rankings))
	for range s.rankings {
		name := r.Text()
		rk := s.ranking(name)
		if _, twice := states[name]; rk == nil || twice {
			r.Fail("ranking %q is not configured, or is stored twice", name)
			break
		}
		rk.list.decode(r)
		states[name], rk.list.events = r.Bytes(), s.events
		if version != tick.Version1 {
			rk.list.events = r.Uint()
		}
		rk.savedSize.Store(int64(len(states[name])))
		rk.restored = len(rk.list.message()) > 0
	}
	if err := r.Err(); err != nil {
		return err
	}
	errs := make([]error, len(s.rankings))
	s.inParallel(func(i int, rk *ranking) { errs[i] = rk.list.tracker.UnmarshalBinary(states[rk.spec.Name]) })
	if err := s.firstError(errs); err != nil || version == tick.Version1 {
		return err
	}
	s.first = r.Int()
	for range r.Len() {
		name := r.Text()
		s.endedSeqs[name] = r.Uint()
	}
	return s.decodeGrouped(r)
}

func (s *Set) decodeGrouped(r *wire.Reader) error {
	if n := r.Len(); n != len(s.grouped) {
		r.Fail("%d group rankings where %d are configured", n, len(s.grouped))
	}
	seen := map[string]bool{}
	for range s.grouped {
		name := r.Text()
		g := s.groupRanking(name)
		if g == nil || seen[name] {
			r.Fail("group ranking %q is not configured, or is stored twice", name)
			break
		}
		seen[name] = true
		if err := g.decode(r); err != nil {
			return fmt.Errorf("ranking %s: %w", name, err)
		}
	}
	return r.Err()
}

// firstError names the ranking of the first of their errors.
func (s *Set) firstError(errs []error) error {
	for i, err := range errs {
		if err != nil {
			return fmt.Errorf("ranking %s: %w", s.rankings[i].spec.Name, err)
		}
	}
	return nil
}

// likelySize guesses how many bytes encode writes at once.
func (g *groupRanking) likelySize() (size int) {
	const perGroup, perAccount, perEdge = 96, 14, 4
	for _, gr := range g.groups {
		size += perGroup + len(gr.key) + len(gr.list.published) + len(gr.packed)
		if gr.packed != "" {
			continue
		}
		if stats := gr.list.tracker.Stats(); stats.Accounts < snapshotFrom {
			size += perAccount*stats.Accounts + perEdge*stats.Edges
		}
	}
	return size
}

// encode writes the count of refused interactions, then a list of the groups in order:
// for each its name, its list, its count of events and its tracker's state.
func (g *groupRanking) encode(d *wire.Draft, timing Timing) (err error) {
	d.Uint(g.refused)
	d.Len(len(g.groups))
	var state []byte
	for _, gr := range g.sorted() {
		d.Text(g.nameOf(gr))
		gr.list.encode(&d.Writer)
		d.Uint(gr.list.events)
		if gr.packed != "" {
			d.Text(gr.packed)
			continue
		}
		if gr.list.tracker.Stats().Accounts >= snapshotFrom {
			d.Later(encoderOf(g.spec.Name, gr.list.tracker, timing, new(atomic.Int64)))
			continue
		}
		if state, err = gr.list.tracker.AppendBinary(state[:0]); err != nil {
			return err
		}
		d.Bytes(state)
	}
	return nil
}

func (g *groupRanking) decode(r *wire.Reader) error {
	g.refused = r.Uint()
	before := ""
	for range r.Len() {
		name := r.Text()
		if name <= before {
			r.Fail("group %q follows %q", name, before)
			break
		}
		gr := g.add(name)
		gr.list.decode(r)
		gr.list.events = r.Uint()
		if err := gr.list.tracker.UnmarshalBinary(r.Bytes()); err != nil {
			return err
		}
		g.expiries.move(gr, gr.list.tracker.NextExpiry())
		g.pack(gr)
		before = name
	}
	return r.Err()
}
