package sketch

import (
	"math"

	"github.com/clout/clout/internal/algo/dense"
)

// topIndex lets Top look at a few candidates in place of every account. It is a
// cache: no answer depends on it, and it is not saved.
//
// An account's score rises whenever one of its targets' degrees does. To follow
// that for every account would take an index from targets back to sources as large
// as the sketch. So only the candidates have such links, and every other source
// has an upper bound that is under a threshold. While the index is valid:
//
//  1. A candidate's sum is that of its list or, if not exact, an upper bound on it,
//     once the hubs have settled. That of a grouped one is not kept up.
//  2. Since the last rescan, no degree has grown by more than relSlack times what
//     it was, plus maxGrowth.
//  3. Any other source stays under the threshold even if the degrees of all its
//     targets grow by relSlack times what they were, plus absSlack. See safe.
//
// So if maxGrowth is at most absSlack, and k candidates reach the threshold, the
// best k candidates are the top k. Otherwise Top rescans: it passes over all
// accounts, chooses the threshold and both slacks anew, and adds candidates.
// Candidates are dropped all at once, when their links outgrow maxEntries.
//
// An interaction costs O(1). One that makes a candidate also costs the length of that
// list. Top costs a step for each link of a hub that has grown, for each dirty
// candidate, and for each group. A rescan costs O(sources) plus the lists that their
// bounds do not rule out, and adapt keeps it in step with the changes between rescans.
type topIndex struct {
	valid     bool // whether the summaries, candidates and links are up to date
	rescanDue bool
	threshold float64 // a raw score that k candidates must reach
	effort    float64 // sets relSlack and the budget
	relSlack  float64 // a share of a degree
	absSlack  float64 // a mass
	maxGrowth float64 // the highest growth in any summary
	changes   int     // interactions since the last rescan
	cost      int     // of the last rescan, in reads of memory

	candidates  []candidate       // from 1
	dirty       []uint32          // the candidates to evaluate at the next ranking
	stayedDirty int               // how many of those the last ranking left, which are likely in cache
	links       dense.Pages[link] // from 1
	hubs        []hub
	grown       []dense.ID // the indexes of the hubs that have growth to pass on
	groups      groups
	entries     int // the links and members of groups that were made since the restart
	maxEntries  int

	// A candidate that is neither dirty nor grouped is under the threshold, or ranks below
	// cleanBound if that is set.
	cleanBound ranked

	best  topK
	spare []ranked
	round uint64 // counts rankings
}

// A summary is what the index keeps for every source. Its floats are rounded up.
type summary struct {
	// growth is the rise in its degree since the last rescan, less what relSlack allows.
	growth float32
	// sum is at least that of its list, taking each degree as it was at the last
	// rescan, or when the target was listed if that is later.
	sum       float32
	candidate uint32   // its index among the candidates, or 0
	firstLink dense.ID // the head of the chain of candidates that list it, or 0
}

type candidate struct {
	id           dense.ID // 0 once it is demoted
	record       dense.ID // its account's, which spares a read
	serial       uint32   // counts the times that it has joined a group
	exact, dirty bool
	short        bool // whether its list is
	grouped      bool // whether it lists a hub that has no link to it
	// sum is that of its list if exact is set, and otherwise not below it by
	// more than rounding.
	sum   float64
	round uint64 // the last ranking that evaluated it
}

// roundingMargin covers the rounding of sums that are kept up by increments.
const roundingMargin = 1 + 1e-6

func roundUp(x float64) float32 { return float32(x + math.Abs(x)*0x1p-22) }

// grew notes a change that was just made to an account's degree.
func (x *topIndex) grew(s *Sketch, u dense.ID, a *account, by float64) {
	x.changes++
	if !x.valid {
		return
	}
	a.summary.growth = roundUp(float64(a.summary.growth) + by)
	if float64(a.summary.growth) > x.maxGrowth {
		x.maxGrowth = float64(a.summary.growth)
	}
	if a.summary.firstLink != 0 {
		x.propagate(s, u, a, by)
	}
}

func (x *topIndex) markDirty(candidate uint32) {
	if c := &x.candidates[candidate]; !c.dirty {
		c.dirty, x.dirty = true, append(x.dirty, candidate)
	}
}

// add changes a candidate's sum.
func (x *topIndex) add(s *Sketch, candidate uint32, by float64) {
	x.markDirty(candidate)
	c := &x.candidates[candidate]
	if !s.options.unit || c.sum+by >= 1<<53 || s.options.VarOpt && s.accounts.At(c.id).list.sampled() {
		c.exact = false
	}
	// Subtracting from a rounded sum could cancel its leading digits.
	if c.exact || by > 0 {
		c.sum += by
	}
}

// listed notes that v is in an account's list so many more times.
func (x *topIndex) listed(s *Sketch, a *account, v dense.ID, times float64) {
	if !x.valid {
		return
	}
	if c := a.summary.candidate; c != 0 {
		x.add(s, c, times*x.link(s, c, v, times))
	} else {
		a.summary.sum = roundUp(float64(a.summary.sum) + max(times*s.accounts.At(v).degree, 0))
	}
}

// demote ends an account's time as a candidate, before its whole list is replaced.
func (x *topIndex) demote(a *account) {
	if x.valid && a.summary.candidate != 0 {
		x.candidates[a.summary.candidate].id = 0 // its links stay, and are ignored
		a.summary.candidate = 0
	}
}

// resetSum adds up a list that has been replaced.
func (x *topIndex) resetSum(s *Sketch, u dense.ID) {
	if x.valid {
		s.accounts.At(u).summary.sum = roundUp(s.sum(u))
	}
}

// review restores the invariant after a change to account u: it makes u a
// candidate unless u is still safe.
func (x *topIndex) review(s *Sketch, u dense.ID, a *account) {
	switch {
	case !x.valid:
	case a.summary.candidate != 0:
		x.markDirty(a.summary.candidate)
		if c := &x.candidates[a.summary.candidate]; c.short && !a.list.short() {
			c.short = false
			if c.grouped { // so it lacks some links
				x.demote(a)
				x.promote(s, u, a)
			}
		}
	case !x.safe(s, u, a, x.absSlack):
		x.promote(s, u, a)
	}
}

// headroom returns the absSlack at which an account could reach the threshold.
// Decay can only raise it.
func (x *topIndex) headroom(s *Sketch, u dense.ID, a *account) float64 {
	raw := s.rawScore(a, float64(a.summary.sum)*(1+x.relSlack))
	return (x.threshold - raw*roundingMargin) / (s.listMass(u, a) * s.decay.inverse * roundingMargin)
}

// safe reports whether an account stays under the threshold with the given
// absSlack. It is headroom > absSlack without the division.
func (x *topIndex) safe(s *Sketch, u dense.ID, a *account, absSlack float64) bool {
	return (s.rawScore(a, float64(a.summary.sum)*(1+x.relSlack))+s.listMass(u, a)*s.decay.inverse*absSlack)*roundingMargin < x.threshold
}

// promote makes u a candidate, and links its targets to it.
func (x *topIndex) promote(s *Sketch, u dense.ID, a *account) {
	c := uint32(len(x.candidates))
	x.candidates, a.summary.candidate = append(x.candidates, candidate{id: u, record: s.accounts.recordOf(u), sum: s.sum(u), exact: true, short: a.list.short()}), c
	x.markDirty(c)
	targets, masses, r := s.lists.targets(&a.list), s.lists.masses(a.list), s.reservoir(u)
	if r != nil {
		targets = targets[:len(r.masses)]
	}
	for i, v := range targets {
		times := 1.0
		if masses != nil {
			times = masses[i]
		} else if r != nil {
			times = float64(r.masses[i])
		}
		// If u has a link here already, it is the latest. A hub may have growth to pass on,
		// which the sum has in it already.
		if counted, degree := x.link(s, c, v, times), s.accounts.At(v).degree; counted != degree {
			x.add(s, c, times*(counted-degree))
		}
	}
}
