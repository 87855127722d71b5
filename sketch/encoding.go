package sketch

import (
	"fmt"
	"math"
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/wire"
)

const (
	formatVersion = 1
	// maxMass is far above what a stream can add up to, and far below overflow.
	maxMass = 0x1p100
)

// AppendBinary saves the sketch. Equal sketches give equal bytes:
//
//	version, and a line that states the options
//	time, or 0 without a half-life
//	evictions
//	names     count, then each name, ascending
//	accounts  for each name: 0 if it has no degree, and otherwise 1, or 2 if its
//	          list is a sample; its degree; the list's length; each target's
//	          place among the names from 1, or 0 for one forgotten; and, if the
//	          list is no sample and the sketch is exact, weighted or has a
//	          half-life, each target's mass. A sample under VarOpt is padded
//	          with zeros, and is followed by the number of its targets and the
//	          float32 bits of each one's mass.
//
// Degrees and masses are little-endian float64s. Other numbers are varints.
func (s *Sketch) AppendBinary(b []byte) ([]byte, error) {
	w := wire.Writer{Buf: b}
	option.WriteHeader(&w, formatVersion, s.options.signature)
	w.Int(s.decay.now)
	w.Uint(s.evictions)
	if s.tables == nil {
		s.small.encode(&w, s.options)
		return w.Buf, nil
	}
	w.Grow(s.encodedSize())
	numbering := s.ids.Encode(&w)
	var (
		records [dense.PrefetchGroup]*account
		ranks   []dense.ID
	)
	for group := range slices.Chunk(numbering.Sorted, len(records)) {
		s.prefetchRecords(group, records[:len(group)])
		ranks = ranks[:0]
		for _, a := range records[:len(group)] {
			if a.degree > 0 {
				ranks = append(ranks, s.lists.targets(&a.list)...)
			}
		}
		numbering.Translate(ranks)
		rest := ranks
		for i, u := range group {
			a := records[i]
			if a.degree == 0 {
				w.Uint(noList)
				continue
			}
			s.encodeAccount(&w, a, rest[:a.list.len()])
			if r := s.reservoir(u); r != nil {
				r.encode(&w)
			}
			rest = rest[a.list.len():]
		}
	}
	return w.Buf, nil
}

// encodedSize returns about the most bytes that the names and accounts take, so that
// the buffer is allocated once.
func (s *Sketch) encodedSize() int {
	const perSource = 8 + 2 // a degree and a length
	perTarget := wire.UintSize(uint64(s.ids.Len()))
	if s.lists.weighed {
		perTarget += 8
	} else if s.options.VarOpt {
		perTarget += 5
	}
	return s.ids.EncodedSize() + s.ids.Len() + perSource*s.accounts.records.End() + perTarget*s.lists.total
}

func (s *Sketch) encodeAccount(w *wire.Writer, a *account, targets []dense.ID) {
	if a.list.sampled() {
		w.Uint(sampledList)
	} else {
		w.Uint(wholeList)
	}
	w.Float(a.degree)
	w.Len(len(targets))
	wire.WriteUints(w, targets)
	for _, mass := range s.lists.masses(a.list) {
		w.Float(mass)
	}
}

func (r *reservoir) encode(w *wire.Writer) {
	w.Len(len(r.masses))
	for _, mass := range r.masses {
		w.Uint(uint64(math.Float32bits(mass)))
	}
}

const (
	noList = iota
	wholeList
	sampledList
)

// UnmarshalBinary restores what a sketch with the same options saved. After an
// error the sketch is as it was.
func (s *Sketch) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	if err := option.ReadHeader(r, formatVersion, s.options.signature); err != nil {
		return fmt.Errorf("sketch: %w", err)
	}
	now, evictions := r.Int(), r.Uint()
	restored := &Sketch{options: s.options, decay: s.decay, tables: newTables(dense.DecodeIDs(r), s.options)}
	restored.decay.set(now)
	restored.evictions = evictions
	if limit := s.options.MaxAccounts; limit > 0 && restored.ids.Len() > limit {
		r.Fail("more accounts than the cap")
	}
	for u := range restored.ids.All() {
		if kind := r.Index(sampledList + 1); kind != noList {
			restored.decodeAccount(r, u, kind == sampledList)
		}
	}
	if err := r.Close(); err != nil {
		return fmt.Errorf("sketch: %w", err)
	}
	restored.shrink()
	*s = *restored
	return nil
}

func (s *Sketch) decodeAccount(r *wire.Reader, u dense.ID, sampled bool) {
	a := s.accounts.source(u)
	a.degree = r.Float()
	n, q := r.Len(), s.options.Samples
	if a.degree < minMass || a.degree > maxMass {
		r.Fail("a degree of %v", a.degree)
	}
	if sampled && s.options.VarOpt {
		s.decodeReservoir(r, u, n)
		return
	}
	if sampled && (n != q || n == 0) || q > 0 && n > q || !sampled && !s.lists.weighed && float64(n) != a.degree {
		r.Fail("a list of %d with a degree of %v", n, a.degree)
	}
	s.lists.resize(&a.list, n)
	if sampled {
		a.list.packed |= sampledBit
	}
	targets, masses := s.lists.targets(&a.list), s.lists.masses(a.list)
	wire.ReadIndices(r, targets, s.ids.End())
	for i := range masses {
		masses[i] = r.Float()
		if masses[i] < minMass || masses[i] > a.degree {
			r.Fail("a mass of %v with a degree of %v", masses[i], a.degree)
		}
	}
	s.indexPairs(u)
}

func (s *Sketch) decodeReservoir(r *wire.Reader, u dense.ID, n int) {
	if n != s.options.reservoirSize() {
		r.Fail("a sample of %d", n)
		return
	}
	reservoir := s.newReservoir(u)
	targets := s.lists.targets(&s.accounts.At(u).list)
	wire.ReadIndices(r, targets, s.ids.End())
	for _, v := range targets[:r.Index(n+1)] {
		bits := r.Uint()
		mass := float64(math.Float32frombits(uint32(bits)))
		if bits > math.MaxUint32 || !(mass >= minMass && mass <= maxMass) {
			r.Fail("a mass of %v", mass)
		}
		reservoir.append(targets, v, mass)
	}
	if slices.ContainsFunc(targets[len(reservoir.masses):], func(v dense.ID) bool { return v != 0 }) {
		r.Fail("a target without a mass")
	}
}
