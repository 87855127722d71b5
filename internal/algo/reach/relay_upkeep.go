package reach

import (
	"cmp"
	"slices"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/graph"
)

// predecessorOf returns u's index among the predecessors of relays, or 0. It is kept
// negated in place of u's score, which also keeps u off the shortlist.
func (o *Oracle) predecessorOf(u graph.Node) uint32 { return uint32(max(-o.bounds.values[u], 0)) }

// addBound changes the share of u's upper bound that is not due to relays.
func (o *Oracle) addBound(u graph.Node, by int32) {
	if i := o.predecessorOf(u); i != 0 {
		o.predecessors.edit(i).own += by
	} else {
		o.bounds.Add(u, by)
	}
}

// boundOf returns u's upper bound in the live graph, for one or two hops. The groups'
// shares must be those that UseLive left.
func (o *Oracle) boundOf(u graph.Node) int {
	score := o.bounds.of(u)
	if score >= 0 {
		return 1 + int(score)
	}
	e := &o.predecessors.all[-score]
	return e.group.shared + int(e.own)
}

// shareBounds works out the relays' share of the upper bounds, in the Cover's graph.
func (o *Oracle) shareBounds(p *predecessors) {
	if len(p.groups) == 0 {
		return
	}
	var bounds [maxSlots]int
	for s := o.Cover.relays.active; s != 0; s &= s - 1 {
		bounds[s.first()] = int(o.edgeBound(o.Cover.out.Degree(o.Cover.relays.nodes[s.first()])))
	}
	for _, g := range p.groups {
		g.shared = 1
		for s := g.relays; s != 0; s &= s - 1 {
			g.shared += bounds[s.first()%maxSlots]
		}
	}
}

// toggleRelay notes that u has gained or lost an edge to a relay.
func (o *Oracle) toggleRelay(u graph.Node, relay slotSet) {
	if o.predecessorOf(u) == 0 {
		o.bounds.values[u] = -int32(o.predecessors.add(u, o.bounds.values[u]))
	}
	e := o.predecessors.edit(o.predecessorOf(u))
	e.relays ^= relay
	if e.relays == 0 && e.group != nil { // its id, which the group's order needs, may be released next
		o.predecessors.leave(e)
	}
}

// setTarget notes that v has become a target of a relay, or is one no more.
func (o *Oracle) setTarget(v graph.Node, relay slotSet, member bool) {
	o.Cover.markRelay(v, relay, member)
	if i := o.predecessorOf(v); i != 0 {
		o.predecessors.edit(i)
	}
}

// mayRelay reports whether v's degrees are at least some halves of a new relay's.
func (o *Oracle) mayRelay(v graph.Node, halves int) bool {
	r := &o.Cover.relays
	return 2*o.graph.Out().Degree(v) >= halves*r.minTargets && 2*o.graph.In().Degree(v) >= halves*r.minSources
}

// paths returns the number of two-hop paths through v.
func (o *Oracle) paths(v graph.Node) int { return o.graph.Out().Degree(v) * o.graph.In().Degree(v) }

// chooseRelays reconsiders who the relays are, once the bounds are up to date. A node
// takes a free slot, or that of a relay with at most half as many paths through it.
func (o *Oracle) chooseRelays(candidates []graph.Node) {
	r := &o.Cover.relays
	for s := r.active; s != 0; s &= s - 1 {
		if !o.mayRelay(r.nodes[s.first()], 1) {
			o.setRelay(s.first(), false)
		}
	}
	fewest := 0
	if ^r.active == 0 {
		fewest = 2 * o.paths(r.nodes[o.weakestRelay()])
	}
	candidates = slices.DeleteFunc(candidates, func(v graph.Node) bool { return o.paths(v) < fewest || !o.mayRelay(v, 2) })
	slices.SortFunc(candidates, func(a, b graph.Node) int { return cmp.Compare(o.paths(b), o.paths(a)) })
	for _, v := range candidates {
		if o.Cover.relayOf(v) != 0 {
			continue
		}
		slot := (^r.active).first()
		if slot == maxSlots {
			slot = o.weakestRelay()
			if 2*o.paths(r.nodes[slot]) > o.paths(v) {
				break
			}
			o.setRelay(slot, false)
		}
		if r.sums == nil {
			r.sums = new(relaySums)
		}
		r.nodes = dense.Extend(r.nodes, slot+1)
		r.nodes[slot] = v
		o.setRelay(slot, true)
	}
}

// weakestRelay returns the slot of the relay with the fewest paths. All must be in use.
func (o *Oracle) weakestRelay() int {
	nodes := o.Cover.relays.nodes
	return slices.Index(nodes, slices.MinFunc(nodes, func(a, b graph.Node) int { return cmp.Compare(o.paths(a), o.paths(b)) }))
}

// setRelay makes the node in a slot a relay, or an ordinary node again.
func (o *Oracle) setRelay(slot int, active bool) {
	v, relay := o.Cover.relays.nodes[slot], slotSet(1)<<slot
	o.Cover.relays.active ^= relay
	o.Cover.markRelay(v, relay, active)
	for _, w := range o.graph.Out().Slots(v) {
		if w != 0 {
			o.setTarget(w, relay, active)
		}
	}
	share := o.edgeBound(o.graph.Out().Degree(v))
	if active {
		share = -share
	}
	for _, u := range o.graph.In().Slots(v) {
		if u != 0 {
			o.toggleRelay(u, relay)
			o.addBound(u, share)
		}
	}
}

// placePredecessors puts each predecessor that has changed where it now belongs.
func (o *Oracle) placePredecessors() {
	p := &o.predecessors
	for _, i := range p.changed {
		if e := &p.all[i]; e.relays != 0 {
			p.put(i, o.Cover.keyOf(e))
		} else {
			o.bounds.values[e.node] = 0
			o.bounds.Add(e.node, e.own)
			p.free.Put(i)
		}
	}
	p.changed = p.changed[:0]
}
