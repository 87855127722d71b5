package graph

import (
	"github.com/clout/clout/internal/dense"
	"github.com/clout/clout/tracker"
)

// warmer holds the buffers for warming, which dense.WarmGroup explains.
type warmer struct {
	names []string
	nodes []Node
	edges []Edge
}

// warmAdditions reads what adding a group of interactions will.
func (g *Graph) warmAdditions(group []tracker.Interaction) {
	if g.ids.End() < dense.WarmFrom {
		return
	}
	w := &g.warmer
	w.names, w.edges = w.names[:0], w.edges[:0]
	for i := range group {
		w.names = append(w.names, group[i].Source, group[i].Target)
	}
	w.nodes = dense.Extend(w.nodes, len(w.names))[:len(w.names)]
	g.ids.Warm(w.names, w.nodes)
	clear(w.names) // or they would keep the batch's buffers alive
	for i := range group {
		w.edges = append(w.edges, Edge{w.nodes[2*i], w.nodes[2*i+1]})
	}
	g.warmEdges(w.edges)
}

// warmEdges reads the slots in which a group of edges are, or will be.
func (g *Graph) warmEdges(group []Edge) {
	if g.ids.End() < dense.WarmFrom || len(g.out.slots) == 0 {
		return
	}
	out, in := &g.out, g.In()
	var sum uint32
	for _, e := range group {
		sum += out.sets[e.Source].at + in.sets[e.Target].at
	}
	for _, e := range group {
		from, to := out.sets[e.Source], in.sets[e.Target]
		i := from.at + from.home(e.Target)
		sum += uint32(out.slots[i]+in.slots[to.at+to.home(e.Source)]) + out.labels[i]
	}
	dense.Keep(sum)
}
