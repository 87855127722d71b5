package dense

import "hash/maphash"

// Large state is far larger than the processor's caches, and is read at random.
// Working through a tick's items one by one would wait for memory several times
// per item. So they are taken in groups, and what a group needs is first read in
// tight loops, whose reads overlap. This is called warming. It changes nothing.
const (
	// WarmGroup is the number of items whose memory stays in cache until they are used.
	WarmGroup = 256
	// WarmFrom is the number of accounts below which all is in cache anyway.
	WarmFrom = 8192
)

// Keep keeps the compiler from dropping the reads that added up to sum.
//
//go:noinline
func Keep(uint32) {}

// Warm reads what Intern will for each name, and sets the name's likely ID in
// ids: mostly the right one, and mostly zero if it has none.
func (t *IDs) Warm(names []string, ids []ID) {
	mask, sum := uint32(len(t.table)-1), uint32(0)
	for i, name := range names {
		ids[i] = ID(maphash.String(t.seed, name))
	}
	for _, hash := range ids {
		sum += t.table[uint32(hash)&mask].hash
	}
	for i, hash := range ids {
		at := uint32(hash) & mask
		for t.table[at].id != 0 && t.table[at].hash != uint32(hash) {
			at = (at + 1) & mask
		}
		ids[i] = t.table[at].id
	}
	Keep(sum)
	t.warmNames(ids)
}

func (t *IDs) warmNames(ids []ID) {
	var sum uint32
	for _, id := range ids {
		sum += t.at[id]
	}
	for _, id := range ids {
		sum += uint32(t.text[int(t.at[id])*word])
	}
	Keep(sum)
}

// ReleaseAll releases up to twice WarmGroup IDs.
func (t *IDs) ReleaseAll(ids []ID) {
	if t.End() >= WarmFrom {
		t.warmNames(ids)
		var hashes [2 * WarmGroup]uint32
		for i, id := range ids {
			hashes[i] = uint32(maphash.Bytes(t.seed, t.Bytes(id)))
		}
		var sum uint32
		for _, hash := range hashes[:len(ids)] {
			sum += t.table[hash&uint32(len(t.table)-1)].hash
		}
		Keep(sum)
	}
	for _, id := range ids {
		t.Release(id)
	}
}
