package tick

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/tracker"
)

func TestRunsAreOrderedAsByAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var o sorter
	for range 300 {
		// Names end on both sides of a key's last byte, and in what looks like its padding.
		var s streams
		for range random.IntN(200) {
			name := strings.Repeat("a", []int{0, 6, 13}[random.IntN(3)])
			for range random.IntN(5) {
				name += []string{"\x00", "a", "é"}[random.IntN(3)]
			}
			s.add(event.Stream{Selector: event.Selector(random.IntN(2)), Group: name}, tracker.Interaction{})
		}
		want := slices.Clone(s.runs)
		slices.SortStableFunc(want, func(a, b run) int {
			return cmp.Or(cmp.Compare(a.stream.Selector, b.stream.Selector), cmp.Compare(a.stream.Group, b.stream.Group))
		})
		if got := o.order(s.runs); !slices.EqualFunc(got, want, func(key runKey, r run) bool { return s.runs[key.run] == r }) {
			t.Fatalf("got the order %v of %+v", got, s.runs)
		}
	}
}
