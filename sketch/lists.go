package sketch

import (
	"math/bits"

	"github.com/clout/clout/internal/dense"
)

// lists holds every account's targets in one slice. A target of zero is one
// that was forgotten, and has a degree of zero.
type lists struct {
	allTargets []dense.ID
	allMasses  []float64 // beside allTargets, if weighed
	weighed    bool
	blocks     dense.Blocks
	total      int
}

// A list is either all of an account's targets in order of arrival, or samples.
type list struct{ at, packed uint32 }

const sampledBit = 1 << 31

func (l list) len() int      { return int(l.packed &^ sampledBit) }
func (l list) sampled() bool { return l.packed&sampledBit != 0 }

// block returns the size class and size for n targets. There are eight sizes to
// each doubling, so that little is unused.
func block(n int) (class, size int) {
	shift := max(bits.Len(uint(n-1))-4, 0)
	steps := (n-1)>>shift + 1
	return 8*shift + steps, steps << shift
}

func (ls *lists) targets(l list) []dense.ID { return ls.allTargets[l.at:][:l.len()] }

// masses returns nil if all targets weigh the same.
func (ls *lists) masses(l list) []float64 {
	if !ls.weighed || l.sampled() {
		return nil
	}
	return ls.allMasses[l.at:][:l.len()]
}

func (ls *lists) append(l *list, v dense.ID, mass float64) {
	n := l.len()
	ls.resize(l, n+1)
	ls.targets(*l)[n] = v
	if ls.weighed {
		ls.masses(*l)[n] = mass
	}
}

// resize keeps as much of a list as fits. It clears the mark of a sample.
func (ls *lists) resize(l *list, n int) {
	old := *l
	ls.total += n - old.len()
	l.packed = uint32(n)
	var oldClass, oldSize, class, size int
	if old.len() > 0 {
		oldClass, oldSize = block(old.len())
	}
	if n > 0 {
		class, size = block(n)
	}
	if class == oldClass {
		return
	}
	l.at = 0
	if n > 0 {
		l.at = ls.blocks.Take(class, size)
		ls.allTargets = dense.Extend(ls.allTargets, ls.blocks.End())
		copy(ls.targets(*l), ls.targets(old))
		if ls.weighed {
			ls.allMasses = dense.Extend(ls.allMasses, ls.blocks.End())
			copy(ls.masses(*l), ls.masses(old))
		}
	}
	if old.len() > 0 {
		ls.blocks.Return(oldClass, oldSize, old.at)
	}
}

// compact closes the gaps that lists leave as they grow, once there are many.
func (s *Sketch) compact() {
	old := s.lists
	if old.blocks.Idle() < old.total/8+len(s.accounts)+1024 {
		return
	}
	size := old.blocks.End() - old.blocks.Idle()
	s.lists = lists{weighed: old.weighed, allTargets: dense.Extend([]dense.ID{}, size)}
	for u := range s.accounts {
		from, to := s.accounts[u].list, list{}
		s.lists.resize(&to, from.len())
		to.packed = from.packed
		copy(s.lists.targets(to), old.targets(from))
		copy(s.lists.masses(to), old.masses(from))
		s.accounts[u].list = to
	}
}
