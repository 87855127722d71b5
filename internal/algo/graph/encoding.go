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
	// The edges are read twice, which spares holding a list of them. Knowing all sizes
	// from the first time, the second moves nothing.
	again := *r
	g.decodeEdges(r, g.countEdges)
	if r.Err() != nil {
		return g
	}
	g.out.layOut()
	g.in.layOut()
	for i := range g.buckets.all {
		if c := &g.buckets.all[i]; c.expires != tracker.Never {
			c.queue = make([]Edge, 0, c.live)
		}
	}
	g.decodeEdges(&again, g.fill)
	g.check(r)
	return g
}

// decodeEdges passes the edges on in groups, each edge with its bucket.
func (g *Graph) decodeEdges(r *wire.Reader, take func([]Edge, []label)) {
	size, nodes := min(dense.PrefetchGroup, r.Left()), g.ids.Len()
	edges, buckets, numbers := make([]Edge, 0, size), make([]label, 0, size), make([]Node, 2*size)
	for u := Node(1); int(u) <= nodes && r.Err() == nil; u++ {
		var v Node
		for left := r.Len(); left > 0; {
			n := min(left, size-len(edges))
			left -= n
			wire.ReadIndices(r, numbers[:2*n], max(nodes, len(g.buckets.all)))
			for i := range n {
				skipped, bucket := numbers[2*i], numbers[2*i+1]
				if int(skipped) >= nodes-int(v) || int(bucket) >= len(g.buckets.all) {
					r.Fail("an edge with an unknown target or expiry")
				}
				v += 1 + skipped
				if v == u {
					r.Fail("a self-loop")
				}
				edges, buckets = append(edges, Edge{u, v}), append(buckets, bucket)
			}
			if r.Err() != nil {
				return
			}
			if len(edges) == size {
				take(edges, buckets)
				edges, buckets = edges[:0], buckets[:0]
			}
		}
	}
	take(edges, buckets)
}

// countEdges adds edges to the populations of the sets and buckets, and to nothing else.
func (g *Graph) countEdges(edges []Edge, buckets []label) {
	g.edges += len(edges)
	for i, e := range edges {
		g.out.sets[e.Source].packed += one
		g.buckets.all[buckets[i]].live++
		if !g.undirected {
			g.in.sets[e.Target].packed += one
		}
	}
}

// fill puts edges that were counted in their sets and queues.
func (g *Graph) fill(edges []Edge, buckets []label) {
	for i, e := range edges {
		g.out.put(e.Source, e.Target, buckets[i])
		g.buckets.enqueue(buckets[i], e)
	}
	if g.undirected {
		return
	}
	g.prefetchSources(edges)
	for _, e := range edges {
		g.in.put(e.Target, e.Source, 0)
	}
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
