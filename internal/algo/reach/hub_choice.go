package reach

import "github.com/clout/clout/internal/algo/graph"

// The choice of hubs affects time only. For more than two hops there are none:
// a lost edge can cut off anything downstream, which takes a walk to find out.
//
// Costs are in steps of a walk.
const (
	// hubReach is the shortest walk that makes a node a hub.
	hubReach = 128
	// maxIdle is the number of ticks for which a hub is kept without being needed.
	maxIdle = 8
	// upkeepCost is the cost of a change to a hub's reach.
	upkeepCost = 4
	// addCost is the cost of making a hub, for each node that it reaches.
	addCost = 3
	// maxUpkeep is what a hub that is no seed may cost, for each node that it reaches.
	// It is then dropped, and must show again that it is worth keeping.
	maxUpkeep = 16
	// cachedRegions is about the most regions that stay in cache.
	cachedRegions = 12_000
	// maxChurn is the share of edges that can change in a tick before walking
	// again costs less than keeping up.
	maxChurn = 1.0 / 6
)

// A hubUse says how much a hub has been needed of late.
type hubUse struct {
	idle     int // ticks since it was last asked about
	unseeded int // ticks since it was last a seed
	upkeep   int // its cost in those
}

func (c *Cover) tooMuchChurn(changed int) bool {
	return float64(changed) > c.hubs.maxChurn*float64(c.graph.Edges())
}

// minHubWalk returns the length from which a walk costs more than a sum over a
// hub's regions.
func (c *Cover) minHubWalk() int { return max(c.hubReach, len(c.partition.regions)/16) }

func (c *Cover) noteWalk(u graph.Node, length int) {
	if c.hasHubs && length >= c.minHubWalk() && len(c.longWalks) < 4*maxSlots {
		c.longWalks = append(c.longWalks, Candidate{Node: u, Key: length})
	}
}

// noteSeed notes a walked seed as a hub to be. Gains are recorded only for sets of hubs,
// so where ticks change little, even a small seed is worth a slot.
func (c *Cover) noteSeed() {
	length, least := len(c.bfs.ball), c.hubReach
	if c.earlier.slow {
		length, least = length+c.relayDegrees(c.bfs.relays), least/8
	}
	if c.hasHubs && length >= least && len(c.largeSeeds) < 4*maxSlots {
		c.largeSeeds = append(c.largeSeeds, Candidate{Node: c.node, Key: length})
	}
}

// costPerHub estimates what one more hub adds to a tick's passes over the regions. That
// rises steeply as they outgrow the cache, up to half a step for each.
func (p *partition) costPerHub() int {
	n := p.index.used
	return n / (2 * maxSlots) * min(1+n/cachedRegions*n/cachedRegions, maxSlots)
}

// chooseHubs reconsiders who the hubs are, after a tick that changed so many edges.
func (o *Oracle) chooseHubs(changed int) {
	c := &o.Cover
	if c.tooMuchChurn(changed) {
		c.longWalks, c.largeSeeds = c.longWalks[:0], c.largeSeeds[:0]
	}
	// A hub's upkeep in such a tick is that of following its reach, and of the regions it adds.
	// Those matter only in slow ticks: in others, a hub spares a walk in each.
	perNode := c.hubs.upkeepCost * float64(changed) / float64(max(c.graph.Edges(), changed))
	following := func(reach int) int { return int(perNode * float64(reach)) }
	regions := c.partition.costPerHub() * oneIf(c.earlier.slow)

	for s := c.hubs.active; s != 0; s &= s - 1 {
		h := &c.hubs.slots[s.first()]
		h.use = hubUse{h.use.idle + 1, h.use.unseeded + 1, h.use.upkeep + following(h.reach) + regions}
		costly := h.use.upkeep > maxUpkeep*h.reach || h.reach <= c.minHubWalk()/2
		if h.use.idle > maxIdle || h.use.unseeded > maxIdle && costly || c.out.Degree(h.node) == 0 {
			c.dropHub(s.first())
		}
	}
	// A walk skips what the seeds cover, and so may cost less than following all of a reach.
	o.shareBounds(&o.predecessors)
	for _, walk := range c.largeSeeds {
		if walk.Key >= following(o.boundOf(walk.Node)) {
			c.offerHub(walk, true)
		}
	}
	for _, walk := range c.longWalks {
		reach := o.boundOf(walk.Node)
		pays := !c.earlier.slow && walk.Key >= following(reach) // it is walked in each tick
		if r := c.earlier.find(walk.Node); r != nil {
			pays = r.outweighs(c.earlier.tick, walk.Key, following(reach)+regions, addCost*reach)
		}
		if pays {
			c.offerHub(walk, false)
		}
	}
	c.longWalks, c.largeSeeds = c.longWalks[:0], c.largeSeeds[:0]
}

// outweighs notes a walk's cost, and reports whether the node would cost less as a hub. A node
// with records is walked only now and then. So, as in the ski rental problem, it becomes a
// hub once its walks have exceeded a hub's upkeep by the cost of making one.
func (r *gainRecords) outweighs(tick uint64, cost, upkeep, making int) bool {
	r.excess, r.walked = max(r.excess-upkeep*int(tick-r.walked), 0)+cost, tick
	if r.excess < making {
		return false
	}
	r.excess = 0
	return true
}

// offerHub makes a node a hub if a slot is free, or if it can replace a hub of at most half
// its size. A seed may replace any hub that has not been one of late.
func (c *Cover) offerHub(candidate Candidate, seed bool) {
	if c.out.Degree(candidate.Node) == 0 || c.hubOf(candidate.Node) >= 0 {
		return
	}
	h := (^c.hubs.active).first()
	if h == maxSlots {
		for i, other := range c.hubs.slots {
			if other.use.unseeded > maxIdle && (h == maxSlots || other.reach < c.hubs.slots[h].reach) {
				h = i
			}
		}
		if h == maxSlots || !seed && 2*c.hubs.slots[h].reach > candidate.Key {
			return
		}
		c.dropHub(h)
	}
	c.addHub(h, candidate.Node)
	if !seed {
		c.hubs.slots[h].use.unseeded = maxIdle
	}
}
