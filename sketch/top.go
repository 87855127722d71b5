package sketch

import (
	"slices"

	"github.com/clout/clout/internal/algo/dense"
)

// An Entry is an account with its diffusion degree.
type Entry struct {
	ID    string
	Score float64
}

// Top returns the k sources with the highest scores, best first, and the lower
// id first among equals. Calling it often is cheap as long as k stays the same.
func (s *Sketch) Top(k int) []Entry {
	if k < 1 {
		return nil
	}
	if s.tables == nil {
		return s.smallTop(k)
	}
	x := &s.index
	if !x.valid || x.rescanDue || x.best.k != k || x.maxGrowth > x.absSlack || !x.rank(s) {
		x.rescan(s, k)
	}
	top := slices.Grow([]Entry(nil), len(x.best.list))
	for i, r := range x.best.list {
		top = append(top, Entry{s.names.Name(s.ids, i, r.id), s.finalScore(r.raw)})
	}
	return top
}

// rank finds the best k candidates, and reports whether they are proven to be the
// top k.
func (x *topIndex) rank(s *Sketch) bool {
	x.settle(s)
	// The last top k go first: they are nearly in order, and their scores rule
	// out most of the rest at once.
	last := x.best.list
	x.best.list, x.spare = x.spare[:0], last
	x.round++
	for _, r := range last {
		x.evaluate(s, &x.candidates[s.accounts.At(r.id).summary.candidate])
	}
	dirty := x.dirty[:0]
	for n, i := range x.dirty {
		if rest := x.dirty[n:]; n%dense.PrefetchGroup == 0 && n >= x.stayedDirty && len(rest) >= dense.PrefetchGroup {
			s.prefetchCandidates(rest[:dense.PrefetchGroup])
		}
		c := &x.candidates[i]
		if c.grouped && c.id != 0 {
			x.join(s, i)
		}
		c.dirty = c.id != 0 && !c.grouped
		if c.dirty && c.round != x.round {
			raw := s.upperBound(c).raw
			c.dirty = raw >= x.threshold
			if c.dirty && x.best.admits(raw) {
				x.evaluate(s, c)
			}
		}
		if c.dirty {
			dirty = append(dirty, i)
		}
	}
	x.dirty, x.groups.taken = dirty, x.groups.taken[:0]
	for i := range x.groups.all {
		x.search(s, &x.groups.all[i])
	}
	tooFew := x.threshold > 0 && (!x.best.full() || x.best.last().raw < x.threshold)
	if tooFew || x.cleanBound.id != 0 && s.outranks(x.cleanBound, x.best.last()) {
		return false
	}
	x.raiseThreshold()
	x.trimDirty(s)
	x.stayedDirty = len(x.dirty)
	for _, i := range x.groups.taken {
		x.markDirty(i)
	}
	return true
}

// upperBound returns a position that a candidate does not rank above.
func (s *Sketch) upperBound(c *candidate) ranked {
	raw := s.rawScore(s.accounts.records.At(c.record), c.sum)
	if !c.exact {
		raw *= roundingMargin
	}
	return ranked{c.id, raw}
}

// evaluate offers a candidate to the best k, once in a round.
func (x *topIndex) evaluate(s *Sketch, c *candidate) {
	if c.id == 0 || c.round == x.round {
		return
	}
	c.round = x.round
	if c.grouped {
		c.sum, c.exact = s.sum(c.id), true
	}
	r := s.upperBound(c)
	if !x.best.admits(r.raw) {
		return
	}
	// A published score must not depend on the order of increments.
	if !c.exact {
		c.sum, c.exact = s.sum(c.id), true
		r = s.upperBound(c)
	}
	x.best.consider(s, r)
}

// trimDirty marks all but the best candidates as clean, if very many are above the
// threshold, and records in cleanBound how high those can rank. Otherwise each
// ranking would evaluate them all.
func (x *topIndex) trimDirty(s *Sketch) {
	few := topK{k: 2*x.best.k + 32}
	if len(x.dirty) < 4*few.k {
		return
	}
	for _, i := range x.dirty {
		few.consider(s, s.upperBound(&x.candidates[i]))
		x.candidates[i].dirty = false
	}
	x.dirty = x.dirty[:0]
	for _, r := range few.list {
		x.markDirty(s.accounts.At(r.id).summary.candidate)
	}
	if x.cleanBound.id == 0 || s.outranks(few.last(), x.cleanBound) {
		x.cleanBound = few.last()
	}
}

// raiseThreshold follows the kth raw score. It stays some way below, because
// sampling and decay can lower that score.
func (x *topIndex) raiseThreshold() {
	if x.best.full() {
		x.threshold = max(x.threshold, x.best.last().raw/(1+x.relSlack))
	}
}
