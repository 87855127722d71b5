package reach

import (
	"math"
	"slices"

	"github.com/clout/clout/internal/algo/graph"
)

// earlierGains carries the gains that took long walks over to later ticks, as upper
// bounds. If u added g to some hubs, then to any set with those hubs it now adds at most
// g, plus what has entered its own reach since, plus what has left theirs. Where a tick
// changes little of the graph, that rules out most large candidates without a walk.
type earlierGains struct {
	tick   uint64
	nodes  map[graph.Node]*gainRecords
	added  map[graph.Node]int32 // a buffer: a tick's new edges by source
	filter nodeSet              // the recorded nodes modulo filterBits, which spares most look-ups
	// slow is whether the last tick changed so little that gains are worth recording.
	slow bool
}

type gainRecords struct {
	grown   int    // no fewer than the nodes that have entered its reach
	used    uint64 // the last tick that asked
	walked  uint64 // the last tick that needed a long walk all the same
	excess  int    // what such walks have cost of late, beyond the upkeep of a hub
	dense   bool   // whether it is in a dense cluster
	records []gainRecord
}

type gainRecord struct {
	hubs slotSet
	tick uint64
	base int // the gain, less what grown and the hubs' lost were then
}

const (
	// maxSlowChurn is the share of edges that a tick may change for gains to be recorded.
	maxSlowChurn = 1.0 / 50
	// denseWalk is the slots read for each node found, from which a walk is in a dense cluster.
	denseWalk   = 16
	maxRecorded = 4096 // nodes
	maxRecords  = 48   // of a node
	filterBits  = 1 << 14
)

func (e *earlierGains) find(u graph.Node) *gainRecords {
	if len(e.nodes) == 0 || e.filter[u%filterBits/64]>>(u%64)&1 == 0 {
		return nil
	}
	return e.nodes[u]
}

// recordOf returns u's records after a walk that followed some edges and found some nodes,
// or nil if it is not worth any. Within a dense cluster it is, even if ticks change much.
func (c *Cover) recordOf(u graph.Node, cost, found int) *gainRecords {
	e := &c.earlier
	if !c.hasHubs || !e.slow && cost < denseWalk*found {
		return nil
	}
	r := e.find(u)
	if r == nil && cost >= c.hubReach/4 && len(e.nodes) < maxRecorded {
		if e.nodes == nil {
			e.nodes, e.added = map[graph.Node]*gainRecords{}, map[graph.Node]int32{}
			e.filter = make(nodeSet, filterBits/64)
		}
		r = &gainRecords{used: e.tick, dense: cost >= denseWalk*found}
		e.nodes[u] = r
		e.filter.add([]graph.Node{u % filterBits})
	}
	return r
}

// noteGains records u's gains for those of the asked sets that have only hubs.
func (c *Cover) noteGains(u graph.Node, asked Sets, cost, found int) {
	r := c.recordOf(u, cost, found)
	for s := asked &^ c.walked; s != 0 && r != nil; s &= s - 1 {
		c.record(r, c.hubSeeds[s.First()], c.Gain(s.First()))
	}
}

// record puts a gain last, in place of the one for the same hubs or of the oldest.
func (c *Cover) record(r *gainRecords, hubs slotSet, gain int) {
	at := slices.IndexFunc(r.records, func(g gainRecord) bool { return g.hubs == hubs })
	if at >= 0 || len(r.records) == maxRecords {
		r.records = slices.Delete(r.records, max(at, 0), max(at, 0)+1)
	}
	lost, _ := c.lostSince(hubs, c.earlier.tick)
	r.records = append(r.records, gainRecord{hubs, c.earlier.tick, gain - r.grown - lost})
}

// lostSince returns the sum of some hubs' lost, if their slots have not changed hands since a tick.
func (c *Cover) lostSince(hubs slotSet, tick uint64) (lost int, ok bool) {
	for ; hubs != 0; hubs &= hubs - 1 {
		h := &c.hubs.slots[hubs.first()]
		if h.since > tick {
			return 0, false
		}
		lost += h.lost
	}
	return lost, true
}

// earlierGain returns an upper bound on what u adds to a set with some hubs.
func (c *Cover) earlierGain(u graph.Node, hubs slotSet) int {
	r := c.earlier.find(u)
	if r == nil || !c.hasHubs {
		return math.MaxInt
	}
	r.used = c.earlier.tick
	return c.lowestBound(r, hubs, 0)
}

// lowestBound is earlierGain, but may stop at any bound that is under enough.
func (c *Cover) lowestBound(r *gainRecords, hubs slotSet, enough int) int {
	bound := math.MaxInt
	for i := len(r.records) - 1; i >= 0 && bound >= enough; i-- {
		g := &r.records[i]
		if g.hubs&^hubs != 0 {
			continue
		}
		if lost, ok := c.lostSince(g.hubs, g.tick); ok {
			bound = min(bound, g.base+r.grown+lost)
		}
	}
	return bound
}

// MayPass reports whether u may add its threshold to any of the asked sets, as far as that
// takes no walk.
func (c *Cover) MayPass(u graph.Node, asked Sets, thresholds []int) bool {
	r := c.earlier.find(u)
	if r == nil || !c.hasHubs {
		return asked != 0
	}
	r.used = c.earlier.tick
	for ; asked != 0; asked &= asked - 1 {
		if set := asked.First(); c.lowestBound(r, c.hubSeeds[set], thresholds[set]) >= thresholds[set] {
			return true
		}
	}
	return false
}

// followEarlier moves the records to a tick that added some edges, and changed more.
func (c *Cover) followEarlier(added []graph.Edge, changed int) {
	e := &c.earlier
	e.tick++
	e.slow = float64(changed) <= c.maxSlowChurn*float64(c.graph.Edges())
	clear(e.filter)
	for u, r := range e.nodes {
		if c.tooMuchChurn(changed) || !e.slow && !r.dense || e.tick-r.used > maxIdle || c.out.Degree(u) == 0 {
			delete(e.nodes, u)
		} else {
			e.filter.add([]graph.Node{u % filterBits})
		}
	}
	if len(e.nodes) == 0 {
		return
	}
	clear(e.added)
	for len(added) > 0 {
		v, n := added[0].Source, 1
		for n < len(added) && added[n].Source == v {
			n++
		}
		if r := e.find(v); r != nil {
			for _, edge := range added[:n] {
				r.grown += 1 + (c.hops-1)*c.out.Degree(edge.Target)
			}
		}
		switch added = added[n:]; {
		case c.hops == 1:
		case c.graph.In().Degree(v) <= manySources:
			c.growSources(v, n)
		default:
			e.added[v] += int32(n)
		}
	}
	for v, n := range e.added {
		c.growSources(v, int(n))
	}
}

// growSources notes that the recorded ones among v's sources may reach n more nodes.
func (c *Cover) growSources(v graph.Node, n int) {
	in := c.graph.In()
	if in.Degree(v) > 4*len(c.earlier.nodes) {
		for u, r := range c.earlier.nodes {
			r.grown += n * oneIf(c.graph.Has(u, v))
		}
		return
	}
	for _, u := range in.Slots(v) {
		if r := c.earlier.find(u); r != nil {
			r.grown += n
		}
	}
}
