package reach

import (
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/graph"
)

// A Cover knows which nodes each of several seed sets reaches, so that one walk
// from a node gives its marginal gain for them all.
//
// A set covers a node if the set's bit is in the node's mark or in the node's
// region. A hub or a relay is covered region by region, and the rest node by node.
type Cover struct {
	graph   *graph.Graph
	hops    int
	out     *graph.Adjacency // of the live graph, or of a subgraph
	hasHubs bool             // whether the hubs describe out

	marks    []mark           // by node
	touched  []graph.Node     // the nodes whose marks say that they are covered
	seeded   signature        // the hubs and relays whose regions any set covers
	walked   Sets             // the sets with a seed that is no hub
	values   [MaxSets]int     // each set's reach
	hubSeeds [MaxSets]slotSet // each set's seeds that are hubs
	calls    uint64
	// version counts the changes to the sets, and emptied is its value at the last Reset.
	version, emptied uint64

	// The node last evaluated, its slot if it was evaluated as a hub or else -1,
	// and its gains.
	node  graph.Node
	hub   int
	gains gains

	bfs        bfsState
	partition  partition
	hubs       hubs
	relays     relays
	longWalks  []Candidate // the nodes that may become hubs, with their walks' lengths
	largeSeeds []Candidate // the seeds among those, which come first
	earlier    earlierGains
	single     singleSet
	bitset     coveredBits

	// The constants, which tests change.
	hubReach, bitsetFrom int
	maxSlowChurn         float64
}

// A mark is the fields of a node that are read together.
type mark struct {
	covered   Sets
	exhausted Sets   // the sets that cover all of the node's targets too
	region    uint32 // an index in partition.regions
	growth    int32  // the change in its degree that the Oracle has yet to propagate
}

func newCover(g *graph.Graph, hops int) Cover {
	return Cover{
		graph: g, hops: hops, out: g.Out(), partition: newPartition(),
		hubs: hubs{maxChurn: maxChurn, upkeepCost: upkeepCost}, relays: relays{minSources: relaySources, minTargets: relayTargets},
		hubReach: hubReach, bitsetFrom: bitsetFrom, maxSlowChurn: maxSlowChurn,
	}
}

// use moves to another graph, or to the same one after a change.
func (c *Cover) use(out *graph.Adjacency, hasHubs bool) {
	live, before := c.graph.Out(), c.out
	c.out, c.hasHubs, c.marks = out, hasHubs, dense.Extend(c.marks, out.End())
	c.bfs.use(out.End())
	if c.relays.active == 0 || out == live && before == live {
		return
	}
	// The relays' regions follow the graph. A subgraph only grows, and stays within the live one.
	c.Reset()
	if out != before && out != live {
		c.markTargets(before, c.relays.active, false)
	}
	c.markTargets(out, c.relays.active, true)
}

// Reset empties every set.
func (c *Cover) Reset() {
	c.endSingle()
	for _, v := range c.touched {
		c.marks[v].covered, c.marks[v].exhausted = 0, 0
	}
	c.touched, c.values, c.walked, c.hubSeeds = c.touched[:0], [MaxSets]int{}, 0, [MaxSets]slotSet{}
	c.uncoverRegions()
	c.version++
	c.emptied = c.version
}

// A Seed is a node with the sets that it is in.
type Seed struct {
	Node graph.Node
	Sets Sets
}

// ResetTo is Reset, and then admits some seeds to their sets. The hubs among them take one
// pass over the regions together.
func (c *Cover) ResetTo(seeds []Seed) {
	c.Reset()
	for _, s := range seeds {
		if h := c.useHub(s.Node); h >= 0 {
			c.calls++
			c.noteHubSeed(h, s.Sets)
		}
	}
	if c.seeded.hubs != 0 {
		c.coverSeededHubs()
	}
	for _, s := range seeds {
		if c.useHub(s.Node) < 0 {
			c.Evaluate(s.Node, s.Sets)
			c.Admit(s.Sets)
		}
	}
}

func (c *Cover) noteHubSeed(h int, sets Sets) {
	c.seeded.hubs |= 1 << h
	c.hubs.slots[h].sets |= sets
	c.hubs.slots[h].use = hubUse{}
	for ; sets != 0; sets &= sets - 1 {
		c.hubSeeds[sets.First()] |= 1 << h
	}
}

// Calls returns the number of reaches and gains asked for so far.
func (c *Cover) Calls() uint64 { return c.calls }

// Value returns the reach of a set.
func (c *Cover) Value(set int) int { return c.values[set] }

// Gain returns what the node last evaluated would add to one of the asked sets.
func (c *Cover) Gain(set int) int { return int(c.gains[set]) }

// Reach returns the reach of the node last evaluated, by itself.
func (c *Cover) Reach() int { return c.measure(c.node) }

// UpperBound returns the candidate's key, or its reach if that is known and lower.
func (c *Cover) UpperBound(candidate Candidate) int {
	if reach, ok := c.knownReach(candidate.Node); ok {
		return min(reach, candidate.Key)
	}
	return min(c.earlierGain(candidate.Node, 0), candidate.Key)
}

// knownReach returns u's reach, if that takes no walk.
func (c *Cover) knownReach(u graph.Node) (reach int, ok bool) {
	if h := c.useHub(u); h >= 0 {
		return c.hubs.slots[h].reach, true
	}
	k := c.bfs.cached(u)
	return int(k.reach), k.epoch == c.bfs.epoch && k.node == u
}

func (c *Cover) measure(u graph.Node) int {
	if reach, ok := c.knownReach(u); ok {
		return reach
	}
	c.calls++
	return c.walkReach(u)
}

func (c *Cover) walkReach(u graph.Node) int {
	c.walkToRelays(u, unused)
	c.noteWalk(u, len(c.bfs.ball))
	reach := c.wholeReach(u)
	if e := c.recordOf(u, c.bfs.cost, reach); e != nil {
		c.record(e, 0, reach)
	}
	return reach
}

// useHub is hubOf, and keeps the hub from being dropped as idle.
func (c *Cover) useHub(u graph.Node) int {
	if !c.hasHubs {
		return -1
	}
	h := c.hubOf(u)
	if h >= 0 {
		c.hubs.slots[h].use.idle = 0
	}
	return h
}

// Evaluate finds u's marginal gain for each of the asked sets. For a hub it takes
// O(1) under a single set, and otherwise a pass over the regions. For any other
// node it takes time in proportion to the edges within reach, but for those of relays.
func (c *Cover) Evaluate(u graph.Node, asked Sets) {
	c.calls++
	c.gains = gains{}
	c.node, c.hub, c.bfs.walked = u, c.useHub(u), 0
	switch {
	case c.hub >= 0 && c.single.active:
		c.gains[0] = int32(c.hubs.slots[c.hub].reach - c.single.covered[c.hub])
	case c.hub >= 0:
		c.partition.sum(&c.gains, signature{hubs: 1 << c.hub}, asked)
		c.gains.total(asked)
		c.noteGains(u, asked, len(c.partition.regions), len(c.partition.regions))
	case c.single.active && c.values[0] == 0:
		c.gains[0] = int32(c.walkReach(u))
	case c.single.active && c.syncBitset(u):
		gain, length := c.gainByBitset(u)
		c.gains[0] = int32(gain)
		c.noteGains(u, asked, length, length)
	default:
		c.sumBall(asked)
		c.noteGains(u, asked, c.bfs.cost, len(c.bfs.ball))
	}
}

// sumBall is Evaluate by a walk.
func (c *Cover) sumBall(asked Sets) {
	c.walkToRelays(c.node, asked)
	c.noteWalk(c.node, len(c.bfs.ball))
	c.bitset.lookedUp += len(c.bfs.ball)
	// Most nodes are new to all of the sets or to none.
	newToAll, relays, marks, regions := 0, c.bfs.relays, c.marks, c.partition.regions
	for _, v := range c.bfs.ball {
		m := &marks[v]
		r := &regions[m.region]
		fresh := asked &^ (m.covered | r.covered) & -Sets(oneIf(r.relays&relays == 0))
		newToAll += oneIf(fresh == asked)
		if fresh-1 < asked-1 { // neither none nor all, in one comparison
			c.gains.add(fresh, 1)
		}
	}
	c.gains.add(asked, newToAll)
	c.gains.total(asked)
	if relays != 0 {
		c.gains.plus(c.unionGains(relays, asked), asked)
	}
}

// covering returns the sets that reach v.
func (c *Cover) covering(v graph.Node) Sets {
	m := &c.marks[v]
	return m.covered | c.partition.regions[m.region].covered
}

// Admit makes the node last evaluated a seed of some of the asked sets.
func (c *Cover) Admit(sets Sets) {
	c.version++
	for s := sets; s != 0; s &= s - 1 {
		c.values[s.First()] += c.Gain(s.First())
	}
	if c.hub >= 0 {
		c.noteHubSeed(c.hub, sets)
		c.coverRegions(signature{hubs: 1 << c.hub}, sets)
		return
	}
	if c.bfs.walked != c.node { // its gain was known, or counted in the bit set
		c.walkToRelays(c.node, sets)
	}
	c.walked |= sets
	c.noteSeed()
	if c.bfs.relays != 0 {
		c.coverRegions(signature{relays: c.bfs.relays}, sets)
	}
	c.coverNodes(c.bfs.ball, sets)
	for _, v := range c.bfs.ball[:c.bfs.inner] {
		c.marks[v].exhausted |= sets
	}
	marks, n := c.marks, len(c.touched)
	touched := slices.Grow(c.touched, len(c.bfs.ball))[:n+len(c.bfs.ball)]
	for _, v := range c.bfs.ball {
		touched[n] = v
		n += oneIf(marks[v].covered == 0)
		marks[v].covered |= sets
	}
	c.touched = touched[:n]
}
