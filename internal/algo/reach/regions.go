package reach

import (
	"math/bits"

	"github.com/clout/clout/internal/algo/dense"
	"github.com/clout/clout/internal/algo/graph"
)

// A slotSet names some of the hubs, or some of the relays, by one bit each.
type slotSet uint64

// maxSlots is the most hubs, and the most relays.
const maxSlots = 64

func (s slotSet) first() int { return bits.TrailingZeros64(uint64(s)) }

// A signature names some hubs and relays. A node's has these:
type signature struct {
	hubs   slotSet // that reach it
	near   slotSet // the hubs that it is, or for two hops is a target of: they reach all its targets
	relays slotSet // that it is, or is a target of
}

// A region is the nodes with one signature: a piece of the Venn diagram of the hubs
// and relays. To those they are all alike, so a gain is a sum over regions, of which
// there are far fewer than nodes. Region 0 has the empty signature, and no size.
type region struct {
	signature
	size    int32
	covered Sets // the sets that cover all of it

	// A walked seed covers only a part of a region, which is then split off until the
	// next Reset. Origin is the region that a part goes back to, and part the one that
	// was last split from this one.
	origin, part uint32
}

// A partition is the regions. Each node's mark names its own.
type partition struct {
	regions []region
	index   regionIndex
	free    dense.FreeList[uint32]
	blocks  []regionBlock // for each 64 regions, but for those that were split off

	parts  int          // how many of the last regions were split off
	split  []graph.Node // the nodes in those
	chosen []uint32     // a buffer for regionsOf
}

// A regionBlock says which of 64 regions each hub and each relay has, by one bit each.
type regionBlock struct {
	hubs, relays [maxSlots]uint64
	covered      uint64 // some of those that set 0 covers, which spares reading them
}

// toggle enters a region in its block, or takes it out.
func (p *partition) toggle(i uint32) {
	if int(i/64) == len(p.blocks) {
		p.blocks = append(p.blocks, regionBlock{})
	}
	b, r := &p.blocks[i/64], &p.regions[i]
	for s := r.hubs; s != 0; s &= s - 1 {
		b.hubs[s.first()%maxSlots] ^= 1 << (i % 64)
	}
	for s := r.relays; s != 0; s &= s - 1 {
		b.relays[s.first()%maxSlots] ^= 1 << (i % 64)
	}
}

// passCost returns what regionsOf costs besides the regions that it finds, in steps of a walk.
func (p *partition) passCost() int { return len(p.blocks) + p.parts/3 }

func newPartition() partition { return partition{regions: make([]region, 1)} }

func (c *Cover) signatureOf(v graph.Node) *signature {
	return &c.partition.regions[c.marks[v].region].signature
}

// move puts v in the region with a signature, and updates the hubs' reach. All seed
// sets must be empty.
func (c *Cover) move(v graph.Node, to signature) {
	p, at := &c.partition, &c.marks[v].region
	from := &p.regions[*at]
	if from.signature == to {
		return
	}
	for s := to.hubs &^ from.hubs; s != 0; s &= s - 1 {
		c.hubs.slots[s.first()].reach++
	}
	for s := from.hubs &^ to.hubs; s != 0; s &= s - 1 {
		c.hubs.slots[s.first()].reach--
		c.hubs.slots[s.first()].lost++
	}
	if *at != 0 {
		from.size--
		if from.size == 0 {
			p.index.remove(p.regions, *at)
			p.toggle(*at)
			*from = region{}
			p.free.Put(*at)
		}
	}
	*at = 0
	if to != (signature{}) {
		*at = p.regionOf(to)
		p.regions[*at].size++
	}
}

// regionOf returns the region with a signature, and opens it if need be.
func (p *partition) regionOf(s signature) uint32 {
	i := p.index.find(p.regions, s)
	if i == 0 {
		i = p.free.Take(len(p.regions))
		p.regions = dense.Extend(p.regions, int(i)+1)
		p.regions[i] = region{signature: s, origin: i}
		p.index.add(p.regions, i)
		p.toggle(i)
	}
	return i
}

// regionsOf returns the regions of any of some hubs and relays that any of the asked
// sets does not cover.
func (p *partition) regionsOf(of signature, asked Sets) []uint32 {
	// Picking them out without a branch is several times faster.
	p.chosen = dense.Extend(p.chosen, len(p.regions))
	chosen, n := p.chosen, 0
	for block := range p.blocks {
		b, word := &p.blocks[block], uint64(0)
		for s := of.hubs; s != 0; s &= s - 1 {
			word |= b.hubs[s.first()%maxSlots]
		}
		for s := of.relays; s != 0; s &= s - 1 {
			word |= b.relays[s.first()%maxSlots]
		}
		if asked == 1 {
			word &^= b.covered
		}
		for ; word != 0; word &= word - 1 {
			i := 64*block + bits.TrailingZeros64(word)
			chosen[n] = uint32(i)
			n += oneIf(asked&^p.regions[i].covered != 0)
		}
	}
	for i := len(p.regions) - p.parts; i < len(p.regions); i++ {
		r := &p.regions[i]
		chosen[n] = uint32(i)
		n += oneIf(r.hubs&of.hubs|r.relays&of.relays != 0) & oneIf(asked&^r.covered != 0)
	}
	return chosen[:n]
}

// sum adds to the asked sets' gains what they lack of some hubs' and relays' regions.
func (p *partition) sum(g *gains, of signature, asked Sets) {
	newToAll := 0
	for _, i := range p.regionsOf(of, asked) {
		if r := &p.regions[i]; asked&r.covered == 0 {
			newToAll += int(r.size)
		} else {
			g.add(asked&^r.covered, int(r.size))
		}
	}
	g.add(asked, newToAll)
}

// coverRegions makes some sets cover the regions of some hubs and relays.
func (c *Cover) coverRegions(of signature, sets Sets) {
	c.seeded.relays |= of.relays
	p := &c.partition
	for _, i := range p.regionsOf(of, sets) {
		r := &p.regions[i]
		r.covered |= sets
		if r.origin == i {
			p.blocks[i/64].covered |= uint64(sets&1) << (i % 64)
		}
		c.single.count(r)
	}
}

// coverSeededHubs makes the empty sets cover their hubs' regions, and sets their values.
func (c *Cover) coverSeededHubs() {
	var (
		values gains
		sets   [maxSlots]Sets
		all    Sets
	)
	for i, h := range c.hubs.slots {
		sets[i], all = h.sets, all|h.sets
	}
	for i := range c.partition.regions {
		r, covered := &c.partition.regions[i], Sets(0)
		for s := r.hubs & c.seeded.hubs; s != 0 && covered != all; s &= s - 1 {
			covered |= sets[s.first()%maxSlots]
		}
		r.covered = covered
		values.add(covered, int(r.size))
	}
	values.total(all)
	for ; all != 0; all &= all - 1 {
		c.values[all.First()] = int(values[all.First()])
	}
	c.version++
}

// coverNodes makes some sets cover those of the nodes that are in a region, by splitting
// them off.
func (c *Cover) coverNodes(nodes []graph.Node, sets Sets) {
	p := &c.partition
	if (!c.hasHubs || c.hubs.active == 0) && c.relays.active == 0 {
		return // no sum over regions will be asked for
	}
	before, whole := uint32(len(p.regions)), uint32(len(p.regions)-p.parts)
	for _, v := range nodes {
		at := &c.marks[v].region
		if *at == 0 || sets&^p.regions[*at].covered == 0 {
			continue
		}
		from := &p.regions[*at]
		if *at < whole {
			p.split = append(p.split, v)
		} else if from.size == 1 && from.part < before {
			from.covered |= sets
			continue
		}
		from.size--
		if from.part < before {
			from.part = uint32(len(p.regions))
			p.regions = append(p.regions, region{signature: from.signature, covered: from.covered | sets, origin: from.origin})
		}
		*at = from.part
		p.regions[*at].size++
	}
	for i := int(before); i < len(p.regions); i++ {
		p.parts++
		c.single.count(&p.regions[i])
	}
}

// uncoverRegions undoes coverRegions and coverNodes.
func (c *Cover) uncoverRegions() {
	p := &c.partition
	for _, v := range p.split {
		at := &c.marks[v].region
		*at = p.regions[*at].origin
		p.regions[*at].size++
		p.regions[*at].part = 0
	}
	p.regions, p.parts, p.split = p.regions[:len(p.regions)-p.parts], 0, p.split[:0]
	if c.seeded == (signature{}) {
		return
	}
	for s := c.seeded.hubs; s != 0; s &= s - 1 {
		c.hubs.slots[s.first()].sets = 0
	}
	for i := range p.regions {
		p.regions[i].covered = 0
	}
	for i := range p.blocks {
		p.blocks[i].covered = 0
	}
	c.seeded = signature{}
}
