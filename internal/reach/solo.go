package reach

import (
	"github.com/clout/clout/internal/dense"
	"github.com/clout/clout/internal/graph"
)

// solo is a Cover's state while it follows set 0 alone, as greedy choice does. That
// asks about most hubs again after each seed, so their gains are kept up to date
// as seeds are admitted, and asking costs nothing.
type solo struct {
	alone bool
	taken [maxHubs]int // of each hub's reach, by the seeds

	// Finding whether a node is covered takes two reads of memory that in a large
	// graph is not in cache. Once that has cost as much as walking from the hubs
	// among the seeds would, all that is covered is painted on a canvas.
	lookedUp    int      // nodes, since the last painting
	canvas      []uint64 // a bit for each node
	paintedHubs hubSet
	paintedUpTo int // in touched
}

// paintFrom is the number of nodes from which painting can pay.
const paintFrom = 1 << 16

// paint brings the canvas up to date if that is worth it, and reports whether it is.
// It spoils the last walk.
func (c *Cover) paint() bool {
	if c.out.End() < c.paintFrom {
		return false
	}
	cost := len(c.touched) - c.paintedUpTo
	for s := c.seeded &^ c.paintedHubs; s != 0; s &= s - 1 {
		cost += c.hubs[s.first()].reach
	}
	words := c.out.End()/64 + 1
	cost += words - len(c.canvas)
	if cost > 4*c.lookedUp {
		return false
	}
	c.canvas = dense.Extend(c.canvas, words)
	for s := c.seeded &^ c.paintedHubs; s != 0; s &= s - 1 {
		c.walk(c.hubs[s.first()].node, unused)
		c.paintAll(c.ball)
	}
	c.paintAll(c.touched[c.paintedUpTo:])
	c.paintedHubs, c.paintedUpTo, c.lookedUp = c.seeded, len(c.touched), 0
	return true
}

func (c *Cover) paintAll(nodes []graph.Node) {
	for _, v := range nodes {
		c.canvas[v/64] |= 1 << (v % 64)
	}
}

// countPainted returns how many nodes of the last walk are covered.
func (c *Cover) countPainted() (n int) {
	for _, v := range c.ball {
		n += int(c.canvas[v/64] >> (v % 64) & 1)
	}
	return n
}

func (c *Cover) take(hubs hubSet, nodes int) {
	for ; hubs != 0; hubs &= hubs - 1 {
		c.taken[hubs.first()%maxHubs] += nodes
	}
}

// takeRegions covers what a hub reaches.
func (c *Cover) takeRegions(h uint) {
	for _, i := range c.regionsOf(h, 1) {
		r := &c.regions[i]
		r.covered = 1
		c.take(r.hubs, int(r.size))
	}
}

// takeStrays covers single nodes. They leave their regions' sizes until endSolo, so
// that a hub does not take them again.
func (c *Cover) takeStrays(nodes []graph.Node) {
	for _, v := range nodes {
		r := &c.regions[c.marks[v].region]
		if r.size--; r.covered == 0 {
			c.take(r.hubs, 1)
		}
	}
}

func (c *Cover) endSolo() {
	if !c.alone {
		return
	}
	for _, v := range c.strays {
		c.regions[c.marks[v].region].size++
	}
	clear(c.canvas)
	c.solo = solo{canvas: c.canvas[:0]}
}
