package graph

import (
	"cmp"
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A Tally counts the live interactions behind each edge of a graph. It is kept
// apart because reach needs no counts.
//
// Most edges stand for one interaction, which expires with them. The graph says all
// about those, so the tally holds only the edges that have been repeated.
type Tally struct {
	graph    *Graph
	edges    map[Edge]edgeTally
	expiries expiryHeap[expiringCount]
	serial   uint64
	onChange func(e Edge, by int64)
}

// A repeat is an addition other than the single interaction of a new edge.
type repeat struct {
	edge    Edge
	expires int64
	before  int64 // the edge's expiry until then, if it was live
	count   uint32
	live    bool
}

// noteRepeat is called before the addition changes the graph.
func (g *Graph) noteRepeat(e Edge, in *tracker.Interaction, live bool) {
	r := repeat{edge: e, expires: in.Expires, count: in.Count, live: live}
	if live {
		r.before, _ = g.expiry(e)
	}
	g.repeats = append(g.repeats, r)
	if g.undirected {
		r.edge = Edge{e.Target, e.Source}
		g.repeats = append(g.repeats, r)
	}
}

// expiry returns that of an edge, if it is live.
func (g *Graph) expiry(e Edge) (int64, bool) {
	i, ok := g.out.find(e.Source, e.Target)
	if !ok {
		return 0, false
	}
	return g.buckets.all[g.out.labels(e.Source)[i]].expires, true
}

type edgeTally struct {
	live, forever int64
	// serial tells the edge from an earlier one between the same nodes, whose
	// counts may still be in the expiry heap.
	serial uint64
}

// An expiringCount is the interactions of an edge that expire together. Its entry
// in the heap has the edge's serial.
type expiringCount struct {
	edge  Edge
	count int64
}

// NewTally returns an empty tally for g, which reports each change of a count.
func NewTally(g *Graph, onChange func(e Edge, by int64)) *Tally {
	g.tallied = true
	return &Tally{graph: g, edges: map[Edge]edgeTally{}, onChange: onChange}
}

// Apply follows the graph, which has applied the batch with the given change.
func (t *Tally) Apply(b tracker.Batch, change Change) {
	for _, e := range change.Added {
		t.onChange(e, 1)
	}
	for _, r := range t.graph.repeats {
		tally, held := t.edges[r.edge]
		by := int64(r.count)
		if !r.live {
			by-- // as the edge is among those added
		} else if !held {
			t.add(r.edge, &tally, r.before, 1)
		}
		t.add(r.edge, &tally, r.expires, int64(r.count))
		t.edges[r.edge] = tally
		t.onChange(r.edge, by)
	}
	for _, e := range change.Removed {
		if tally, held := t.edges[e]; held {
			t.onChange(e, -tally.live)
			delete(t.edges, e)
		} else {
			t.onChange(e, -1)
		}
	}
	for t.expiries.len() > 0 && (t.expiries.next() <= b.Tick() || !t.holds(t.expiries.first())) {
		entry := t.expiries.pop()
		s := entry.value
		if tally := t.edges[s.edge]; tally.serial == entry.serial {
			tally.live -= s.count
			t.edges[s.edge] = tally
			t.onChange(s.edge, -s.count)
		}
	}
}

// NextExpiry returns the first tick at which a count falls, or Never.
func (t *Tally) NextExpiry() int64 { return min(t.expiries.next(), t.graph.NextExpiry()) }

// holds reports whether a count's edge is still the one that it was added to.
func (t *Tally) holds(e expiring[expiringCount]) bool {
	return t.edges[e.value.edge].serial == e.serial
}

// add adds interactions to an edge's tally, which the caller then stores.
func (t *Tally) add(e Edge, tally *edgeTally, expires, count int64) {
	if tally.serial == 0 {
		t.serial++
		tally.serial = t.serial
	}
	tally.live += count
	if expires == tracker.Never {
		tally.forever += count
	} else {
		t.expiries.push(expiring[expiringCount]{expires, tally.serial, expiringCount{e, count}})
	}
}

// Encode writes the number of counts, then each one's source and target by
// rank, expiry and count, in ascending order.
func (t *Tally) Encode(w *wire.Writer, n dense.Numbering) {
	var held []expiring[expiringCount]
	t.eachHeldCount(func(e Edge, expires, count int64) {
		ranked := Edge{n.Rank[e.Source], n.Rank[e.Target]}
		held = append(held, expiring[expiringCount]{expires: expires, value: expiringCount{ranked, count}})
	})
	sortCounts(held)
	g := t.graph
	labels := make([]uint32, len(g.buckets.all))
	for i := range labels {
		labels[i] = uint32(i)
	}
	total := g.edges - len(t.edges) + len(held)
	w.Grow(total * (2*wire.UintSize(uint64(g.ids.Len())) + wire.UintSize(2*uint64(g.NextExpiry())) + 1))
	w.Len(total)
	g.eachSource(n, labels, func(u Node, targets []uint64) {
		for _, target := range targets {
			e := Edge{n.Rank[u], Node(target >> 32)}
			if len(held) == 0 || held[0].value.edge != e {
				encodeCount(w, g.buckets.all[uint32(target)].expires, expiringCount{e, 1})
			}
			for ; len(held) > 0 && held[0].value.edge == e; held = held[1:] {
				encodeCount(w, held[0].expires, held[0].value)
			}
		}
	})
}

// eachCount visits the live counts in no useful order.
func (t *Tally) eachCount(visit func(e Edge, expires, count int64)) {
	t.eachHeldCount(visit)
	g := t.graph
	for u := range g.ids.All() {
		for v, bucket := range g.labelled(u) {
			if _, held := t.edges[Edge{u, v}]; !held {
				visit(Edge{u, v}, g.buckets.all[bucket].expires, 1)
			}
		}
	}
}

// eachHeldCount is eachCount for the edges that the tally holds.
func (t *Tally) eachHeldCount(visit func(e Edge, expires, count int64)) {
	for a := range t.expiries.all() {
		if t.holds(a) {
			visit(a.value.edge, a.expires, a.value.count)
		}
	}
	for e, tally := range t.edges {
		if tally.forever > 0 {
			visit(e, tracker.Never, tally.forever)
		}
	}
}

func (e Edge) key() uint64 { return uint64(e.Source)<<32 | uint64(e.Target) }

func sortCounts(counts []expiring[expiringCount]) {
	slices.SortFunc(counts, func(a, b expiring[expiringCount]) int {
		if x, y := a.value.edge, b.value.edge; x != y {
			return cmp.Compare(x.key(), y.key())
		}
		return cmp.Or(cmp.Compare(a.expires, b.expires), cmp.Compare(a.value.count, b.value.count))
	})
}

func encodeCounts(w *wire.Writer, counts []expiring[expiringCount]) {
	sortCounts(counts)
	w.Len(len(counts))
	for _, a := range counts {
		encodeCount(w, a.expires, a.value)
	}
}

func encodeCount(w *wire.Writer, expires int64, c expiringCount) {
	w.Uint(uint64(c.edge.Source))
	w.Uint(uint64(c.edge.Target))
	w.Int(expires)
	w.Int(c.count)
}

// Decode fills an empty tally, over a decoded graph, with what Encode wrote.
func (t *Tally) Decode(r *wire.Reader) {
	var (
		last    Edge
		single  bool // whether the last edge has had one interaction, and is not held
		lasts   bool // whether one of its counts lasts as long as it does
		lasting int  // the edges that have such a count
		total   int64
	)
	g := t.graph
	for range r.Len() {
		e := Edge{Node(r.Index(g.ids.End())), Node(r.Index(g.ids.End()))}
		expires, count := r.Int(), r.Int()
		end, ok := g.expiry(e)
		switch {
		case !ok || expires > end:
			r.Fail("a count that outlives its edge")
		case count < 1 || count > 1<<62-total:
			r.Fail("a count of %d", count)
		case e.key() < last.key():
			r.Fail("counts out of order")
		}
		if r.Err() != nil {
			return
		}
		first := e != last
		lasts = lasts && !first
		if expires == end && !lasts {
			lasts = true
			lasting++
		}
		wasSingle := single && !first
		last, single, total = e, first && lasts && count == 1, total+count
		if !single {
			tally := t.edges[e]
			if wasSingle {
				t.add(e, &tally, end, 1)
			}
			t.add(e, &tally, expires, count)
			t.edges[e] = tally
		}
		t.onChange(e, count)
	}
	if lasting != g.edges {
		r.Fail("an edge that outlives its counts")
	}
}
