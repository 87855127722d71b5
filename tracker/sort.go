package tracker

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/clout/clout/internal/dense"
)

func compare(a, b *Interaction) int {
	if a.Op != b.Op {
		return cmp.Compare(a.Op, b.Op)
	}
	if c := strings.Compare(a.Source, b.Source); c != 0 {
		return c
	}
	if c := strings.Compare(a.Target, b.Target); c != 0 {
		return c
	}
	if a.Expires != b.Expires {
		return cmp.Compare(a.Expires, b.Expires)
	}
	return cmp.Compare(a.weightKey(), b.weightKey())
}

// weightKey sorts interactions without a weight before all others.
func (in *Interaction) weightKey() float64 {
	if !in.Weighted {
		return math.Inf(-1)
	}
	return in.Weight
}

// A sorter finds the order that compare gives, mostly without calling it: it
// sorts small keys cut from the ids, and leaves the interactions where they are.
type sorter struct {
	all   []Interaction
	spare []dense.Keyed
}

// sortInteractions puts interactions in the order of compare.
func sortInteractions(all []Interaction) {
	var few [64]dense.Keyed // most ticks of most partitions need no allocation
	keys := few[:]
	if 2*len(all) > len(keys) {
		keys = make([]dense.Keyed, 2*len(all))
	}
	order, s := keys[:len(all)], sorter{all: all, spare: keys[len(all):]}
	for i := range order {
		order[i].Item = uint32(i)
	}
	s.sort(order, byOp)

	// Move each interaction once, by following the cycles of the order.
	for i := range order {
		if int(order[i].Item) == i {
			continue
		}
		first, at := all[i], i
		for from := int(order[at].Item); from != i; at, from = from, int(order[from].Item) {
			all[at], order[at].Item = all[from], uint32(at)
		}
		all[at], order[at].Item = first, uint32(at)
	}
}

// The fields by which a sorter sorts, in turn.
const (
	byOp = iota
	bySource
	byTarget
	byTheRest
)

func (s *sorter) text(item dense.Keyed, field int) string {
	in := &s.all[item.Item]
	switch field {
	case byOp:
		return "012"[min(in.Op, RemoveAccount):][:1]
	case bySource:
		return in.Source
	}
	return in.Target
}

// sort orders items that agree on all the fields before the given one.
func (s *sorter) sort(items []dense.Keyed, field int) {
	if len(items) < 2 {
		return
	}
	if field == byTheRest {
		s.sortSlowly(items)
		return
	}
	first := s.text(items[0], field)
	shared, same := len(first), true
	for _, item := range items[1:] {
		if text := s.text(item, field); text != first {
			shared, same = dense.Shared(first[:shared], text), false
		}
	}
	if same {
		s.sort(items, field+1)
		return
	}
	for i, item := range items {
		items[i].Key = dense.Key(s.text(item, field)[shared:])
	}
	dense.SortKeyed(items, s.spare)
	if items[0].Key == items[len(items)-1].Key {
		s.sortSlowly(items) // they differ in trailing zero bytes, which keys hide
		return
	}
	for start, end := 0, 0; start < len(items); start = end {
		end = dense.RunEnd(items, start)
		s.sort(items[start:end], field)
	}
}

func (s *sorter) sortSlowly(items []dense.Keyed) {
	slices.SortFunc(items, func(a, b dense.Keyed) int { return compare(&s.all[a.Item], &s.all[b.Item]) })
}
