package dense

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"iter"
	"math"
)

// An ID is the number of an account. Zero is no account.
type ID uint32

// IDs numbers account names from 1, and reuses the numbers that are released.
type IDs struct {
	seed  maphash.Seed // random, so that no input can be built to collide
	table []entry      // open addressing with linear probing
	at    []uint32     // by ID, the name's offset in text, in words; 0 if free
	text  []byte       // names, each after its length and padded to a word
	dead  int          // bytes of text that belong to released names
	free  []ID
}

type entry struct {
	hash uint32
	id   ID
}

// word is the unit of offsets, which lets 32 bits address 16 GiB of names.
const word = 4

// NewIDs returns an empty table with room for n names.
func NewIDs(n int) *IDs {
	size := 8
	for crowded(n, size) {
		size *= 2
	}
	return &IDs{
		seed:  maphash.MakeSeed(),
		table: make([]entry, size),
		at:    make([]uint32, 1, n+1),
		text:  make([]byte, word),
	}
}

func crowded(n, size int) bool { return n > size-size/5 }

// Len returns the number of names held.
func (t *IDs) Len() int { return len(t.at) - 1 - len(t.free) }

// End returns the length of a slice that every ID can index.
func (t *IDs) End() int { return len(t.at) }

// All yields the IDs in use, in no useful order. The loop may release them.
func (t *IDs) All() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for id := range t.at {
			if t.at[id] != 0 && !yield(ID(id)) {
				return
			}
		}
	}
}

// Find returns the name's ID, or zero.
func (t *IDs) Find(name string) ID {
	return t.probe(name, uint32(maphash.String(t.seed, name))).id
}

// Intern returns the name's ID, and gives it one if it has none. It copies the
// name.
func (t *IDs) Intern(name string) ID {
	hash := uint32(maphash.String(t.seed, name))
	e := t.probe(name, hash)
	if e.id != 0 {
		return e.id
	}
	id := ID(len(t.at))
	if last := len(t.free) - 1; last >= 0 {
		id, t.free = t.free[last], t.free[:last]
	}
	t.at = Extend(t.at, int(id)+1)
	t.at[id] = store(t, name)
	*e = entry{hash, id}
	if crowded(t.Len(), len(t.table)) {
		t.rehash()
	}
	return id
}

// Release forgets an ID, unless it is forgotten already.
func (t *IDs) Release(id ID) {
	if t.at[id] == 0 {
		return
	}
	name := t.Bytes(id)
	mask := uint32(len(t.table) - 1)
	hole := uint32(maphash.Bytes(t.seed, name)) & mask
	for t.table[hole].id != id {
		hole = (hole + 1) & mask
	}
	// Close the hole with later entries, so that no tombstones build up.
	for i := (hole + 1) & mask; t.table[i].id != 0; i = (i + 1) & mask {
		if (i-t.table[i].hash)&mask >= (i-hole)&mask {
			t.table[hole], hole = t.table[i], i
		}
	}
	t.table[hole] = entry{}
	t.at[id] = 0
	t.free = append(t.free, id)
	t.dead += stored(len(name))
	if t.dead > len(t.text)/3+len(t.at)+4096 {
		t.compact()
	}
}

// Name returns a copy of an account's name.
func (t *IDs) Name(id ID) string { return string(t.Bytes(id)) }

// A NameCache holds the last list of names that was asked for. A top list
// seldom changes, so this saves most of the copies.
type NameCache []string

// Name is like [IDs.Name] for the account at a place in the list.
func (c *NameCache) Name(t *IDs, place int, id ID) string {
	*c = Extend(*c, place+1)
	if (*c)[place] != string(t.Bytes(id)) {
		(*c)[place] = t.Name(id)
	}
	return (*c)[place]
}

// Bytes returns an account's name, valid until the table next changes.
func (t *IDs) Bytes(id ID) []byte { return load(t.text, t.at[id]) }

// Compare orders two accounts by name.
func (t *IDs) Compare(a, b ID) int { return bytes.Compare(t.Bytes(a), t.Bytes(b)) }

// probe returns the entry that holds the name, or the empty one that would.
func (t *IDs) probe(name string, hash uint32) *entry {
	mask := uint32(len(t.table) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		if e := &t.table[i]; e.id == 0 || e.hash == hash && string(t.Bytes(e.id)) == name {
			return e
		}
	}
}

func (t *IDs) rehash() {
	table := make([]entry, 2*len(t.table))
	mask := uint32(len(table) - 1)
	for _, e := range t.table {
		if e.id == 0 {
			continue
		}
		i := e.hash & mask
		for table[i].id != 0 {
			i = (i + 1) & mask
		}
		table[i] = e
	}
	t.table = table
}

func (t *IDs) compact() {
	old, live := t.text, len(t.text)-t.dead
	t.text, t.dead = make([]byte, word, live+live/2), 0
	for id := range t.All() {
		t.at[id] = store(t, load(old, t.at[id]))
	}
}

// stored returns the bytes that a name of length n takes in text.
func stored(n int) int {
	size := n + 1
	for ; n >= 0x80; n >>= 7 {
		size++
	}
	return (size + word - 1) / word * word
}

func store[S string | []byte](t *IDs, name S) uint32 {
	at := len(t.text)
	if uint64(at/word) > math.MaxUint32 {
		panic("dense: more than 16 GiB of ids in one tracker")
	}
	t.text = Extend(t.text, at+stored(len(name)))
	copy(t.text[at+binary.PutUvarint(t.text[at:], uint64(len(name))):], name)
	return uint32(at / word)
}

func load(text []byte, at uint32) []byte {
	b := text[int(at)*word:]
	if n := int(b[0]); n < 0x80 {
		return b[1 : 1+n]
	}
	n, size := binary.Uvarint(b)
	return b[size : size+int(n)]
}
