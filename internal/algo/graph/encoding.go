package graph

import (
	"encoding/binary"
	"slices"

	"github.com/clout/clout/internal/algo/dense"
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
	order := g.buckets.sorted()
	w.Grow(g.encodedSize(len(order)))
	numbering := g.ids.Encode(w)

	index := make([]uint32, len(g.buckets.all))
	w.Len(len(order))
	for i, c := range order {
		index[c] = uint32(i)
		w.Int(g.buckets.all[c].expires)
	}
	g.eachSource(numbering, index, func(_ Node, targets []uint64) { encodeTargets(w, targets) })
	return numbering
}

// encodedSize returns about the most bytes that Encode writes, so that its buffer is
// allocated once.
func (g *Graph) encodedSize(expiries int) int {
	perEdge := wire.UintSize(uint64(g.ids.Len()/2)) + wire.UintSize(uint64(expiries))
	return g.ids.EncodedSize() + binary.MaxVarintLen64*(1+expiries) + g.ids.Len() + perEdge*g.edges + g.edges/64
}

// eachSource visits all accounts in order of name, each with its targets in that order
// too. A target is its rank and then the index given to its bucket, in 32 bits each.
func (g *Graph) eachSource(numbering dense.Numbering, index []uint32, visit func(u Node, targets []uint64)) {
	var (
		ranks       []Node
		keys, spare []dense.Keyed
		targets     []uint64
	)
	for group := range slices.Chunk(numbering.Sorted, dense.PrefetchGroup) {
		g.out.Prefetch(group)
		ranks = ranks[:0]
		for _, u := range group {
			ranks = append(ranks, g.out.Slots(u)...)
		}
		numbering.Translate(ranks)
		rest := ranks
		for _, u := range group {
			labels := g.out.labels(u)
			keys, targets = dense.Extend(keys[:0], len(labels)), targets[:0]
			n := 0
			for i, bucket := range labels {
				keys[n] = dense.Keyed{Key: uint64(rest[i]), Item: uint32(bucket)}
				n += int(min(rest[i], 1)) // an empty slot is written over
			}
			if n > 1 {
				spare = dense.Extend(spare, n)
				dense.SortByKey(keys[:n], spare)
			}
			for _, k := range keys[:n] {
				targets = append(targets, k.Key<<32|uint64(index[k.Item]))
			}
			rest = rest[len(labels):]
			visit(u, targets)
		}
	}
}

// encodeTargets writes ascending targets that are each a rank and then an index, in 32
// bits each.
func encodeTargets(w *wire.Writer, targets []uint64) {
	w.Len(len(targets))
	next := uint32(1)
	for group := range slices.Chunk(targets, 16) {
		var numbers [32]uint32
		for i, t := range group {
			numbers[2*i], numbers[2*i+1] = uint32(t>>32)-next, uint32(t)
			next = uint32(t>>32) + 1
		}
		wire.WriteUints(w, numbers[:2*len(group)])
	}
}

// Decode reads what Encode wrote. Each node's number is its rank. The graph is
// of no use if r has failed.
func Decode(r *wire.Reader, undirected bool) *Graph {
	g := newGraph(dense.DecodeIDs(r), undirected)
	for i := range r.Len() {
		expires := r.Int()
		if i > 0 && expires <= g.buckets.all[i-1].expires {
			r.Fail("expiries out of order")
			return g
		}
		g.buckets.at(expires)
	}
	g.decodeTargets(r)
	if r.Err() != nil {
		return g
	}
	// With all sizes known, filling the rest moves nothing.
	g.in.layOut()
	for i := range g.buckets.all {
		if c := &g.buckets.all[i]; c.expires != tracker.Never {
			c.queue = make([]Edge, 0, c.live)
		}
	}
	g.fillFromTargets()
	g.check(r)
	return g
}

// decodeTargets fills each node's targets. Of its sources and of the buckets, it sets only
// the populations.
func (g *Graph) decodeTargets(r *wire.Reader) {
	nodes, buckets := g.ids.Len(), len(g.buckets.all)
	buffer := make([]Node, 2*min(dense.PrefetchGroup, nodes))
	for u := Node(1); int(u) <= nodes && r.Err() == nil; u++ {
		degree := r.Len()
		if degree == 0 {
			continue
		}
		if degree > min(nodes, maxDegree) {
			r.Fail("more targets than accounts")
			return
		}
		g.out.resize(&g.out.sets[u], g.out.classFor(degree))
		g.edges += degree
		for v := Node(0); degree > 0 && r.Err() == nil; {
			numbers := buffer[:min(2*degree, len(buffer))]
			degree -= len(numbers) / 2
			wire.ReadIndices(r, numbers, max(nodes, buckets))
			for ; len(numbers) > 0; numbers = numbers[2:] {
				skipped, bucket := numbers[0], numbers[1]
				if int(skipped) >= nodes-int(v) || int(bucket) >= buckets || v+1+skipped == u {
					r.Fail("a self-loop, or an edge with an unknown target or expiry")
					return
				}
				v += 1 + skipped
				g.out.put(u, v, bucket)
				g.buckets.all[bucket].live++
				g.nodes = append(g.nodes, v)
			}
			if len(g.nodes) >= dense.PrefetchGroup {
				g.countSources()
			}
		}
	}
	g.countSources()
}

// countSources adds one to the sources of each node in the buffer, and empties it. It is a
// loop of its own so that the cache misses overlap.
func (g *Graph) countSources() {
	if !g.undirected {
		for _, v := range g.nodes {
			g.in.sets[v].packed += one
		}
	}
	g.nodes = g.nodes[:0]
}

// fillFromTargets puts each edge among its target's sources, and in its bucket's queue.
func (g *Graph) fillFromTargets() {
	var group []Edge
	flush := func() {
		if !g.undirected {
			g.prefetchSources(group)
			for _, e := range group {
				g.in.put(e.Target, e.Source, 0)
			}
		}
		group = group[:0]
	}
	for u := range Node(g.out.End()) {
		for v, bucket := range g.labelled(u) {
			g.buckets.enqueue(bucket, Edge{u, v})
			group = append(group, Edge{u, v})
			if len(group) == dense.PrefetchGroup {
				flush()
			}
		}
	}
	flush()
}

// layOut turns sets that hold only a population into empty ones with room for it.
func (a *Adjacency) layOut() {
	for u, s := range a.sets {
		a.sets[u] = set{}
		if class := a.classFor(s.len()); class > 0 {
			a.resize(&a.sets[u], class)
		}
	}
}

// check fails r unless Apply could have built the graph.
func (g *Graph) check(r *wire.Reader) {
	if slices.ContainsFunc(g.buckets.all, func(c expiryBucket) bool { return c.live == 0 }) {
		r.Fail("an expiry without edges")
	}
	for u := range g.ids.All() {
		if g.isolated(u) {
			r.Fail("an account without edges")
		}
		if !g.undirected {
			continue
		}
		for v, bucket := range g.labelled(u) {
			if i, ok := g.out.find(v, u); !ok || g.out.labels(v)[i] != bucket {
				r.Fail("an undirected edge without its reverse")
			}
		}
	}
}
