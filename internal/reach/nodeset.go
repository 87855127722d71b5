package reach

import "github.com/clout/clout/internal/graph"

// A nodeSet has a bit for each node, so it stays in cache where marks do not.
type nodeSet []uint64

func (s nodeSet) add(v graph.Node) { s[v/64] |= 1 << (v % 64) }

func (s nodeSet) addAll(nodes []graph.Node) {
	for _, v := range nodes {
		s.add(v)
	}
}

// count returns 1 if v is in the set.
func (s nodeSet) count(v graph.Node) int { return int(s[v/64] >> (v % 64) & 1) }

// wipe empties a set, given its nodes. Node zero may stay.
func (s nodeSet) wipe(nodes []graph.Node) {
	if 8*len(nodes) > len(s) {
		clear(s)
		return
	}
	for _, v := range nodes {
		s[v/64] = 0
	}
}
