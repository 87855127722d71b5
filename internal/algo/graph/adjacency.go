package graph

import (
	"math/bits"

	"github.com/clout/clout/internal/algo/dense"
)

// An Adjacency holds a set of neighbours for each node. Every set is a small
// hash table within one arena, so that an edge is found, added and
// removed in constant time, and a node's neighbours lie side by side.
type Adjacency struct {
	sets  []set
	slots dense.Arena[Node]
	// If labelled, each table is followed by as many labels as it has slots.
	labelled bool
}

// A set is where a node's table starts, with its population and size class
// packed into one word. Class 0 has no table: its one neighbour, if any, takes
// the place of the start. Most accounts have one source, and this spares a read.
type set struct {
	at     [1]Node
	packed uint32
}

const (
	classBits = 5
	one       = 1 << classBits
	maxDegree = 1<<(32-classBits) - 1
	// A table this small may fill up: probing all of it reads one cache line.
	smallTable = 8
)

func (s set) len() int      { return int(s.packed >> classBits) }
func (s set) class() int    { return int(s.packed % one) }
func (s set) size() uint32  { return 1 << (s.packed % one) >> 1 }
func (s set) start() uint32 { return uint32(s.at[0]) }

// home returns the slot at which the search for v starts.
func (s set) home(v Node) uint32 {
	return uint32(uint64(uint32(v)*0x9e3779b1) * uint64(s.size()) >> 32)
}

// tableClass returns the smallest size class whose table has n slots.
func tableClass(n int) int { return bits.Len(uint(n-1)) + 1 }

// classFor returns the smallest size class that holds n neighbours.
func (a *Adjacency) classFor(n int) int {
	switch {
	case n == 0, n == 1 && !a.labelled:
		return 0
	case n > smallTable:
		n += n / 4
	}
	return tableClass(n)
}

// End returns the length of a slice that every node can index.
func (a *Adjacency) End() int { return len(a.sets) }

// Degree returns the number of u's neighbours.
func (a *Adjacency) Degree(u Node) int { return a.sets[u].len() }

// Slots returns u's neighbours in no useful order, with zeros among them. It is
// valid until the next change.
func (a *Adjacency) Slots(u Node) []Node {
	s := &a.sets[u]
	if s.class() == 0 {
		return s.at[:s.len()]
	}
	return a.slots.From(s.start())[:s.size()]
}

// find returns the place of v among u's slots.
func (a *Adjacency) find(u, v Node) (uint32, bool) {
	slots := a.Slots(u)
	i, mask := a.sets[u].home(v), uint32(len(slots)-1)
	for range slots {
		switch slots[i] {
		case 0:
			return 0, false
		case v:
			return i, true
		}
		i = (i + 1) & mask
	}
	return 0, false
}

// labels returns the labels beside u's slots.
func (a *Adjacency) labels(u Node) []label {
	s := a.sets[u]
	if s.class() == 0 {
		return nil
	}
	return a.slots.From(s.start())[s.size():][:s.size()]
}

// A label is a number kept with an edge. It has the type of the arena that holds it.
type label = Node

// add adds v, which must be new, to u's neighbours.
func (a *Adjacency) add(u, v Node, l label) {
	s := &a.sets[u]
	if s.len() == maxDegree {
		panic("graph: an account with more than 2^27 live edges")
	}
	if class := a.classFor(s.len() + 1); class > s.class() {
		a.resize(s, class)
	}
	a.put(u, v, l)
}

// put is add for a set that has room.
func (a *Adjacency) put(u, v Node, l label) {
	a.place(&a.sets[u], v, l)
	a.sets[u].packed += one
}

func (a *Adjacency) place(s *set, v Node, l label) {
	if s.class() == 0 {
		s.at[0] = v
		return
	}
	slots, size := a.slots.From(s.start()), s.size()
	i := s.home(v)
	for slots[i] != 0 {
		i = (i + 1) & (size - 1)
	}
	slots[i] = v
	if a.labelled {
		slots[size+i] = l
	}
}

// remove empties the slot of u that find returned.
func (a *Adjacency) remove(u Node, hole uint32) {
	s := &a.sets[u]
	if s.class() == 0 {
		*s = set{}
		return
	}
	slots, size := a.slots.From(s.start()), s.size()
	mask := size - 1
	slots[hole] = 0
	// Close the hole with later entries, so that no tombstones build up.
	for i := (hole + 1) & mask; slots[i] != 0; i = (i + 1) & mask {
		if (i-s.home(slots[i]))&mask >= (i-hole)&mask {
			slots[hole], slots[i] = slots[i], 0
			if a.labelled {
				slots[size+hole] = slots[size+i]
			}
			hole = i
		}
	}
	s.packed -= one
	if class := a.classFor(s.len()); s.len() <= int(size/4) || class == 0 {
		a.resize(s, class)
	}
}

// blockSize returns the room that a set takes in slots.
func (a *Adjacency) blockSize(s set) int {
	if a.labelled {
		return 2 * int(s.size())
	}
	return int(s.size())
}

// resize moves a set to a table of another size class.
func (a *Adjacency) resize(s *set, class int) {
	old := *s
	*s = set{packed: uint32(old.len()<<classBits | class)}
	if class > 0 {
		s.at[0] = Node(a.slots.Take(class, a.blockSize(*s)))
		clear(a.slots.From(s.start())[:s.size()])
	}
	if old.class() == 0 {
		if old.len() > 0 {
			a.place(s, old.at[0], 0)
		}
		return
	}
	block := a.slots.From(old.start())[:a.blockSize(old)]
	labels := block[len(block)-int(old.size()):] // without any, place ignores them
	for i, v := range block[:old.size()] {
		if v != 0 {
			a.place(s, v, labels[i])
		}
	}
	a.slots.Return(old.class(), len(block), old.start())
}
