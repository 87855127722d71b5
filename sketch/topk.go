package sketch

import (
	"slices"
	"sort"

	"github.com/clout/clout/internal/algo/dense"
)

type ranked struct {
	id  dense.ID
	raw float64
}

func (s *Sketch) outranks(a, b ranked) bool {
	return a.raw > b.raw || a.raw == b.raw && s.ids.Compare(a.id, b.id) < 0
}

// A topK is the best k of the accounts that it has considered, in order.
type topK struct {
	k    int
	list []ranked
}

func (t *topK) full() bool   { return len(t.list) == t.k }
func (t *topK) last() ranked { return t.list[len(t.list)-1] }

// admits reports whether an account with a raw score might have a place.
func (t *topK) admits(raw float64) bool { return !t.full() || raw >= t.last().raw }

// consider puts r in its place, if it has one.
func (t *topK) consider(s *Sketch, r ranked) {
	if n := len(t.list); n > 0 && s.outranks(r, t.last()) {
		place := sort.Search(n-1, func(i int) bool { return s.outranks(r, t.list[i]) })
		t.list = slices.Insert(t.list[:min(n, t.k-1)], place, r)
	} else if n < t.k {
		t.list = append(t.list, r)
	}
}
