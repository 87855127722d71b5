package dense

import "bytes"

const (
	// partitionFrom is the number of names from which sorting them all at once would
	// leave the cache.
	partitionFrom = 1 << 13
	maxBuckets    = 1 << 16
	minPart       = 2 * PrefetchGroup
)

// partition puts the IDs in use into ids, and cuts that into parts such that each part's
// names come before the next one's. All names agree before the offset. Spare is scratch
// space with a value for each ID, of which only those in use are written to.
//
// It is one pass of a radix sort, which reads the names in the order in which they lie.
func (t *IDs) partition(ids, spare []ID) (parts [][]ID, offset int) {
	if len(ids) < partitionFrom {
		n := 0
		for id := range t.All() {
			ids[n] = id
			n++
		}
		return [][]ID{ids}, 0
	}
	offset = t.commonPrefix()
	a := t.alphabetsFrom(offset, min(len(ids)/8, maxBuckets))
	ends := make([]uint32, a.buckets)
	for id := range t.All() {
		spare[id] = a.bucket(t.headFrom(id, offset))
		ends[spare[id]]++
	}
	var start, from uint32
	for i, n := range ends {
		ends[i], start = start, start+n
		if start-from >= minPart {
			parts, from = append(parts, ids[from:start]), start
		}
	}
	for id := range t.All() {
		end := &ends[spare[id]]
		ids[*end] = id
		*end++
	}
	return append(parts, ids[from:]), offset
}

// commonPrefix returns the number of leading bytes that all names share.
func (t *IDs) commonPrefix() int {
	var prefix []byte
	for id := range t.All() {
		name := t.Bytes(id)
		if prefix == nil {
			prefix = name
		}
		for !bytes.HasPrefix(name, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
		if len(prefix) == 0 {
			break
		}
	}
	return len(prefix)
}

// alphabets numbers the first bytes of names densely and in order. Ids use few of the
// values of a byte, so their bits would fill few buckets.
type alphabets struct {
	values  [wordSize][256]uint16 // by position and byte, what it adds to the bucket
	length  int                   // the positions that count
	buckets int
}

// alphabetsFrom returns alphabets for the names from an offset on, with at most so many buckets.
func (t *IDs) alphabetsFrom(offset, limit int) *alphabets {
	var used [wordSize][256]bool
	for id := range t.All() {
		word := t.headFrom(id, offset)
		for i := range used {
			used[i][byte(word)], word = true, word>>8
		}
	}
	a := &alphabets{buckets: 1}
	for i := range used {
		size := 0
		for b, isUsed := range used[i] {
			a.values[i][b] = uint16(size)
			if isUsed {
				size++
			}
		}
		if a.buckets*size > limit {
			break
		}
		for j := range i {
			for b := range a.values[j] {
				a.values[j][b] *= uint16(size)
			}
		}
		a.length, a.buckets = i+1, a.buckets*size
	}
	return a
}

// bucket returns that of a name's first bytes, as head gives them.
func (a *alphabets) bucket(word uint64) (bucket ID) {
	for i := range a.values[:a.length] {
		bucket, word = bucket+ID(a.values[i][byte(word)]), word>>8
	}
	return bucket
}
