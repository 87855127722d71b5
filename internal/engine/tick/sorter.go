package tick

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/tracker"
)

// A sorter puts a tick's streams in order. It holds only buffers, so each result is
// valid until the next.
type sorter struct {
	keys, spare  []runKey
	ends         []int
	interactions []tracker.Interaction
	streams      []StreamBatch
}

// batches returns a batch for each stream that has interactions.
func (o *sorter) batches(s *streams, tick int64) []StreamBatch {
	batches := slices.Grow(o.streams[:0], len(s.runs))
	for stream, interactions := range o.sorted(s) {
		if b := tracker.NewBatch(tick, interactions); len(b.Interactions()) > 0 {
			batches = append(batches, StreamBatch{stream, b})
		}
	}
	// Names are cut from larger buffers, which they would keep alive.
	clear(o.streams[min(len(batches), len(o.streams)):])
	o.streams = batches
	return batches
}

// sorted yields a copy of each stream's interactions, by selector and group.
func (o *sorter) sorted(s *streams) iter.Seq2[event.Stream, []tracker.Interaction] {
	return func(yield func(event.Stream, []tracker.Interaction) bool) {
		n := len(s.interactions)
		clear(o.interactions[min(n, len(o.interactions)):])
		o.interactions = slices.Grow(o.interactions[:0], n)[:n]
		list, order := o.interactions[:0], o.order(s.runs)
		for i := range order {
			r := &s.runs[order[i].run]
			list = append(list, s.interactions[r.from:r.to]...)
			if i+1 < len(order) && !order[i].less(&order[i+1], s.runs) {
				continue
			}
			if !yield(r.stream, slices.Clip(list)) {
				return
			}
			list = list[len(list):]
		}
	}
}

// A runKey decides most comparisons of two runs without reading their names.
type runKey struct {
	selector event.Selector
	// These are the group's first keyBytes, and then its length up to one more than that.
	high, low uint64
	run       int
}

const keyBytes = 15

func keyOf(stream *event.Stream, run int) runKey {
	var b [keyBytes + 1]byte
	copy(b[:], stream.Group)
	b[keyBytes] = byte(min(len(stream.Group), keyBytes+1))
	return runKey{stream.Selector, binary.BigEndian.Uint64(b[:]), binary.BigEndian.Uint64(b[8:]), run}
}

// less reports whether a's stream comes before b's.
func (a *runKey) less(b *runKey, runs []run) bool {
	switch {
	case a.selector != b.selector:
		return a.selector < b.selector
	case a.high != b.high:
		return a.high < b.high
	case a.low != b.low || byte(a.low) <= keyBytes:
		return a.low < b.low
	}
	return runs[a.run].stream.Group < runs[b.run].stream.Group
}

// order returns the runs by selector, group and arrival. It is a natural merge sort, since
// a merger's runs arrive in one ascending sequence for each partition.
func (o *sorter) order(runs []run) []runKey {
	n := len(runs)
	keys, spare := slices.Grow(o.keys[:0], n)[:n], slices.Grow(o.spare[:0], n)[:n]
	ends := o.ends[:0] // of the ascending sequences
	for i := range runs {
		keys[i] = keyOf(&runs[i].stream, i)
		if i > 0 && keys[i].less(&keys[i-1], runs) {
			ends = append(ends, i)
		}
	}
	for ends = append(ends, n); len(ends) > 1; keys, spare = spare, keys {
		start, merged := 0, ends[:0]
		for pair := range slices.Chunk(ends, 2) {
			middle, end := pair[0], pair[len(pair)-1]
			merge(spare[start:end], keys[start:middle], keys[middle:end], runs)
			start, merged = end, append(merged, end)
		}
		ends = merged
	}
	o.keys, o.spare, o.ends = keys, spare, ends
	return keys
}

// merge fills to from two ascending sequences. Of equal keys, a's come first.
func merge(to, a, b []runKey, runs []run) {
	i, j := 0, 0
	for i < len(a) && j < len(b) {
		if b[j].less(&a[i], runs) {
			to[i+j] = b[j]
			j++
		} else {
			to[i+j] = a[i]
			i++
		}
	}
	copy(to[i+j:], a[i:])
	copy(to[len(a)+j:], b[j:])
}
