package sketch

import (
	"math"

	"github.com/clout/clout/internal/dense"
)

// survey scores every account, and chooses the floor, slack and contenders.
func (l *leaders) survey(s *Sketch, k int) {
	s.compact()
	l.adapt(s)
	l.k, l.best, l.notes = k, l.best[:0], dense.Extend(l.notes, len(s.accounts))
	clear(l.notes)
	for u := range s.sources() {
		sum := s.sum(u)
		l.notes[u] = note{growth: roundUp(-l.leeway * s.accounts[u].degree), sum: roundUp(sum)}
		l.consider(s, ranked{u, s.merit(u, sum)})
	}
	l.floor = 0
	l.raiseFloor()
	l.slack = l.affordableSlack(s)

	l.contenders, l.links = append(l.contenders[:0], contender{}), append(l.links[:0], link{})
	l.current, l.awake, l.maxLinks = true, l.awake[:0], math.MaxInt
	for u := range s.sources() {
		l.review(s, u)
	}
	l.maxLinks = 2*len(l.links) + l.budget(s)
}

// adapt widens the leeway if surveys cost more than the changes between them,
// and narrows it if they cost little, since it takes memory for more contenders.
func (l *leaders) adapt(s *Sketch) {
	switch cost := s.lists.total + len(s.accounts); {
	case 24*l.changes < cost && l.k > 0:
		l.leeway *= 2
	case 8*l.changes > cost:
		l.leeway /= 2
	}
	l.leeway, l.changes = min(max(l.leeway, 1.0/8), 4), 0
}

// budget is the number of samples to index beyond those that must be.
func (l *leaders) budget(s *Sketch) int { return int(float64(s.lists.total)*l.leeway/4) + 64 }

// affordableSlack returns the largest power of two that as the slack makes no
// more contenders than the budget allows.
func (l *leaders) affordableSlack(s *Sketch) float64 {
	if l.floor == 0 {
		return math.Inf(1) // all are contenders
	}
	const octaves, lowest = 128, -32
	var samples [octaves]int // by the octave of the account's headroom
	for u := range s.sources() {
		if headroom := l.headroom(s, u); headroom > 0 {
			_, octave := math.Frexp(headroom)
			samples[min(max(octave-lowest, 0), octaves-1)] += s.accounts[u].list.len()
		}
	}
	octave, spent := 0, samples[0]
	for ; octave < octaves-1 && spent <= l.budget(s); spent += samples[octave] {
		octave++
	}
	// The accounts yet to come are outside the budget, so most should be safe.
	return min(math.Ldexp(0.999, octave+lowest-1), max(8*l.leeway*l.leeway*l.floor, s.clock.scale))
}
