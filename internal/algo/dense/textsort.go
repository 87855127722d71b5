package dense

import "math/bits"

// KeyBytes is how much of a text one key holds.
const KeyBytes = 8

// Key returns a text's first bytes as a big-endian number, padded with zeros. Two
// texts are in the order of their keys, unless those are equal.
func Key[S string | []byte](text S) uint64 { return bits.ReverseBytes64(head(text)) }

// Texts gives SortByText the text of each item.
type Texts interface {
	// SetKeys sets each item's key to the Key of its text from an offset on. No
	// text is shorter than the offset.
	SetKeys(items []Keyed, offset int)
	// SortTied sorts two or more items that keys cannot order. Their texts are
	// equal, unless the bytes behind one of the keys ended in a zero byte, which
	// looks like padding.
	SortTied(items []Keyed)
}

// SortByText sorts items by their texts. Spare is scratch space of at least the
// same length.
//
// It sorts by the first KeyBytes of each text, and reads further only where those
// are tied, so its time is about linear in the bytes that tell the texts apart.
func SortByText(items, spare []Keyed, texts Texts) { sortFrom(0, items, spare, texts) }

// sortFrom sorts items whose texts agree before an offset.
func sortFrom(offset int, items, spare []Keyed, texts Texts) {
	texts.SetKeys(items, offset)
	if !inOrder(items) {
		SortByKey(items, spare)
	}
	for start, end := 0, 1; end < len(items); start, end = end, end+1 {
		key := items[start].Key
		if items[end].Key != key {
			continue
		}
		for end < len(items) && items[end].Key == key {
			end++
		}
		if byte(key) == 0 {
			texts.SortTied(items[start:end])
		} else { // the texts fill the key, and may go on
			sortFrom(offset+KeyBytes, items[start:end], spare, texts)
		}
	}
}

func inOrder(items []Keyed) bool {
	var last uint64
	for _, item := range items {
		if item.Key < last {
			return false
		}
		last = item.Key
	}
	return true
}
