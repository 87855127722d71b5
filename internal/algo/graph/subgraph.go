package graph

import "github.com/clout/clout/internal/algo/dense"

// A Subgraph starts empty and takes edges of its graph, which must not change
// meanwhile.
type Subgraph struct {
	out Adjacency
	// Sources holds the nodes that have a target in the subgraph.
	Sources []Node
	// MaxDegree is the most targets that one of them has.
	MaxDegree int
}

// NewSubgraph returns an empty subgraph of g. Its sets are plain lists and not
// hash tables: each has room for all of the node's targets, and is filled from the
// start.
func NewSubgraph(g *Graph) *Subgraph {
	slots := (g.out.slots.Slots() - g.out.slots.FreeSlots()) / 2 // the other half is labels
	sub := &Subgraph{out: Adjacency{sets: make([]set, g.out.End()), slots: dense.NewArena[Node](slots)}}
	for u, s := range g.out.sets {
		if s.class() > 0 {
			sub.out.sets[u].at[0] = Node(sub.out.slots.Take(s.class(), int(s.size())))
		}
	}
	return sub
}

// Add adds edges of the graph that the subgraph lacks.
func (sub *Subgraph) Add(edges []Edge) {
	for _, e := range edges {
		s := &sub.out.sets[e.Source]
		n := s.len()
		if n == 0 {
			sub.Sources = append(sub.Sources, e.Source)
		}
		sub.out.slots.From(s.start())[n] = e.Target
		s.packed, sub.MaxDegree = uint32((n+1)<<classBits|tableClass(n+1)), max(sub.MaxDegree, n+1)
	}
}

// Out returns each node's targets in the subgraph.
func (sub *Subgraph) Out() *Adjacency { return &sub.out }
