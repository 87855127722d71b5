package ranking

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/clout/clout/tracker"
)

func TestEnteredAndLeftAreTheDifferencesInOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	someList := func() (top []tracker.Entry) {
		for id := range random.IntN(3 * shortList) {
			if random.IntN(8) > 0 {
				top = slices.Insert(top, len(top)-random.IntN(len(top)+1)*random.IntN(2), tracker.Entry{ID: strconv.Itoa(id)})
			}
		}
		return top
	}
	missing := func(a, b []tracker.Entry) (ids []string) {
		for _, e := range a {
			if !slices.Contains(b, e) {
				ids = append(ids, e.ID)
			}
		}
		return ids
	}
	var m membership
	for range 2000 {
		before, top, l := someList(), someList(), new(list)
		for _, e := range before {
			l.published = appendEntry(l.published, e.ID, e.Score)
		}
		if entered, left := m.compare(l, top); !slices.Equal(entered, missing(top, before)) || !slices.Equal(left, missing(before, top)) {
			t.Fatalf("from %v to %v, %q entered and %q left", before, top, entered, left)
		}
	}
}
