package dense

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/clout/clout/internal/wire"
)

// Prefix returns a number that orders two accounts as their names do, unless it
// is the same for both.
func (t *IDs) Prefix(id ID) uint64 { return prefix(t.Bytes(id)) }

func prefix(name []byte) uint64 {
	if cap(name) >= 8 {
		// Reading past the name and masking is faster than copying it.
		return binary.BigEndian.Uint64(name[:8]) &^ (1<<(64-8*min(len(name), 8)) - 1)
	}
	return Key(name)
}

// Sort orders accounts by name.
func (t *IDs) Sort(ids []ID) {
	if len(ids) < 2 {
		return
	}
	// Eight bytes beside each ID settle most comparisons without a cache miss,
	// provided that they come after what all the names share.
	shared := t.Bytes(ids[0])
	for _, id := range ids {
		shared = shared[:Shared(shared, t.Bytes(id))]
	}
	keys := make([]Keyed, 2*len(ids))
	keys, spare := keys[:len(ids)], keys[len(ids):]
	for i, id := range ids {
		keys[i] = Keyed{prefix(t.Bytes(id)[len(shared):]), uint32(id)}
	}
	SortKeyed(keys, spare)
	for i, k := range keys {
		ids[i] = ID(k.Item)
	}
	for start, end := 0, 0; start < len(ids); start = end {
		if end = RunEnd(keys, start); end-start > 1 {
			slices.SortFunc(ids[start:end], t.Compare)
		}
	}
}

// A Numbering is the accounts in order of name. Saved state refers to an
// account by its rank, which unlike its ID does not depend on history.
type Numbering struct {
	Sorted []ID
	Rank   []ID // by ID, from 1; the account's ID after Decode
}

// Encode writes the number of accounts, then their names in ascending order.
func (t *IDs) Encode(w *wire.Writer) Numbering {
	n := Numbering{
		Sorted: slices.AppendSeq(make([]ID, 0, t.Len()), t.All()),
		Rank:   make([]ID, t.End()),
	}
	t.Sort(n.Sorted)
	w.Len(len(n.Sorted))
	for i, id := range n.Sorted {
		n.Rank[id] = ID(i + 1)
		w.Bytes(t.Bytes(id))
	}
	return n
}

// DecodeIDs reads what Encode wrote. Each account's ID is its rank.
func DecodeIDs(r *wire.Reader) *IDs {
	n := r.Len()
	t := NewIDs(n)
	var last []byte
	for i := range n {
		name := r.Bytes()
		if i > 0 && bytes.Compare(last, name) >= 0 {
			r.Fail("ids out of order")
			break
		}
		t.Intern(string(name))
		last = name
	}
	return t
}
