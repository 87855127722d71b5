package dense

import "math/bits"

// A Keyed is an item that sorts by a number, such as the first bytes of its name.
type Keyed struct {
	Key  uint64
	Item uint32
}

// SortByKey sorts by key, and keeps the order of equal keys. Spare is scratch
// space of at least the same length.
//
// It is a radix sort from the top. A digit is the highest bits that differ, in
// up to three runs, since ids use few of the bits in each byte.
func SortByKey(items, spare []Keyed) {
	if len(items) <= fewItems {
		insertionSort(items)
		return
	}
	var differ uint64
	for _, item := range items {
		differ |= item.Key ^ items[0].Key
	}
	if differ == 0 {
		return
	}
	d := digitOf(differ, min(bits.Len(uint(len(items)))+1, maxDigit))
	if d.width <= 8 {
		var ends [1 << 8]uint32
		d.sort(items, spare, ends[:1<<d.width])
	} else {
		var ends [1 << maxDigit]uint32
		d.sort(items, spare, ends[:1<<d.width])
	}
}

const (
	fewItems = 12
	maxDigit = 12 // bits
)

// A digit is runs of a key's bits, put side by side.
type digit struct {
	runs [3]struct {
		shift uint8
		mask  uint32
	}
	width int
}

func digitOf(differ uint64, width int) (d digit) {
	left := width
	for i := 0; i < len(d.runs) && differ != 0 && left > 0; i++ {
		top := bits.Len64(differ)
		n := min(bits.LeadingZeros64(^(differ << (64 - top))), left)
		for j := range i {
			d.runs[j].mask <<= n
		}
		d.runs[i].shift, d.runs[i].mask = uint8(top-n), 1<<n-1
		differ, left = differ&(1<<(top-n)-1), left-n
	}
	for i := range d.runs {
		if run := &d.runs[i]; run.mask != 0 {
			run.shift -= uint8(bits.TrailingZeros32(run.mask))
		}
	}
	d.width = width - left
	return d
}

func (d *digit) of(key uint64) uint32 {
	r := &d.runs
	return uint32(key>>(r[0].shift&63))&r[0].mask | uint32(key>>(r[1].shift&63))&r[1].mask | uint32(key>>(r[2].shift&63))&r[2].mask
}

func (d *digit) sort(items, spare []Keyed, ends []uint32) {
	for _, item := range items {
		ends[d.of(item.Key)]++
	}
	var start uint32
	for i, n := range ends {
		ends[i], start = start, start+n
	}
	for _, item := range items {
		end := &ends[d.of(item.Key)]
		spare[*end] = item
		*end++
	}
	copy(items, spare[:len(items)])
	// Small buckets are left to one insertion sort over each stretch of them.
	var from uint32
	start = 0
	for _, end := range ends {
		if end-start > fewItems {
			insertionSort(items[from:start])
			SortByKey(items[start:end], spare)
			from = end
		}
		start = end
	}
	insertionSort(items[from:])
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
