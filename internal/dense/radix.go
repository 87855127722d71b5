package dense

import "math/bits"

// A Keyed is an item that sorts by a number, such as the first bytes of its name.
type Keyed struct {
	Key  uint64
	Item uint32
}

// Key returns a number that orders two texts as they order, unless it is the
// same for both.
func Key[S string | []byte](text S) uint64 { return bits.ReverseBytes64(head(text)) }

// Shared returns the length of the start that two texts have in common.
func Shared[S string | []byte](a, b S) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// SortKeyed sorts by key. Spare is scratch space of at least the same length.
func SortKeyed(items, spare []Keyed) { sortFromByte(items, spare[:len(items)], 56) }

// sortFromByte is a radix sort, from the byte at the given shift down.
func sortFromByte(items, spare []Keyed, shift int) {
	if len(items) <= 32 {
		insertionSort(items)
		return
	}
	var counts [256]uint32
	lowest, highest := 255, 0
	for _, item := range items {
		b := int(byte(item.Key >> shift))
		counts[b]++
		lowest, highest = min(lowest, b), max(highest, b)
	}
	if lowest < highest {
		var next [256]uint32
		for b := lowest; b < highest; b++ {
			next[b+1] = next[b] + counts[b]
		}
		for _, item := range items {
			b := byte(item.Key >> shift)
			spare[next[b]] = item
			next[b]++
		}
		copy(items, spare)
	}
	if shift == 0 {
		return
	}
	for _, n := range counts[lowest : highest+1] {
		if n > 1 {
			sortFromByte(items[:n], spare[:n], shift-8)
		}
		items = items[n:]
	}
}

func insertionSort(items []Keyed) {
	for i := 1; i < len(items); i++ {
		item, j := items[i], i
		for ; j > 0 && items[j-1].Key > item.Key; j-- {
			items[j] = items[j-1]
		}
		items[j] = item
	}
}

// RunEnd returns where the run of sorted items with the key of the one at start ends.
func RunEnd(items []Keyed, start int) int {
	end := start + 1
	for end < len(items) && items[end].Key == items[start].Key {
		end++
	}
	return end
}
