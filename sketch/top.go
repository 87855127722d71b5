package sketch

import (
	"slices"
	"sort"

	"github.com/clout/clout/internal/dense"
)

// An Entry is an account with its diffusion degree.
type Entry struct {
	ID    string
	Score float64
}

type ranked struct {
	id    dense.ID
	merit float64
}

// Top returns the k sources with the highest scores, best first, and the lower
// id first among equals. Calling it often is cheap as long as k stays the same.
func (s *Sketch) Top(k int) []Entry {
	if k < 1 {
		return nil
	}
	l := &s.leaders
	if !l.current || l.k != k || l.growth > l.slack || !l.rank(s) {
		l.survey(s, k)
	}
	top := slices.Grow([]Entry(nil), len(l.best))
	for i, r := range l.best {
		top = append(top, Entry{s.names.Name(s.ids, i, r.id), s.publish(r.merit)})
	}
	return top
}

// rank finds the best contenders, and reports whether they beat all the others.
func (l *leaders) rank(s *Sketch) bool {
	// The last leaders go first: they are nearly in order, and set a bar that
	// turns most of the rest away.
	last := l.best
	l.best, l.spare = l.spare[:0], last
	l.round++
	for _, r := range last {
		l.weigh(s, &l.contenders[s.accounts.At(r.id).contender])
	}
	awake := l.awake[:0]
	for _, i := range l.awake {
		c := &l.contenders[i]
		if c.awake = c.id != 0 && s.merit(s.accounts.At(c.id), c.sum)*margin >= l.floor; c.awake {
			awake = append(awake, i)
			l.weigh(s, c)
		}
	}
	l.awake = awake
	if l.floor > 0 && (len(l.best) < l.k || l.best[l.k-1].merit < l.floor) {
		return false
	}
	l.raiseFloor()
	return true
}

func (l *leaders) weigh(s *Sketch, c *contender) {
	if c.id == 0 || c.round == l.round {
		return
	}
	c.round = l.round
	if len(l.best) == l.k && s.merit(s.accounts.At(c.id), c.sum)*margin < l.best[l.k-1].merit {
		return
	}
	// A published score must not depend on the order of increments.
	if !c.exact {
		c.sum, c.exact = s.sum(c.id), true
	}
	l.consider(s, ranked{c.id, s.merit(s.accounts.At(c.id), c.sum)})
}

// consider puts r in its place among the best k.
func (l *leaders) consider(s *Sketch, r ranked) {
	beats := func(i int) bool {
		b := l.best[i]
		return r.merit > b.merit || r.merit == b.merit && s.ids.Compare(r.id, b.id) < 0
	}
	n := len(l.best)
	if n > 0 && beats(n-1) {
		l.best = slices.Insert(l.best[:min(n, l.k-1)], sort.Search(n-1, beats), r)
	} else if n < l.k {
		l.best = append(l.best, r)
	}
}

// raiseFloor follows the kth merit, at a distance because sampling and time can
// lower it.
func (l *leaders) raiseFloor() {
	if len(l.best) == l.k {
		l.floor = max(l.floor, l.best[l.k-1].merit/(1+l.leeway))
	}
}
