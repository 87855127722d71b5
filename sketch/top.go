package sketch

import "slices"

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
	l := &s.leaders
	if !l.current || l.best.k != k || l.growth > l.slack || !l.rank(s) {
		l.survey(s, k)
	}
	top := slices.Grow([]Entry(nil), len(l.best.list))
	for i, r := range l.best.list {
		top = append(top, Entry{s.names.Name(s.ids, i, r.id), s.publish(r.merit)})
	}
	return top
}

// rank finds the best contenders, and reports whether they beat all the others.
func (l *leaders) rank(s *Sketch) bool {
	// The last leaders go first: they are nearly in order, and set a bar that
	// turns most of the rest away.
	last := l.best.list
	l.best.list, l.spare = l.spare[:0], last
	l.round++
	for _, r := range last {
		l.weigh(s, &l.contenders[s.accounts.At(r.id).contender])
	}
	awake := l.awake[:0]
	for _, i := range l.awake {
		c := &l.contenders[i]
		if c.awake = c.id != 0 && s.ceiling(c).merit >= l.floor; c.awake {
			awake = append(awake, i)
			l.weigh(s, c)
		}
	}
	l.awake = awake
	if l.floor > 0 && (!l.best.full() || l.best.last().merit < l.floor) || l.asleep.id != 0 && s.beats(l.asleep, l.best.last()) {
		return false
	}
	l.raiseFloor()
	l.thinOut(s)
	return true
}

// ceiling returns a place that a contender does not rank above.
func (s *Sketch) ceiling(c *contender) ranked {
	merit := s.merit(s.accounts.At(c.id), c.sum)
	if !c.exact {
		merit *= margin
	}
	return ranked{c.id, merit}
}

func (l *leaders) weigh(s *Sketch, c *contender) {
	if c.id == 0 || c.round == l.round {
		return
	}
	c.round = l.round
	r := s.ceiling(c)
	if l.best.full() && r.merit < l.best.last().merit {
		return
	}
	// A published score must not depend on the order of increments.
	if !c.exact {
		c.sum, c.exact = s.sum(c.id), true
		r = s.ceiling(c)
	}
	l.best.consider(s, r)
}

// thinOut sends all but the best contenders to sleep until they change, if a
// crowd is above the floor. Otherwise each ranking would weigh them all.
func (l *leaders) thinOut(s *Sketch) {
	few := podium{k: 2*l.best.k + 32}
	if len(l.awake) < 4*few.k {
		return
	}
	for _, i := range l.awake {
		few.consider(s, s.ceiling(&l.contenders[i]))
		l.contenders[i].awake = false
	}
	l.awake = l.awake[:0]
	for _, r := range few.list {
		l.wake(s.accounts.At(r.id).contender)
	}
	if l.asleep.id == 0 || s.beats(few.last(), l.asleep) {
		l.asleep = few.last()
	}
}

// raiseFloor follows the kth merit, at a distance because sampling and time can
// lower it.
func (l *leaders) raiseFloor() {
	if l.best.full() {
		l.floor = max(l.floor, l.best.last().merit/(1+l.leeway))
	}
}
