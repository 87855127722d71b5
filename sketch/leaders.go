package sketch

import (
	"math"

	"github.com/clout/clout/internal/dense"
)

// leaders knows which accounts can be in the top k. It is a cache: no answer
// depends on it, and it is not saved.
//
// A score grows with the degrees of the account's targets. Following that for
// every account would take an index from targets back to sources, as large as
// the sketch. So a survey of all accounts picks the few contenders, and only
// they are indexed. Any other is proven to stay under the floor for as long as
// no degree grows by more than the leeway, as a share of what it was, plus the
// slack. Then it is time for another survey.
type leaders struct {
	current bool
	k       int
	floor   float64 // a merit that k contenders must reach
	slack   float64
	leeway  float64
	changes int // since the survey

	notes      []note      // by ID
	contenders []contender // from 1
	awake      []uint32    // the contenders that may be above the floor
	links      []link      // from 1
	maxLinks   int

	best, spare []ranked
	round       uint64 // counts rankings
}

// A note is what leaders knows of every account. Its floats are rounded up.
type note struct {
	growth    float32 // of its degree since the survey, beyond the leeway
	sum       float32 // of its list, each degree as at the survey or when listed
	contender uint32
	firstLink uint32
}

type contender struct {
	id dense.ID
	// sum is that of its list if exact is set, and otherwise not below it by
	// more than rounding.
	sum   float64
	exact bool
	awake bool
	round uint64 // the last ranking that weighed it
}

// A link says that a contender's sum has a target's degree in it so many times.
type link struct {
	contender, next uint32
	times           float64
}

// margin covers the rounding of sums that are kept up by increments.
const margin = 1 + 1e-6

func roundUp(x float64) float32 { return float32(x + math.Abs(x)*0x1p-22) }

// grew notes that u's degree has grown.
func (l *leaders) grew(s *Sketch, u dense.ID, by float64) {
	if l.changes++; !l.current {
		return
	}
	l.notes = dense.Extend(l.notes, len(s.accounts))
	n := &l.notes[u]
	if n.growth = roundUp(float64(n.growth) + by); float64(n.growth) > l.slack {
		l.current = false
		return
	}
	for i := n.firstLink; i != 0; i = l.links[i].next {
		if link := l.links[i]; link.times != 0 {
			l.add(s, link.contender, link.times*by)
		}
	}
}

func (l *leaders) wake(contender uint32) {
	if c := &l.contenders[contender]; !c.awake {
		c.awake, l.awake = true, append(l.awake, contender)
	}
}

// add changes a contender's sum.
func (l *leaders) add(s *Sketch, contender uint32, x float64) {
	l.wake(contender)
	c := &l.contenders[contender]
	if !s.unit || c.sum+x >= 1<<53 {
		c.exact = false
	}
	// Subtracting from a rounded sum could cancel its leading digits.
	if c.exact || x > 0 {
		c.sum += x
	}
}

// listed notes that v is in u's list so many more times.
func (l *leaders) listed(s *Sketch, u, v dense.ID, times float64) {
	if !l.current {
		return
	}
	n, x := &l.notes[u], times*s.accounts[v].degree
	if n.contender != 0 {
		l.add(s, n.contender, x)
		l.link(n.contender, v, times)
	} else if x > 0 {
		n.sum = roundUp(float64(n.sum) + x)
	}
}

func (l *leaders) link(contender uint32, v dense.ID, times float64) {
	first := &l.notes[v].firstLink
	for i := *first; i != 0; i = l.links[i].next {
		if l.links[i].contender == contender {
			l.links[i].times += times
			return
		}
	}
	l.prepend(contender, v, times)
}

func (l *leaders) prepend(contender uint32, v dense.ID, times float64) {
	first := &l.notes[v].firstLink
	l.links = append(l.links, link{contender, *first, times})
	*first = uint32(len(l.links) - 1)
	if len(l.links) > l.maxLinks {
		l.current = false
	}
}

// withdraw and reenter go around a change to all of u's list.
func (l *leaders) withdraw(u dense.ID) {
	if l.current && l.notes[u].contender != 0 {
		l.contenders[l.notes[u].contender].id = 0 // its links lead nowhere now
		l.notes[u].contender = 0
	}
}

func (l *leaders) reenter(s *Sketch, u dense.ID) {
	if l.current {
		l.notes[u].sum = roundUp(s.sum(u))
	}
}

// review makes u a contender, after a change to it, unless it is still safe.
func (l *leaders) review(s *Sketch, u dense.ID) {
	switch {
	case !l.current:
	case l.notes[u].contender != 0:
		l.wake(l.notes[u].contender)
	case l.headroom(s, u) <= l.slack:
		l.promote(s, u)
	}
}

// headroom returns by how much the degrees of u's targets can grow beyond the
// leeway before u could reach the floor. Time can only add to it.
func (l *leaders) headroom(s *Sketch, u dense.ID) float64 {
	merit := s.merit(u, float64(l.notes[u].sum)*(1+l.leeway))
	return (l.floor - merit*margin) / (s.accounts[u].degree * s.clock.inverse * margin)
}

func (l *leaders) promote(s *Sketch, u dense.ID) {
	c := uint32(len(l.contenders))
	l.contenders, l.notes[u].contender = append(l.contenders, contender{id: u, sum: s.sum(u), exact: true}), c
	l.wake(c)
	list := s.accounts[u].list
	masses := s.lists.masses(list)
	for i, v := range s.lists.targets(list) {
		times := 1.0
		if masses != nil {
			times = masses[i]
		}
		// If u has a link here already, it is the latest.
		if first := &l.links[l.notes[v].firstLink]; first.contender == c {
			first.times += times
		} else {
			l.prepend(c, v, times)
		}
	}
}
