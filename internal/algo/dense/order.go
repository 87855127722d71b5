package dense

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/clout/clout/internal/wire"
)

// Prefix returns a number that orders two accounts as their names do, unless it
// is the same for both.
func (t *names) Prefix(id ID) uint64 {
	if c := t.cell(id); c[0] != outOfLine {
		return binary.BigEndian.Uint64(c)
	}
	return Key(t.Bytes(id))
}

// Sort orders accounts by name.
func (t *names) Sort(ids []ID) {
	keys := make([]Keyed, len(ids))
	for i, id := range ids {
		keys[i].Item = uint32(id)
	}
	SortByText(keys, make([]Keyed, len(ids)), nameTexts{t})
	for i, k := range keys {
		ids[i] = ID(k.Item)
	}
}

// Last returns the n of the accounts whose names sort last. It overwrites ids.
func (t *names) Last(ids []ID, n int) []ID {
	// A sample shows where they begin, which spares sorting most of the others.
	const stride = 64
	var sample []ID
	for i := 0; i < len(ids); i += stride {
		sample = append(sample, ids[i])
	}
	t.Sort(sample)
	if n/stride*9/8+stride < len(sample) {
		from, kept := sample[len(sample)-1-n/stride*9/8-stride], 0
		prefix := t.Prefix(from)
		for i, id := range ids {
			if p := t.Prefix(id); p > prefix || p == prefix && t.Compare(id, from) >= 0 {
				ids[kept], ids[i] = id, ids[kept]
				kept++
			}
		}
		if kept >= n {
			ids = ids[:kept]
		}
	}
	t.Sort(ids)
	return ids[len(ids)-n:]
}

// nameTexts is the Texts of items that are IDs.
type nameTexts struct{ names *names }

func (t nameTexts) SetKeys(items []Keyed, offset int) {
	for i, item := range items {
		items[i].Key = bits.ReverseBytes64(t.names.headFrom(ID(item.Item), offset))
	}
}

func (t nameTexts) SortTied(items []Keyed) {
	slices.SortFunc(items, func(a, b Keyed) int { return t.names.Compare(ID(a.Item), ID(b.Item)) })
}

// A Numbering is the accounts in order of name. Saved state refers to an
// account by its rank, which unlike its ID does not depend on history.
type Numbering struct {
	Sorted []ID
	Rank   []ID // by ID, from 1; the account's ID after Decode
}

// Translate replaces each ID by its rank. It is a loop of its own so that the
// cache misses overlap.
func (n Numbering) Translate(ids []ID) {
	for i, id := range ids {
		ids[i] = n.Rank[id]
	}
}

// EncodedSize returns the most bytes that Encode writes.
func (t *IDs) EncodedSize() int { return binary.MaxVarintLen32 + t.bytes }

// Encode writes the number of accounts, then their names in ascending order.
func (t *IDs) Encode(w *wire.Writer) Numbering {
	n := Numbering{Sorted: make([]ID, t.Len()), Rank: make([]ID, t.End())}
	w.Grow(t.EncodedSize())
	w.Len(len(n.Sorted))
	var keys, spare []Keyed
	parts, offset := t.partition(n.Sorted, n.Rank)
	// A part is small, so its names stay in cache from sorting to writing.
	for _, part := range parts {
		keys, spare = Extend(keys[:0], len(part)), Extend(spare[:0], len(part))
		for i, id := range part {
			keys[i].Item = uint32(id)
		}
		t.prefetchNames(part)
		sortFrom(offset, keys, spare, nameTexts{&t.names})
		for i, k := range keys {
			part[i] = ID(k.Item)
			w.Bytes(t.Bytes(part[i]))
		}
	}
	for i, id := range n.Sorted {
		n.Rank[id] = ID(i + 1)
	}
	return n
}

// DecodeIDs reads what Encode wrote. Each account's ID is its rank.
func DecodeIDs(r *wire.Reader) *IDs {
	n := r.Len()
	var (
		l    lengths
		last []byte
	)
	again := *r
	for i := range n {
		name := r.Bytes()
		if i > 0 && bytes.Compare(last, name) >= 0 {
			r.Fail("ids out of order")
			return NewIDs(0)
		}
		last = name
		l.add(name)
	}
	t := NewIDs(n + n/8)
	t.names = names{width: l.bestWidth(n + 1)}
	t.extend(n + 1)
	for i := range n {
		put(&t.names, ID(i+1), again.Bytes())
	}
	t.fillTable()
	return t
}
