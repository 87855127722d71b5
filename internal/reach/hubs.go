package reach

import "github.com/clout/clout/internal/graph"

// The choice of hubs affects time only. For more than two hops there are none:
// a lost edge can cut off anything downstream, which takes a walk to find out.
const (
	// hubReach is the shortest walk that makes a node a hub.
	hubReach = 128
	// maxIdle is the number of ticks for which a hub is kept without being needed.
	maxIdle = 16
	// maxChurn is the share of edges that can change in a tick before walking
	// again costs less than keeping up.
	maxChurn = 1.0 / 6
)

// A suspect is a node that some hubs may reach no more.
type suspect struct {
	node graph.Node
	hubs hubSet
}

// followHubs brings the regions up to date, and reconsiders who the hubs are.
func (o *Oracle) followHubs(change graph.Change) {
	o.Reset()
	o.turnTo(o.graph.Out(), true)
	if float64(len(change.Added)+len(change.Removed)) > o.maxChurn*float64(o.graph.Edges()) {
		if o.watched != 0 {
			o.venn = newVenn()
			for v := range o.marks {
				o.marks[v].region = 0
			}
		}
		o.costly = o.costly[:0]
		return
	}
	if o.watched != 0 {
		o.followRemoved(change.Removed)
		o.followAdded(change.Added)
	}
	for s := o.watched; s != 0; s &= s - 1 {
		h := &o.hubs[s.first()]
		if h.idle++; h.idle > maxIdle || h.reach <= o.worthwhile()/2 || o.out.Degree(h.node) == 0 {
			o.unwatch(s.first())
		}
	}
	for _, c := range o.costly {
		o.watch(c)
	}
	o.costly = o.costly[:0]
}

func (o *Oracle) followRemoved(edges []graph.Edge) {
	// All suspects are found before any is moved, since a path may have lost both
	// of its edges.
	o.suspects = o.suspects[:0]
	for _, e := range edges {
		hubs := o.reachedBy(e.Source)
		if hubs == 0 {
			continue
		}
		o.suspects = append(o.suspects, suspect{e.Target, hubs})
		if h := o.hubOf(e.Source); h >= 0 && o.hops == 2 {
			for _, v := range o.out.Slots(e.Target) {
				if v != 0 {
					o.suspects = append(o.suspects, suspect{v, 1 << h})
				}
			}
		}
	}
	for _, s := range o.suspects {
		hubs := o.reachedBy(s.node)
		for doubt := s.hubs & hubs; doubt != 0; doubt &= doubt - 1 {
			if !o.reaches(o.hubs[doubt.first()].node, s.node) {
				hubs &^= 1 << doubt.first()
			}
		}
		o.move(s.node, hubs)
	}
}

func (o *Oracle) reaches(u, w graph.Node) bool {
	if u == w || o.out.Has(u, w) {
		return true
	}
	if o.hops == 1 {
		return false
	}
	// Look for a node between them, from the side that has fewer.
	near, far := o.graph.In(), o.out
	if near.Degree(w) > far.Degree(u) {
		near, far, u, w = far, near, w, u
	}
	for _, v := range near.Slots(w) {
		if v != 0 && far.Has(u, v) {
			return true
		}
	}
	return false
}

func (o *Oracle) followAdded(edges []graph.Edge) {
	for _, e := range edges {
		near := o.reachedBy(e.Source)
		if near == 0 || !o.out.Has(e.Source, e.Target) {
			continue
		}
		hubs := o.reachedBy(e.Target)
		for s := near &^ hubs; s != 0; s &= s - 1 {
			if o.leadsOn(o.hubs[s.first()].node, e.Source) {
				hubs |= 1 << s.first()
			}
		}
		o.move(e.Target, hubs)
		if h := o.hubOf(e.Source); h >= 0 && o.hops == 2 {
			for _, v := range o.out.Slots(e.Target) {
				if v != 0 {
					o.move(v, o.reachedBy(v)|1<<h)
				}
			}
		}
	}
}

// watch makes a node a hub if there is room, or a hub of half its size.
func (o *Oracle) watch(c Candidate) {
	if o.out.Degree(c.Node) == 0 || o.hubOf(c.Node) >= 0 {
		return
	}
	h := (^o.watched).first()
	if h == maxHubs {
		h = 0
		for i := range o.hubs {
			if o.hubs[i].reach < o.hubs[h].reach {
				h = i
			}
		}
		if 2*o.hubs[h].reach > c.Key {
			return
		}
		o.unwatch(h)
	}
	o.hubs[h], o.watched = hub{node: c.Node}, o.watched|1<<h
	o.walk(c.Node, unused)
	for _, v := range o.ball {
		o.move(v, o.reachedBy(v)|1<<h)
	}
}

func (o *Oracle) unwatch(h int) {
	o.walk(o.hubs[h].node, unused)
	for _, v := range o.ball {
		o.move(v, o.reachedBy(v)&^(1<<h))
	}
	o.watched &^= 1 << h
}
