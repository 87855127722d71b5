package dense

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"math/rand/v2"
)

// An ID is the number of an account. Zero is no account.
type ID uint32

// IDs numbers account names from 1, and reuses the numbers that are released.
type IDs struct {
	names
	table table
	free  freeIDs
	// These are random, so that no input can be built to collide.
	seed maphash.Seed
	salt [2]uint64

	// Buffers for a group of names. On the stack, clearing them would cost more than a small group.
	hints  []Hint
	hashes []hash
}

// NewIDs returns an empty table with room for n names.
func NewIDs(n int) *IDs {
	//nolint:forbidigo // The hash decides only where an entry lies in the table, which no result shows.
	t := &IDs{
		names: names{width: wordSize},
		table: newTable(n),
		seed:  maphash.MakeSeed(),
		salt:  [2]uint64{rand.Uint64(), rand.Uint64()},
	}
	t.extend(1)
	return t
}

// Len returns the number of names held.
func (t *IDs) Len() int { return t.end - 1 - t.free.count }

// End returns the length of a slice that every ID can index.
func (t *IDs) End() int { return t.end }

func (t *IDs) inUse(id ID) bool { return id != 0 && !t.free.has(id) }

// All yields the IDs in use, in no useful order. The loop may release them.
func (t *IDs) All() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for id := range ID(t.End()) {
			if t.inUse(id) && !yield(id) {
				return
			}
		}
	}
}

func (t *IDs) hash(name string) hash {
	if len(name) <= wordSize {
		return t.mix(head(name))
	}
	return hash(maphash.String(t.seed, name))
}

func (t *IDs) hashBytes(name []byte) hash {
	if len(name) <= wordSize {
		return t.mix(head(name))
	}
	return hash(maphash.Bytes(t.seed, name))
}

// mix hashes a word with two folded multiplications, as wyhash does.
func (t *IDs) mix(word uint64) hash {
	high, low := bits.Mul64(word^t.salt[0], bits.RotateLeft64(word, 32)^t.salt[1])
	high, low = bits.Mul64(high^low, 0x9e3779b97f4a7c15)
	return hash(high ^ low)
}

// Find returns the name's ID, or zero.
func (t *IDs) Find(name string) ID { return t.find(name, t.hash(name)) }

func (t *IDs) find(name string, h hash) ID {
	at := t.table.home(h)
	for range t.table {
		b := &t.table[at]
		for places := b.match(h.tag()); places != 0; places &= places - 1 {
			if id := b.ids[bits.TrailingZeros32(places)]; t.named(id, name) {
				return id
			}
		}
		if b.passed == 0 {
			break
		}
		at = t.table.next(at)
	}
	return 0
}

// Intern returns the name's ID, and gives it one if it has none. It copies the
// name.
func (t *IDs) Intern(name string) ID { return t.intern(name, t.hash(name)) }

func (t *IDs) intern(name string, h hash) ID {
	id := t.find(name, h)
	if id != 0 {
		return id
	}
	id = t.free.take(t.end)
	t.extend(int(id) + 1)
	put(&t.names, id, name)
	t.table.add(h, id)
	if t.Len() > t.table.capacity() {
		t.table = newTable(2 * t.table.capacity())
		t.refit(t.fillTable())
	}
	return id
}

// fillTable adds all names to an empty table, and returns their lengths.
func (t *IDs) fillTable() *lengths {
	var (
		l      lengths
		ids    [2 * PrefetchGroup]ID
		hashes [len(ids)]hash
		n      int
	)
	add := func() {
		t.table.prefetch(hashes[:n])
		for i, id := range ids[:n] {
			t.table.add(hashes[i], id)
		}
		n = 0
	}
	for id := range t.All() {
		name := t.Bytes(id)
		l.add(name)
		ids[n], hashes[n] = id, t.hashBytes(name)
		n++
		if n == len(ids) {
			add()
		}
	}
	add()
	return &l
}

// Release forgets an ID, unless it is forgotten already.
func (t *IDs) Release(id ID) { t.release(id, t.hashBytes(t.Bytes(id))) }

func (t *IDs) release(id ID, h hash) {
	if t.inUse(id) {
		t.table.remove(h, id)
		t.drop(id)
		t.free.add(id)
	}
}
