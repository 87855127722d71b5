package reach

import (
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/graph"
)

// A hub is a node of the live graph whose reach is kept up to date as edges come
// and go, because it was costly to walk.
type hub struct {
	node  graph.Node
	reach int
	sets  Sets // of which it is a seed
	use   hubUse

	since uint64 // the tick at which it became a hub
	lost  int    // how often a node has left its reach since
}

// hubs is a Cover's hubs. Between steps of the graph, a node's signature has exactly
// the hubs that reach the node, and a hub's reach is the total size of its regions.
type hubs struct {
	slots                []hub
	active               slotSet
	maxChurn, upkeepCost float64 // the constants, which tests change

	// Buffers for one step.
	affected []affectedNode
	onward   []affectedNode // targets of hubs, whose own targets are affected too
	nodes    []graph.Node
}

// An affectedNode is a node that some hubs may reach no more, or reach now.
type affectedNode struct {
	node graph.Node
	hubs slotSet
}

// reachedBy returns the hubs that reach v.
func (c *Cover) reachedBy(v graph.Node) slotSet { return c.signatureOf(v).hubs }

// setHubs changes which hubs reach v.
func (c *Cover) setHubs(v graph.Node, hubs slotSet) {
	if s := *c.signatureOf(v); s.hubs != hubs {
		s.hubs = hubs
		c.move(v, s)
	}
}

// join notes that more hubs reach v, and that some of them are near it.
func (c *Cover) join(v graph.Node, hubs, near slotSet) {
	s := c.signatureOf(v)
	c.move(v, signature{s.hubs | hubs, s.near | near, s.relays})
}

// hubOf returns u's slot among the hubs, or -1.
func (c *Cover) hubOf(u graph.Node) int {
	for s := c.signatureOf(u).near; s != 0; s &= s - 1 {
		if c.hubs.slots[s.first()].node == u {
			return s.first()
		}
	}
	return -1
}

// exhaustedByHubs returns sets in which a hub covers all of v's targets.
func (c *Cover) exhaustedByHubs(v graph.Node) (exhausted Sets) {
	for s := c.signatureOf(v).near & c.seeded.hubs; s != 0; s &= s - 1 {
		exhausted |= c.hubs.slots[s.first()].sets
	}
	return exhausted
}

// updateHubs brings the regions up to date with a step. Changed counts the tick's
// edges so far. An edge affects its target, and if its source is a hub, that
// target's targets too. Each costs O(1), or after a removal a look at its sources.
func (c *Cover) updateHubs(edges []graph.Edge, by int32, changed int) {
	switch {
	case c.hubs.active == 0:
	case c.tooMuchChurn(changed):
		c.partition, c.hubs.active = newPartition(), 0
		for v := range c.marks {
			c.marks[v].region = 0
		}
		c.markRelays(c.relays.active)
	case by > 0:
		c.updateAdded(edges)
	default:
		c.updateRemoved(edges)
	}
}

func (c *Cover) updateRemoved(edges []graph.Edge) {
	// All affected nodes are found before any is moved, since a path may have lost both
	// of its edges.
	c.findAffected(edges)
	for _, a := range c.hubs.onward {
		s := *c.signatureOf(a.node)
		s.near &^= a.hubs
		if c.graph.In().Degree(a.node) == 0 { // as is usual, and it spares a second move
			s.hubs &= s.near
		}
		c.move(a.node, s)
	}
	c.prefetchSources()
	for _, a := range c.hubs.affected {
		s := c.signatureOf(a.node)
		if doubted := a.hubs & s.hubs &^ s.near; doubted != 0 {
			c.setHubs(a.node, s.hubs&^c.notReaching(a.node, doubted))
		}
	}
}

func (c *Cover) updateAdded(edges []graph.Edge) {
	c.findAffected(edges)
	for _, a := range c.hubs.onward {
		c.join(a.node, a.hubs, a.hubs)
	}
	for _, a := range c.hubs.affected {
		c.setHubs(a.node, c.reachedBy(a.node)|a.hubs)
	}
}

// findAffected lists the nodes to which a step has made or broken a path from a hub.
func (c *Cover) findAffected(edges []graph.Edge) {
	h := &c.hubs
	h.affected, h.onward = h.affected[:0], h.onward[:0]
	var (
		source    graph.Node // a source's edges mostly come together
		near, own slotSet
	)
	for _, e := range edges {
		if e.Source != source {
			source, near, own = e.Source, c.signatureOf(e.Source).near, 0
			if slot := c.hubOf(source); slot >= 0 && c.hops == 2 {
				own = 1 << slot
			}
		}
		if near != 0 {
			h.affected = append(h.affected, affectedNode{e.Target, near})
		}
		if own != 0 {
			h.onward = append(h.onward, affectedNode{e.Target, own})
		}
	}
	c.affectSecondHop()
}

// affectSecondHop adds the affected nodes that are two hops from a hub.
func (c *Cover) affectSecondHop() {
	h := &c.hubs
	h.nodes = h.nodes[:0]
	for _, s := range h.onward {
		if c.out.Degree(s.node) > 0 {
			h.nodes = append(h.nodes, s.node)
		}
	}
	if len(h.nodes) == 0 {
		return
	}
	c.out.Prefetch(h.nodes)
	h.nodes = h.nodes[:0]
	for _, s := range h.onward {
		for _, v := range c.out.Slots(s.node) {
			if v != 0 {
				h.affected, h.nodes = append(h.affected, affectedNode{v, s.hubs}), append(h.nodes, v)
			}
		}
	}
	c.prefetchMarks(h.nodes)
}

func (c *Cover) prefetchMarks(nodes []graph.Node) {
	var sum uint32
	for _, v := range nodes {
		sum += c.marks[v].region
	}
	dense.KeepReads(sum)
}

// prefetchSources loads most of what notReaching will read for the affected nodes.
func (c *Cover) prefetchSources() {
	const few = 8
	if !c.graph.Large() {
		return
	}
	in := c.graph.In()
	in.Prefetch(c.hubs.nodes) // the other affected nodes are ends of the step's edges
	c.hubs.nodes = c.hubs.nodes[:0]
	for _, s := range c.hubs.affected {
		if sources := in.Slots(s.node); len(sources) <= few {
			c.hubs.nodes = append(c.hubs.nodes, sources...)
		}
	}
	c.prefetchMarks(c.hubs.nodes)
}

// notReaching returns those of some hubs that are near none of w's sources. It looks
// from the side that has fewer edges.
func (c *Cover) notReaching(w graph.Node, hubs slotSet) slotSet {
	in := c.graph.In()
	if in.Degree(w) > manySources {
		for s := hubs; s != 0; s &= s - 1 {
			if hub := c.hubs.slots[s.first()].node; c.hops == 1 || c.out.Degree(hub) < in.Degree(w)/4 {
				hubs &^= s & -s
				if !c.reaches(hub, w) {
					return s&-s | c.notReaching(w, hubs)
				}
			}
		}
	}
	for _, v := range in.Slots(w) {
		if hubs == 0 {
			break
		}
		hubs &^= c.signatureOf(v).near
	}
	return hubs
}

// reaches reports whether w, which is another node than u, is within one or two hops of it.
func (c *Cover) reaches(u, w graph.Node) bool {
	return c.graph.Has(u, w) ||
		c.hops == 2 && slices.ContainsFunc(c.out.Slots(u), func(v graph.Node) bool { return v != 0 && c.graph.Has(v, w) })
}

// addHub makes a node the hub in a free slot.
func (c *Cover) addHub(h int, u graph.Node) {
	c.hubs.slots = dense.Extend(c.hubs.slots, h+1)
	c.hubs.slots[h], c.hubs.active = hub{node: u, since: c.earlier.tick}, c.hubs.active|1<<h
	c.walk(u)
	for i, v := range c.bfs.ball {
		c.join(v, 1<<h, slotSet(oneIf(i < c.bfs.inner))<<h)
	}
}

func (c *Cover) dropHub(h int) {
	c.walk(c.hubs.slots[h].node)
	for _, v := range c.bfs.ball {
		s := c.signatureOf(v)
		c.move(v, signature{s.hubs &^ (1 << h), s.near &^ (1 << h), s.relays})
	}
	c.hubs.active &^= 1 << h
}
