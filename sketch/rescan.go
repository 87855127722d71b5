package sketch

import (
	"math"
	"slices"
	"sync"

	"github.com/clout/clout/internal/algo/dense"
)

// buffers are for one rescan. Sketches share them, since there may be very many.
type buffers struct{ unproven, targets []dense.ID }

var rescanBuffers = sync.Pool{New: func() any { return new(buffers) }}

// rescan finds the top k, and chooses the threshold, the slacks and further
// candidates. It adds up only the lists that it cannot prove safe from their last
// sums.
func (x *topIndex) rescan(s *Sketch, k int) {
	s.compact()
	past, restarting := x.relSlack, !x.valid || x.best.k != k
	x.adapt()
	x.best, x.cleanBound, x.groups, x.rescanDue = topK{k, x.best.list[:0]}, ranked{}, groups{}, false
	if restarting {
		x.restart(s)
	}
	x.settle(s)
	x.round++
	for i := range x.candidates {
		x.evaluate(s, &x.candidates[i])
	}
	x.threshold = 0
	x.raiseThreshold()

	maxSlack := math.Inf(1)
	if !restarting {
		maxSlack = 4 * max(x.absSlack, x.maxGrowth, s.decay.scale)
	}
	buffers := rescanBuffers.Get().(*buffers)
	defer rescanBuffers.Put(buffers)
	buffers.unproven = x.loosenSums(s, past, maxSlack, buffers.unproven[:0])
	unproven := buffers.unproven
	x.measure(s, unproven, buffers)
	x.raiseThreshold()
	x.absSlack = min(x.affordableSlack(s, unproven), maxSlack)

	for _, u := range unproven {
		x.review(s, u, s.accounts.At(u))
	}
	if restarting {
		x.maxEntries = 2*x.entries + x.budget(s)
		x.cost /= 4 // as more slack would spare little of it
	}
}

// restart forgets all candidates and sums. With no candidates the threshold is
// zero, so the rescan then adds up every list.
func (x *topIndex) restart(s *Sketch) {
	s.accounts.clearSummaries()
	x.candidates = append(x.candidates[:0], candidate{})
	x.links.Clear()
	x.links.Extend(1)
	x.hubs, x.grown = nil, x.grown[:0]
	x.valid, x.dirty, x.entries, x.maxEntries = true, x.dirty[:0], 0, math.MaxInt
}

// loosenSums raises each account's sum by the most that it can have grown under
// the past relSlack. It appends the candidates to unproven, and the sources that are
// not safe with the given absSlack.
func (x *topIndex) loosenSums(s *Sketch, past, absSlack float64, unproven []dense.ID) []dense.ID {
	for u, a := range s.accounts.sources() {
		weight := s.listMass(u, a)
		if a.list.sampled() && !s.options.VarOpt {
			weight = float64(a.list.len())
		}
		a.summary.sum = roundUp((float64(a.summary.sum)*(1+past) + weight*x.maxGrowth) * roundingMargin)
		a.summary.growth = roundUp(-x.relSlack * a.degree)
		if (a.summary.candidate != 0 || !x.safe(s, u, a, absSlack)) && a.degree > 0 {
			unproven = append(unproven, u)
		}
	}
	x.maxGrowth, x.cost = 0, s.accounts.records.End()/4+4*len(x.candidates)
	return unproven
}

// measure brings some accounts' sums up to date, and considers them for the best k.
func (x *topIndex) measure(s *Sketch, ids []dense.ID, b *buffers) {
	for group := range slices.Chunk(ids, dense.PrefetchGroup) {
		s.prefetchAccounts(group)
		s.prefetchLists(group)
		targets := b.targets[:0]
		for _, u := range group {
			// The reads for a long list overlap by themselves.
			if a := s.accounts.At(u); a.summary.candidate == 0 && a.list.len() <= dense.PrefetchGroup/4 {
				targets = append(targets, s.lists.targets(&a.list)...)
			}
		}
		s.prefetchAccounts(targets)
		b.targets = targets
		for _, u := range group {
			a := s.accounts.At(u)
			if a.summary.candidate != 0 {
				a.summary.sum = roundUp(x.candidates[a.summary.candidate].sum)
				continue
			}
			sum := s.sum(u)
			a.summary.sum, x.cost = roundUp(sum), x.cost+1+a.list.len()
			x.best.consider(s, ranked{u, s.rawScore(a, sum)})
		}
	}
}

// adapt doubles the effort if rescans cost much more than the changes between them.
// It halves it if they cost less, since more slack takes memory for more
// candidates.
func (x *topIndex) adapt() {
	switch {
	case x.cost > 4*x.changes:
		x.effort *= 2
	case x.cost < x.changes || x.effort > maxRelSlack && x.cost < 2*x.changes:
		x.effort /= 2
	}
	x.effort, x.changes = min(max(x.effort, 1.0/8), maxEffort), 0
	x.relSlack = min(x.effort, maxRelSlack)
}

const (
	maxRelSlack = 2
	// maxEffort is that at which all accounts may be candidates.
	maxEffort = 8
)

// budget is the number of samples to index beyond those that must be.
func (x *topIndex) budget(s *Sketch) int { return int(float64(s.lists.total)*x.effort/maxEffort) + 64 }

// affordableSlack returns the largest absSlack, just under a power of two, that
// makes no more candidates than the budget allows.
func (x *topIndex) affordableSlack(s *Sketch, sources []dense.ID) float64 {
	if x.threshold == 0 {
		return math.Inf(1) // all are candidates
	}
	const octaves, lowest = 128, -32
	var samples [octaves]int // by the octave of the account's headroom
	for _, u := range sources {
		a := s.accounts.At(u)
		if headroom := x.headroom(s, u, a); headroom > 0 {
			_, octave := math.Frexp(headroom)
			samples[min(max(octave-lowest, 0), octaves-1)] += a.list.len()
		}
	}
	octave, spent := 0, samples[0]
	for ; octave < octaves-1 && spent <= x.budget(s); spent += samples[octave] {
		octave++
	}
	// The accounts yet to come are outside the budget, so most should be safe.
	return min(math.Ldexp(0.999, octave+lowest-1), max(8*x.relSlack*x.relSlack*x.threshold, s.decay.scale))
}
