package graph

import "github.com/clout/clout/internal/algo/dense"

// Large reports whether the graph is large enough to gain from prefetching, which
// dense.PrefetchGroup explains.
func (g *Graph) Large() bool { return g.ids.End() >= dense.PrefetchFrom }

// prefetchEdges reads the sets of both ends of a group of edges, and the slots in
// which the edges are, or will be.
func (g *Graph) prefetchEdges(group []Edge) {
	if !g.Large() {
		return
	}
	out, in := &g.out, g.In()
	var sum uint32
	for _, e := range group {
		sum += out.sets[e.Source].packed + in.sets[e.Target].packed + out.sets[e.Target].packed + in.sets[e.Source].packed
	}
	if out.slots.Slots() > 0 {
		for _, e := range group {
			s := out.sets[e.Source]
			slots, i := out.slots.From(s.startOrZero()), s.home(e.Target)
			sum += uint32(slots[i] + slots[i+s.size()])
		}
	}
	dense.KeepReads(sum + in.touchSources(group))
}

// prefetchSources is prefetchEdges for the targets' side alone.
func (g *Graph) prefetchSources(group []Edge) {
	var sum uint32
	for _, e := range group {
		sum += g.in.sets[e.Target].packed
	}
	dense.KeepReads(sum + g.in.touchSources(group))
}

// touchSources reads the slot in which each edge's target has its source, or will have.
func (a *Adjacency) touchSources(group []Edge) (sum uint32) {
	if a.slots.Slots() > 0 {
		for _, e := range group {
			s := a.sets[e.Target]
			sum += uint32(a.slots.From(s.startOrZero())[s.home(e.Source)])
		}
	}
	return sum
}

// startOrZero returns where the table starts, or 0 without one. It has no branch,
// whose misses would keep reads from overlapping.
func (s set) startOrZero() uint32 { return s.start() & uint32(int32(-s.size())>>31) }

// Prefetch reads the start of each node's slots.
func (a *Adjacency) Prefetch(nodes []Node) {
	var sum uint32
	for _, u := range nodes {
		sum += a.sets[u].packed
	}
	if a.slots.Slots() > 0 {
		for _, u := range nodes {
			sum += uint32(a.slots.From(a.sets[u].startOrZero())[0])
		}
	}
	dense.KeepReads(sum)
}
