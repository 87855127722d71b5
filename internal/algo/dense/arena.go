package dense

import "slices"

// An Arena hands out blocks of values under 32-bit addresses, and recycles them by
// size class. It grows a chunk at a time, so unlike a slice it never copies much or
// holds its values twice. The same calls give the same addresses, whatever the type.
// The zero value is empty.
type Arena[T any] struct {
	// An address is a chunk and an offset below chunkSize. A chunk's last block may
	// reach beyond that.
	chunks    [][]T
	free      []FreeList[uint32] // by class
	slots     int
	freeSlots int
}

const chunkSize = 1 << 16

// NewArena returns an empty arena that expects blocks of so many values in all.
func NewArena[T any](n int) Arena[T] {
	return Arena[T]{chunks: [][]T{make([]T, 0, min(n, chunkSize))}}
}

// From returns the values from the start of a block on, up to its end or further. They
// are valid until the next call to Take.
func (a *Arena[T]) From(at uint32) []T { return a.chunks[at/chunkSize][at%chunkSize:] }

// Take returns the address of a block. A class must always be given the same size. A
// new block holds zeros, and a recycled one what it held before.
func (a *Arena[T]) Take(class, size int) uint32 {
	if class < len(a.free) && len(a.free[class]) > 0 {
		a.freeSlots -= size
		return a.free[class].Take(0)
	}
	last := len(a.chunks) - 1
	if last < 0 || !hasRoom(len(a.chunks[last]), size) {
		last++
		if last == 1<<32/chunkSize {
			panic("dense: more than 2^32 slots in one tracker")
		}
		// Only the first chunk starts small.
		a.chunks = append(a.chunks, Zeros[T](min(last, 1) * max(chunkSize, size))[:0])
	}
	chunk := a.chunks[last]
	at := len(chunk)
	if end := at + size; end > cap(chunk) {
		chunk = Zeros[T](max(end, min(end+end/2, chunkSize)))
		copy(chunk, a.chunks[last])
	}
	a.chunks[last] = chunk[:at+size]
	a.slots += size
	return uint32(last*chunkSize + at)
}

// hasRoom reports whether a block goes at the end of a chunk. A large one does even if
// the chunk must be copied for it, since it would leave much of the chunk unused.
func hasRoom(used, size int) bool {
	return used+size <= chunkSize || chunkSize-used > chunkSize/32
}

// Return takes a block back.
func (a *Arena[T]) Return(class, size int, at uint32) {
	a.free = Extend(a.free, class+1)
	a.free[class].Put(at)
	a.freeSlots += size
}

// Slots returns the total size of the blocks, in use or not.
func (a *Arena[T]) Slots() int { return a.slots }

// FreeSlots returns the total size of the blocks that wait to be recycled.
func (a *Arena[T]) FreeSlots() int { return a.freeSlots }

// Discard lets go of memory that lies before an address. It is for an arena whose blocks
// are being moved out in order, and leaves it fit only for From, at that address or later.
func (a *Arena[T]) Discard(before uint32) {
	for i := min(int(before/chunkSize), len(a.chunks)) - 1; i >= 0 && a.chunks[i] != nil; i-- {
		a.chunks[i] = nil
	}
}

// Clone returns a copy of the blocks, which is fit only for From.
func (a *Arena[T]) Clone() Arena[T] {
	chunks := make([][]T, len(a.chunks))
	for i, chunk := range a.chunks {
		chunks[i] = slices.Clone(chunk)
	}
	return Arena[T]{chunks: chunks, slots: a.slots}
}
