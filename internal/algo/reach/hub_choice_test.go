package reach

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/clout/clout/internal/algo/graph"
	"github.com/clout/clout/internal/algo/synthetic"
)

// Accounts within a star's audience all gain one, so no bound rules any out. While the
// graph changes little, they should become hubs and stay so.
func TestAccountsThatAreWalkedEveryTickStayHubs(t *testing.T) {
	const minors, fans = 8, 2000
	o := NewOracle(graph.New(false), 2)
	var pairs []string
	for i := range fans {
		pairs = append(pairs, "star", strconv.Itoa(i), fmt.Sprint("minor", i%minors), strconv.Itoa(i))
	}
	o.Apply(synthetic.Edges(0, 1000, pairs...))
	for tick := range int64(300) {
		o.Best(2)
		pairs = pairs[:0]
		for i := range minors {
			fan := fmt.Sprint(tick, "/", i)
			pairs = append(pairs, "star", fan, fmt.Sprint("minor", i), fan)
		}
		o.Apply(synthetic.Edges(tick+1, 1000, pairs...))
		if hubs := o.Cover.hubs.active.count(); tick >= 10 && hubs != 1+minors {
			t.Fatalf("tick %d: %d hubs, want %d", tick, hubs, 1+minors)
		}
	}
}
