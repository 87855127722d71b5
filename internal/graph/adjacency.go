package graph

import (
	"math/bits"

	"github.com/clout/clout/internal/dense"
)

// An Adjacency holds a set of neighbours for each node. Every set is a small
// hash table within one shared slice, so that an edge is found, added and
// removed in constant time, and a node's neighbours lie side by side.
// The zero value is empty.
type Adjacency struct {
	sets   []set
	slots  []Node
	labels []uint32 // beside slots, if labelled
	blocks dense.Blocks

	labelled bool
}

// A set is where a node's table starts, with its population and size class
// packed into one word.
type set struct{ at, packed uint32 }

const (
	classBits = 5
	one       = 1 << classBits
	maxDegree = 1<<(32-classBits) - 1
	// A table this small may fill up: probing all of it reads one cache line.
	smallTable = 8
)

func (s set) len() int     { return int(s.packed >> classBits) }
func (s set) class() int   { return int(s.packed % one) }
func (s set) size() uint32 { return 1 << (s.packed % one) >> 1 }

// home returns the slot at which the search for v starts.
func (s set) home(v Node) uint32 {
	return uint32(uint64(uint32(v)*0x9e3779b1) * uint64(s.size()) >> 32)
}

// classFor returns the smallest size class that holds n neighbours.
func classFor(n int) int {
	if n == 0 {
		return 0
	}
	if n > smallTable {
		n += n / 4
	}
	return bits.Len(uint(n-1)) + 1
}

// Extend makes room for the nodes below end.
func (a *Adjacency) Extend(end int) { a.sets = dense.Extend(a.sets, end) }

// End returns the length of a slice that every node can index.
func (a *Adjacency) End() int { return len(a.sets) }

// Degree returns the number of u's neighbours.
func (a *Adjacency) Degree(u Node) int { return a.sets[u].len() }

// Slots returns u's neighbours in no useful order, with zeros among them. It is
// valid until the next change.
func (a *Adjacency) Slots(u Node) []Node {
	s := a.sets[u]
	return a.slots[s.at : s.at+s.size()]
}

// Add adds v, which must be new, to u's neighbours.
func (a *Adjacency) Add(u, v Node) { a.add(u, v, 0) }

// Has reports whether v is among u's neighbours.
func (a *Adjacency) Has(u, v Node) bool {
	_, ok := a.find(u, v)
	return ok
}

// find returns the index of v in slots and labels.
func (a *Adjacency) find(u, v Node) (uint32, bool) {
	s := a.sets[u]
	i, mask := s.home(v), s.size()-1
	for range s.size() {
		switch a.slots[s.at+i] {
		case v:
			return s.at + i, true
		case 0:
			return 0, false
		}
		i = (i + 1) & mask
	}
	return 0, false
}

func (a *Adjacency) add(u, v Node, label uint32) {
	s := &a.sets[u]
	if s.len() == maxDegree {
		panic("graph: an account with more than 2^27 live edges")
	}
	if class := classFor(s.len() + 1); class > s.class() {
		a.resize(s, class)
	}
	a.place(*s, v, label)
	s.packed += one
}

func (a *Adjacency) place(s set, v Node, label uint32) {
	i, mask := s.home(v), s.size()-1
	for a.slots[s.at+i] != 0 {
		i = (i + 1) & mask
	}
	a.slots[s.at+i] = v
	if a.labelled {
		a.labels[s.at+i] = label
	}
}

// remove empties the slot of u that find returned.
func (a *Adjacency) remove(u Node, index uint32) {
	s := &a.sets[u]
	slots, mask := a.Slots(u), s.size()-1
	hole := index - s.at
	slots[hole] = 0
	// Close the hole with later entries, so that no tombstones build up.
	for i := (hole + 1) & mask; slots[i] != 0; i = (i + 1) & mask {
		if (i-s.home(slots[i]))&mask >= (i-hole)&mask {
			slots[hole], slots[i] = slots[i], 0
			if a.labelled {
				a.labels[s.at+hole] = a.labels[s.at+i]
			}
			hole = i
		}
	}
	s.packed -= one
	if s.len() <= len(slots)/4 {
		a.resize(s, classFor(s.len()))
	}
}

// resize moves a set to a table of another size class.
func (a *Adjacency) resize(s *set, class int) {
	old := *s
	*s = set{packed: uint32(old.len()<<classBits | class)}
	if class > 0 {
		s.at = a.blocks.Take(class, int(s.size()))
		a.slots = dense.Extend(a.slots, a.blocks.End())
		if a.labelled {
			a.labels = dense.Extend(a.labels, a.blocks.End())
		}
		clear(a.slots[s.at : s.at+s.size()])
	}
	if old.class() == 0 {
		return
	}
	for i := old.at; i < old.at+old.size(); i++ {
		switch v := a.slots[i]; {
		case v == 0:
		case a.labelled:
			a.place(*s, v, a.labels[i])
		default:
			a.place(*s, v, 0)
		}
	}
	a.blocks.Return(old.class(), int(old.size()), old.at)
}
