// Package reach measures how many accounts a set of seeds reaches, and chooses
// seeds by lazy greedy. Reach is a coverage function: it is monotone and
// submodular, so a node's marginal gain can only fall as seeds are added.
//
// The plain way to a gain is a breadth-first walk from the node. These things
// avoid most walks. Each changes how long a choice takes, never what is chosen:
//
//   - Upper bounds. Every source has a cheap number that its reach cannot exceed.
//     Candidates are tried in falling order of it, and most are never tried. For
//     one or two hops the bounds follow each edge (update.go). For more they are
//     computed again after every change (bounds.go, components.go).
//   - Hubs. The candidates that are tried tend to be the same large accounts tick
//     after tick. For one or two hops, the sets that up to 64 of them reach are kept
//     up to date (hubs.go, hub_choice.go) as a partition into regions (regions.go).
//     A hub's gain is then a sum over regions, and under greedy a subtraction
//     (single.go).
//   - Relays. An account with many sources and many targets makes each of those
//     sources a candidate with a long walk. For two hops, the targets of up to 64
//     such accounts are regions too (relays.go), and their sources are ruled out
//     in groups (predecessors.go, subtrees.go).
//   - Earlier gains. Where a tick changes little, the gains of the last ticks
//     bound the present ones (earlier.go).
//   - A bit set of the covered nodes, for large candidates that are not hubs
//     (bitset.go).
//
// An [Oracle] owns the upper bounds and makes the choice. Its [Cover] owns the
// seed sets and the hubs, and computes gains.
package reach

import (
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/graph"
)

// An Oracle answers for one live graph.
type Oracle struct {
	// Cover computes gains in the graph that UseLive or UseSubgraph last chose.
	Cover Cover

	graph *graph.Graph
	hops  int

	// bounds holds each node's upper bound less one, for one or two hops. Between
	// ticks it is the sum of edgeBound over the node's edges, unless the node is among
	// the predecessors. For more hops it is nil, since a change spreads too far to
	// follow, and recomputed serves instead.
	bounds       *Scores[int32]
	predecessors predecessors
	recomputed   graphBounds
	observer     graph.Observer // o.observe, bound once to spare an allocation per tick
	update       tickUpdate

	subgraph *subgraphBounds // nil unless one is in use

	sources []graph.Node
	live    *SortedCandidates // nil if the graph has changed since

	queue   Queue
	picks   []Candidate
	earlier int // the picks that were made before the queue was last reset
}

// NewOracle returns an oracle for reach within hops, or unlimited if that is 0.
func NewOracle(g *graph.Graph, hops int) *Oracle {
	o := &Oracle{Cover: newCover(g, hops), graph: g, hops: hops, predecessors: predecessors{ids: g.IDs()}}
	o.observer = o.observe
	if hops != 1 && hops != 2 {
		return o
	}
	o.bounds = NewScores[int32](g.IDs(), 1)
	o.bounds.grow()
	o.Cover.use(g.Out(), true)
	// Count each edge as if its target had no edges, and then propagate the degrees.
	var grown []graph.Node
	for u := range graph.Node(g.Out().End()) {
		if degree := int32(g.Out().Degree(u)); degree > 0 {
			o.bounds.Add(u, degree*o.edgeBound(0))
			o.Cover.marks[u].growth, grown = degree, append(grown, u)
		}
	}
	for group := range slices.Chunk(grown, dense.PrefetchGroup) {
		o.propagate(group)
	}
	if hops == 2 {
		o.chooseRelays(grown)
		o.placePredecessors()
	}
	return o
}

// UseLive points the Cover at the live graph, and returns its sources by falling
// upper bound. With unlimited reach it leaves out each source that is dominated:
// another does at least as well whatever else is chosen.
func (o *Oracle) UseLive() *SortedCandidates {
	if o.live != nil {
		return o.live
	}
	o.subgraph, o.recomputed.candidates.grouped = nil, nil // either would keep a subgraph's memory
	out := o.graph.Out()
	o.Cover.use(out, o.bounds != nil)
	if o.bounds != nil {
		o.shareBounds(&o.predecessors)
		o.live = o.bounds.Sorted()
		o.live.grouped = &o.predecessors
		return o.live
	}
	o.sources = o.sources[:0]
	for u := range graph.Node(out.End()) {
		if out.Degree(u) > 0 {
			o.sources = append(o.sources, u)
		}
	}
	o.live = o.recomputed.compute(o, o.sources)
	return o.live
}

// UseSubgraph is UseLive for a subgraph, and may leave out the sources that reach
// fewer than least, which must not fall as the subgraph grows. The Cover answers for the subgraph until the next call to
// either.
func (o *Oracle) UseSubgraph(sub *graph.Subgraph, least int) *SortedCandidates {
	if o.bounds != nil && o.Cover.hasHubs {
		o.shareBounds(&o.predecessors) // for boundOf
	}
	o.live = nil
	o.Cover.use(sub.Out(), false)
	if o.bounds == nil {
		return o.recomputed.compute(o, sub.Sources)
	}
	if o.subgraph == nil || o.subgraph.Subgraph != sub {
		o.subgraph = &subgraphBounds{Subgraph: sub, grouped: predecessors{ids: o.graph.IDs()}}
	}
	return o.subgraph.compute(o, least)
}

// LiveUpperBound returns a number that a node's reach in the live graph does not
// exceed.
func (o *Oracle) LiveUpperBound(u graph.Node) int {
	o.UseLive()
	if o.bounds != nil {
		return o.Cover.UpperBound(Candidate{Node: u, Key: o.boundOf(u)})
	}
	return o.Cover.UpperBound(Candidate{Node: u, Key: 1 + int(o.recomputed.others[u])})
}

// Largest returns the highest reach of any one candidate.
func (o *Oracle) Largest(candidates *SortedCandidates) int {
	largest := 0
	o.queue.Reset(candidates)
	for largest < o.graph.IDs().Len() {
		c, ok := o.queue.pop(largest+1, o.Cover.reachBound)
		if !ok {
			break
		}
		if o.queue.staysFirst(&c, o.Cover.UpperBound(c), largest+1) {
			largest = max(largest, o.Cover.measure(c.Node))
		}
	}
	return largest
}

// OptimumBound returns a reach that no k accounts exceed, without a walk: the
// number of accounts or, for one or two hops, the sum of the k highest upper
// bounds. Subscribers see it, so a change to the formula of those bounds changes
// the output.
func (o *Oracle) OptimumBound(k int) int {
	accounts := o.graph.IDs().Len()
	if o.bounds == nil {
		return accounts
	}
	sum := 0
	o.queue.Reset(o.UseLive())
	for i := 0; i < k && sum < accounts; i++ {
		c, ok := o.queue.Pop()
		if !ok {
			break
		}
		sum += c.Key
	}
	return min(sum, accounts)
}
