package reach

import (
	"math/bits"
	"slices"

	"github.com/clout/clout/internal/dense"
	"github.com/clout/clout/internal/graph"
)

// Sets names some of a Cover's seed sets, by one bit each.
type Sets uint32

const (
	// MaxSets is the number of seed sets that a Cover follows at once.
	MaxSets = 31
	// unused is a set that never has a seed, so a walk for it skips nothing.
	unused Sets = 1 << MaxSets
)

// First returns the lowest set.
func (s Sets) First() int { return bits.TrailingZeros32(uint32(s)) }

// A Cover knows which nodes each of several seed sets reaches, so that one walk
// from a node gives its marginal gain for them all.
type Cover struct {
	out  *graph.Adjacency
	hops int

	marks   []mark
	stamp   uint32
	touched []graph.Node // the nodes that any set covers
	values  [MaxSets]int

	// The last walk.
	ball  []graph.Node
	inner int // the nodes of ball whose targets are all in it or covered
	gains [MaxSets]int

	// known remembers the reach of some of the nodes walked in this graph.
	known [256]known
	epoch uint64
	walks uint64
}

type known struct {
	epoch uint64
	node  graph.Node
	reach int32
}

type mark struct {
	seen    uint32 // the stamp of the last walk that came here
	covered Sets
	spent   Sets // the sets that cover all of the node's targets too
}

// turnTo moves to another graph, or to the same one after a change.
func (c *Cover) turnTo(out *graph.Adjacency) {
	c.out, c.marks = out, dense.Extend(c.marks, out.End())
	c.epoch++
}

// Reset empties every set.
func (c *Cover) Reset() {
	for _, v := range c.touched {
		c.marks[v] = mark{}
	}
	c.touched, c.values = c.touched[:0], [MaxSets]int{}
}

// Value returns the reach of a set.
func (c *Cover) Value(set int) int { return c.values[set] }

// Gain returns what the last walk's node would add to a set that it asked about.
func (c *Cover) Gain(set int) int { return c.gains[set] }

// Reach returns the reach of the last walk's node alone.
func (c *Cover) Reach() int {
	if reach, ok := c.recall(c.ball[0]); ok {
		return reach
	}
	return c.measure(c.ball[0])
}

// Ceiling returns the candidate's key, or its reach if that is known and lower.
func (c *Cover) Ceiling(candidate Candidate) int {
	if reach, ok := c.recall(candidate.Node); ok {
		return min(reach, candidate.Key)
	}
	return candidate.Key
}

func (c *Cover) recall(u graph.Node) (reach int, ok bool) {
	k := c.known[int(u)%len(c.known)]
	return int(k.reach), k.epoch == c.epoch && k.node == u
}

func (c *Cover) measure(u graph.Node) int {
	c.walk(u, unused)
	return len(c.ball)
}

// Walk finds u's marginal gain for each of the asked sets.
func (c *Cover) Walk(u graph.Node, asked Sets) {
	c.walk(u, asked)
	for s := asked; s != 0; s &= s - 1 {
		c.gains[s.First()] = 0
	}
	// Most nodes are new to all of the sets or to none.
	newToAll := 0
	for _, v := range c.ball {
		fresh := asked &^ c.marks[v].covered
		if fresh == asked {
			newToAll++
			continue
		}
		for ; fresh != 0; fresh &= fresh - 1 {
			c.gains[fresh.First()]++
		}
	}
	for s := asked; s != 0; s &= s - 1 {
		c.gains[s.First()] += newToAll
	}
}

// Admit makes the last walk's node a seed of some of the sets asked about.
func (c *Cover) Admit(sets Sets) {
	for i, v := range c.ball {
		m := &c.marks[v]
		if m.covered == 0 {
			c.touched = append(c.touched, v)
		}
		m.covered |= sets
		if i < c.inner {
			m.spent |= sets
		}
	}
	for ; sets != 0; sets &= sets - 1 {
		c.values[sets.First()] += c.gains[sets.First()]
	}
}

// walk lists the nodes within reach of u, breadth first. It does not go on from
// a node if all that lies beyond is covered by every asked set, which keeps the
// many neighbours of a chosen hub cheap.
func (c *Cover) walk(u graph.Node, asked Sets) {
	c.walks++
	if c.stamp++; c.stamp == 0 {
		for i := range c.marks {
			c.marks[i].seen = 0
		}
		c.stamp = 1
	}
	// Marking node zero as seen passes over empty slots at no cost.
	c.marks[0].seen, c.marks[u].seen = c.stamp, c.stamp
	c.ball, c.inner = append(c.ball[:0], u), 0
	whole := true
	for hop := 1; c.inner < len(c.ball) && (c.hops == 0 || hop <= c.hops); hop++ {
		level := c.ball[c.inner:]
		c.inner = len(c.ball)
		for _, v := range level {
			switch {
			case c.out.Degree(v) == 0:
			case hop >= c.hops && c.marks[v].spent&asked == asked:
				whole = false
			default:
				c.visit(c.out.Slots(v))
			}
		}
	}
	if whole {
		c.known[int(u)%len(c.known)] = known{c.epoch, u, int32(len(c.ball))}
	}
}

// visit appends the unseen nodes to the ball. It always writes and then decides
// whether to advance, because a branch here would be mispredicted half the time.
func (c *Cover) visit(nodes []graph.Node) {
	n := len(c.ball)
	ball, marks, stamp := slices.Grow(c.ball, len(nodes))[:n+len(nodes)], c.marks, c.stamp
	for _, v := range nodes {
		ball[n] = v
		unseen := 0
		if marks[v].seen != stamp {
			unseen = 1
		}
		marks[v].seen = stamp
		n += unseen
	}
	c.ball = ball[:n]
}
