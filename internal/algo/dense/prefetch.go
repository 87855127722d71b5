package dense

import (
	"encoding/binary"
	"slices"
)

// Large state is far larger than the CPU caches, and is read at random. Handling a
// tick's items one by one would stall on several cache misses per item. Go has no
// prefetch instruction, so items are taken in groups, and what a group needs is
// first loaded in tight loops, whose misses overlap. Prefetching changes no state.
const (
	// PrefetchGroup is the number of items whose memory stays in cache until they are
	// used.
	PrefetchGroup = 128
	// PrefetchFrom is the number of accounts below which all is in cache anyway.
	PrefetchFrom = 1024
)

// KeepReads keeps the compiler from dropping the reads that added up to its argument.
//
//go:noinline
func KeepReads(uint32) {}

// InternAll sets each name's ID in ids, as Intern gives it.
func (t *IDs) InternAll(names []string, ids []ID) {
	if t.End() < PrefetchFrom {
		for i, name := range names {
			ids[i] = t.Intern(name)
		}
		return
	}
	for group := range slices.Chunk(names, 2*PrefetchGroup) {
		t.hints = Extend(t.hints, len(group))
		t.prefetch(group, t.hints[:len(group)], ids[:len(group)])
		for i, name := range group {
			ids[i] = t.InternHinted(name, t.hints[i])
		}
		ids = ids[len(group):]
	}
}

// A Hint is the part of looking up a name that Hints has done.
type Hint struct {
	hash   hash
	likely ID
}

// InternHinted is Intern, given what Hints set for the same name. The table may have
// changed since.
func (t *IDs) InternHinted(name string, h Hint) ID {
	if t.inUse(h.likely) && t.named(h.likely, name) {
		return h.likely
	}
	return t.intern(name, h.hash)
}

// Hints reads what Intern will for each name, and sets its hint. It also sets the name's
// likely ID in ids: mostly the right one, and mostly zero if it has none.
func (t *IDs) Hints(names []string, hints []Hint, ids []ID) {
	for group := range slices.Chunk(names, 2*PrefetchGroup) {
		t.prefetch(group, hints[:len(group)], ids[:len(group)])
		hints, ids = hints[len(group):], ids[len(group):]
	}
}

func (t *IDs) prefetch(names []string, hints []Hint, ids []ID) {
	t.hashes = Extend(t.hashes, len(names))
	hashes, sum := t.hashes[:len(names)], uint32(0)
	for _, name := range names {
		if name != "" {
			sum += uint32(name[0]) + uint32(name[len(name)-1])
		}
	}
	KeepReads(sum)
	for i, name := range names {
		hashes[i] = t.hash(name)
	}
	t.table.prefetch(hashes)
	for i, h := range hashes {
		ids[i] = t.table.likely(h)
		hints[i] = Hint{h, ids[i]}
	}
	t.prefetchNames(ids)
}

func (t *names) prefetchNames(ids []ID) {
	var sum uint32
	for _, id := range ids {
		c := t.cell(id)
		sum += uint32(c[0]) + uint32(c[len(c)-1])
	}
	if len(t.text) > 0 {
		for _, id := range ids {
			if c := t.cell(id); c[0] == outOfLine {
				sum += uint32(t.text[binary.LittleEndian.Uint64(c)>>8])
			}
		}
	}
	KeepReads(sum)
}

// ReleaseAll releases IDs.
func (t *IDs) ReleaseAll(ids []ID) {
	if t.End() < PrefetchFrom {
		for _, id := range ids {
			t.Release(id)
		}
		return
	}
	for group := range slices.Chunk(ids, 2*PrefetchGroup) {
		t.hashes = Extend(t.hashes, len(group))
		hashes := t.hashes[:len(group)]
		t.prefetchNames(group)
		for i, id := range group {
			hashes[i] = t.hashBytes(t.Bytes(id))
		}
		t.table.prefetch(hashes)
		for i, id := range group {
			t.release(id, hashes[i])
		}
	}
}

// Touch reads a short slice at three points, and returns a sum for KeepReads. The
// number of reads does not depend on the length, so no branch is mispredicted.
func Touch[T any](s []T, read func(*T) uint32) uint32 {
	last := len(s) - 1
	if last < 0 {
		return 0
	}
	return read(&s[0]) + read(&s[last>>1]) + read(&s[last])
}
