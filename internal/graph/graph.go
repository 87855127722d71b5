// Package graph holds the live graph: the time-decaying network of Zhao et al.
//
// Repeats of an interaction make one edge, which lives as long as the last of
// them. An account is held while it has an edge. What else a tracker needs to
// know about edges it keeps beside the graph, as [Tally] does, by following
// each tick's [Change].
package graph

import (
	"math"
	"slices"

	"github.com/clout/clout/internal/dense"
	"github.com/clout/clout/tracker"
)

// A Node is an account in the graph. Its number is reused once it has left.
type Node = dense.ID

// An Edge says that Source influenced Target.
type Edge struct{ Source, Target Node }

// A Change is what one tick did to the graph. It is valid until the next tick.
// An edge that came and went within the tick is in both lists, and no node
// number stands for two accounts.
type Change struct {
	Added, Removed []Edge
	// Renewed counts the edges that were live already and now expire later.
	Renewed int
	// Lost is the latest expiry of a removed edge, be it in the past or cut
	// short. It is the lowest int64 if none was removed.
	Lost int64
}

// None reports whether the graph is as it was.
func (c Change) None() bool { return len(c.Added)+len(c.Removed)+c.Renewed == 0 }

// A Graph is the edges that are live at the last tick applied.
type Graph struct {
	ids        *dense.IDs
	out, in    Adjacency
	cohorts    cohorts
	edges      int
	undirected bool
	change     Change
	warmer     warmer
}

// New returns an empty graph. An undirected one holds each edge both ways.
func New(undirected bool) *Graph { return over(dense.NewIDs(0), undirected) }

func over(ids *dense.IDs, undirected bool) *Graph {
	g := &Graph{ids: ids, undirected: undirected}
	g.out.labelled = true
	g.cohorts.index = map[int64]uint32{}
	g.extend()
	return g
}

// IDs returns the live accounts, for reading.
func (g *Graph) IDs() *dense.IDs { return g.ids }

// Out returns each node's targets, for reading.
func (g *Graph) Out() *Adjacency { return &g.out }

// In returns each node's sources, for reading.
func (g *Graph) In() *Adjacency {
	if g.undirected {
		return &g.out
	}
	return &g.in
}

// Undirected reports whether the graph holds each edge both ways.
func (g *Graph) Undirected() bool { return g.undirected }

// Edges returns the number of live edges, counting each direction.
func (g *Graph) Edges() int { return g.edges }

// Wasteful reports that most of the graph's memory is left over from when it
// was larger. Encoding and decoding it gives that memory back.
func (g *Graph) Wasteful() bool {
	held := g.ids.End() + g.out.blocks.End() + g.in.blocks.End() + g.cohorts.queued + len(g.cohorts.all)
	return held > 32*g.edges+1<<15
}

// Apply moves to the batch's tick.
func (g *Graph) Apply(b tracker.Batch) Change {
	g.change = Change{Added: reuse(g.change.Added), Removed: reuse(g.change.Removed), Lost: math.MinInt64}
	all := b.Interactions()
	additions := len(all)
	for additions > 0 && all[additions-1].Op != tracker.Add {
		additions--
	}
	// Adding comes before expiring, so that an edge renewed at its last moment
	// is no change to those who follow the graph.
	for group := range slices.Chunk(all[:additions], dense.WarmGroup) {
		g.warmAdditions(group)
		g.addAll(group, b.Tick())
	}
	g.expire(b.Tick())
	for _, in := range all[additions:] {
		g.removeEarly(in)
	}
	g.expire(b.Tick())
	for group := range slices.Chunk(g.change.Removed, dense.WarmGroup) {
		g.releaseLoners(group)
	}
	return g.change
}

// reuse empties a list, and lets go of one that a burst left oversized.
func reuse(edges []Edge) []Edge {
	if cap(edges) > 8*len(edges)+4096 {
		return nil
	}
	return edges[:0]
}

func (g *Graph) addAll(additions []tracker.Interaction, now int64) {
	var (
		previous *tracker.Interaction
		u        Node
		cohort   uint32
	)
	for i := range additions {
		in := &additions[i]
		if in.Expires <= now {
			continue
		}
		if previous == nil || in.Source != previous.Source {
			u = g.ids.Intern(in.Source)
		}
		if previous == nil || in.Expires != previous.Expires {
			cohort = g.cohorts.at(in.Expires)
		}
		previous = in
		v := g.ids.Intern(in.Target)
		g.extend()
		g.add(Edge{u, v}, cohort)
		if g.undirected {
			g.add(Edge{v, u}, cohort)
		}
	}
}

func (g *Graph) extend() {
	if end := g.ids.End(); end > g.out.End() {
		g.out.Extend(end)
		g.In().Extend(end)
	}
}

func (g *Graph) add(e Edge, cohort uint32) {
	i, ok := g.out.find(e.Source, e.Target)
	if !ok {
		g.link(e, cohort)
		g.change.Added = append(g.change.Added, e)
		return
	}
	if from, to := &g.cohorts.all[g.out.labels[i]], &g.cohorts.all[cohort]; to.expires > from.expires {
		from.live--
		to.live++
		g.out.labels[i] = cohort
		g.change.Renewed++
	}
}

func (g *Graph) link(e Edge, cohort uint32) {
	g.out.add(e.Source, e.Target, cohort)
	if !g.undirected {
		g.in.Add(e.Target, e.Source)
	}
	g.cohorts.all[cohort].live++
	g.cohorts.enqueue(cohort, e)
	g.edges++
}

// unlink removes the edge at an index of the outgoing adjacency.
func (g *Graph) unlink(e Edge, index uint32) {
	cohort := &g.cohorts.all[g.out.labels[index]]
	cohort.live--
	g.change.Lost = max(g.change.Lost, cohort.expires)
	g.out.remove(e.Source, index)
	if !g.undirected {
		index, _ = g.in.find(e.Target, e.Source)
		g.in.remove(e.Target, index)
	}
	g.edges--
	g.change.Removed = append(g.change.Removed, e)
}

func (g *Graph) removeEarly(in tracker.Interaction) {
	u := g.ids.Find(in.Source)
	if in.Op == tracker.RemoveEdge {
		v := g.ids.Find(in.Target)
		g.cut(Edge{u, v})
		if g.undirected {
			g.cut(Edge{v, u})
		}
		return
	}
	// Cutting rearranges the slots, hence the copies.
	targets, sources := slices.Clone(g.out.Slots(u)), slices.Clone(g.In().Slots(u))
	for _, v := range targets {
		g.cut(Edge{u, v})
	}
	for _, v := range sources {
		g.cut(Edge{v, u})
	}
}

func (g *Graph) cut(e Edge) {
	if i, ok := g.out.find(e.Source, e.Target); ok && e.Target != 0 {
		g.unlink(e, i)
	}
}

func (g *Graph) alone(u Node) bool { return g.out.Degree(u) == 0 && g.In().Degree(u) == 0 }

// releaseLoners releases the accounts that a group of removed edges has left without any.
func (g *Graph) releaseLoners(removed []Edge) {
	loners := dense.Extend(g.warmer.nodes, 2*len(removed))
	in, n := g.In(), 0
	for _, e := range removed {
		for _, u := range [...]Node{e.Source, e.Target} {
			// Written this way there is no branch to wait for, so the reads overlap.
			loners[n] = u
			n += 1 - min(g.out.Degree(u)+in.Degree(u), 1)
		}
	}
	g.ids.ReleaseAll(loners[:n])
	g.warmer.nodes = loners
}
