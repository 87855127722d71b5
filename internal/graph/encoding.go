package graph

import (
	"slices"

	"github.com/clout/clout/internal/dense"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// Encode writes the graph, and returns the ranks by which it named the nodes.
// The format has no version of its own, being part of each tracker's:
//
//	names      count, then each name, ascending
//	expiries   count, then each tick, ascending
//	targets    for each account in order: count, then for each target in order
//	           the ranks skipped since the last, and the index of its expiry
func (g *Graph) Encode(w *wire.Writer) dense.Numbering {
	numbering := g.ids.Encode(w)

	order := g.cohorts.sorted()
	index := make([]uint32, len(g.cohorts.all))
	w.Len(len(order))
	for i, c := range order {
		index[c] = uint32(i)
		w.Int(g.cohorts.all[c].expires)
	}

	var targets []uint64
	for _, u := range numbering.Sorted {
		targets = targets[:0]
		for v, c := range g.labelled(u) {
			targets = append(targets, uint64(numbering.Rank[v])<<32|uint64(index[c]))
		}
		slices.Sort(targets)
		w.Len(len(targets))
		next := uint64(1)
		for _, t := range targets {
			w.Uint(t>>32 - next)
			w.Uint(uint64(uint32(t)))
			next = t>>32 + 1
		}
	}
	return numbering
}

// Decode reads what Encode wrote. Each node's number is its rank. The graph is
// of no use if r has failed.
func Decode(r *wire.Reader, undirected bool) *Graph {
	g := over(dense.DecodeIDs(r), undirected)
	for i := range r.Len() {
		expires := r.Int()
		if i > 0 && expires <= g.cohorts.all[i-1].expires {
			r.Fail("expiries out of order")
			return g
		}
		g.cohorts.at(expires)
	}
	for u := range g.ids.All() {
		degree := r.Len()
		g.out.resize(&g.out.sets[u], g.out.classFor(degree))
		var v Node
		for range degree {
			v += 1 + Node(r.Index(g.ids.Len()-int(v)))
			cohort := r.Index(len(g.cohorts.all))
			if v == u {
				r.Fail("a self-loop")
			}
			if r.Err() != nil {
				return g
			}
			g.out.add(u, v, label(cohort))
			g.cohorts.all[cohort].live++
			g.edges++
		}
	}
	g.index()
	g.check(r)
	return g
}

// index builds the queues and the incoming edges from the outgoing ones. Knowing
// all sizes beforehand, it moves nothing twice.
func (g *Graph) index() {
	for i := range g.cohorts.all {
		if c := &g.cohorts.all[i]; c.expires != tracker.Never {
			c.queue = make([]Edge, 0, c.live)
		}
	}
	if !g.undirected {
		degrees := make([]uint32, g.ids.End())
		for u := range g.ids.All() {
			for _, v := range g.out.Slots(u) {
				degrees[v]++
			}
		}
		for v := range g.ids.All() {
			g.in.resize(&g.in.sets[v], g.in.classFor(int(degrees[v])))
		}
	}
	for u := range g.ids.All() {
		for v, cohort := range g.labelled(u) {
			if g.cohorts.enqueue(cohort, Edge{u, v}); !g.undirected {
				g.in.add(v, u, 0)
			}
		}
	}
}

// check fails r unless Apply could have built the graph.
func (g *Graph) check(r *wire.Reader) {
	if slices.ContainsFunc(g.cohorts.all, func(c cohort) bool { return c.live == 0 }) {
		r.Fail("an expiry without edges")
	}
	for u := range g.ids.All() {
		if g.alone(u) {
			r.Fail("an account without edges")
		}
		if !g.undirected {
			continue
		}
		for v, cohort := range g.labelled(u) {
			if i, ok := g.out.find(v, u); !ok || g.out.labels(v)[i] != cohort {
				r.Fail("an undirected edge without its reverse")
			}
		}
	}
}
