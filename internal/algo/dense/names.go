package dense

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
)

// names holds each ID's name. Every ID has a cell, and all cells have one width,
// which suits most of the names. A name that fits is in its cell, padded with
// zeros, so that one read checks it. Any other is in text, and its cell holds the
// byte outOfLine and then the offset. A released name may stay in its cell.
type names struct {
	pages  [][]byte // of pageSize cells
	shared []bool   // by page, whether a snapshot may be reading it
	width  int      // of a cell, in bytes: a multiple of wordSize
	end    int      // the number of cells
	text   []byte   // names, each after its length
	dead   int      // bytes of text that belong to released names
	bytes  int      // that all names take when saved
}

const (
	wordSize = 8
	maxWidth = 128
	// outOfLine is a byte that UTF-8 never has.
	outOfLine = 0xff
)

func (t *names) cell(id ID) []byte {
	return t.pages[id/pageSize][int(id%pageSize)*t.width:][:t.width]
}

// emptyCell clears an ID's cell, and returns it for writing.
func (t *names) emptyCell(id ID) []byte {
	if page := int(id / pageSize); page < len(t.shared) && t.shared[page] {
		t.pages[page], t.shared[page] = slices.Clone(t.pages[page]), false
	}
	c := t.cell(id)
	clear(c)
	return c
}

// share returns a copy for reading, which another goroutine may use. The two share
// each page until it is next written to, and the text, whose bytes never change.
func (t *names) share() names {
	t.shared = slices.Repeat([]bool{true}, len(t.pages))
	s := *t
	s.pages, s.shared = slices.Clone(t.pages), nil
	return s
}

// extend gives empty cells to the IDs below end that have none.
func (t *names) extend(end int) {
	for t.end < end {
		page := t.end / pageSize
		if page == len(t.pages) {
			// Only the first page starts small.
			t.pages = append(t.pages, Zeros[byte](min(page, 1) * pageSize * t.width)[:0])
		}
		t.end = min(end, (page+1)*pageSize)
		t.pages[page] = Extend(t.pages[page], (t.end-page*pageSize)*t.width)
	}
}

// fits reports whether a cell of some width can hold a name.
func fits[S string | []byte](name S, width int) bool {
	n := len(name)
	return n > 0 && n <= width && name[0] != outOfLine && name[n-1] != 0
}

// head returns up to eight bytes as a little-endian number. Reads that overlap
// are faster than a copy of varying length.
func head[S string | []byte](text S) uint64 {
	switch n := min(len(text), 8); {
	case n >= 4:
		a, b := text[:4], text[n-4:][:4]
		return uint64(uint32(a[0])|uint32(a[1])<<8|uint32(a[2])<<16|uint32(a[3])<<24) |
			uint64(uint32(b[0])|uint32(b[1])<<8|uint32(b[2])<<16|uint32(b[3])<<24)<<(8*(n-4)&63)
	case n > 0:
		return uint64(text[0]) | uint64(text[n/2])<<(8*(n/2)&63) | uint64(text[n-1])<<(8*(n-1)&63)
	}
	return 0
}

// Bytes returns an account's name, valid until the table next changes.
func (t *names) Bytes(id ID) []byte {
	c := t.cell(id)
	if c[0] == outOfLine {
		return load(t.text, c)
	}
	for n := len(c) - wordSize; n >= 0; n -= wordSize {
		if word := binary.LittleEndian.Uint64(c[n:]); word != 0 {
			return c[:n+(bits.Len64(word)+7)/8]
		}
	}
	return nil
}

// headFrom returns the head of an account's name from an offset on, which is at most its
// length. For a name in its cell, that takes no search for the end.
func (t *names) headFrom(id ID, offset int) uint64 {
	c := t.cell(id)
	if c[0] == outOfLine {
		return head(load(t.text, c)[offset:])
	}
	at := min(offset, len(c)-wordSize)
	return binary.LittleEndian.Uint64(c[at:]) >> (8 * uint(offset-at))
}

// named reports whether an ID that is in use has a name. It spares the usual names the
// search for the end of the cell's.
func (t *names) named(id ID, name string) bool {
	switch c := t.cell(id); {
	case !fits(name, len(c)):
	case len(c) == wordSize:
		return binary.LittleEndian.Uint64(c) == head(name)
	case len(c) == len(name):
		return string(c) == name
	}
	return string(t.Bytes(id)) == name
}

// Name returns a copy of an account's name.
func (t *names) Name(id ID) string { return string(t.Bytes(id)) }

// Compare orders two accounts by name.
func (t *names) Compare(a, b ID) int { return bytes.Compare(t.Bytes(a), t.Bytes(b)) }

func load(text, cell []byte) []byte {
	b := text[binary.LittleEndian.Uint64(cell)>>8:]
	if n := int(b[0]); n < 0x80 {
		return b[1 : 1+n]
	}
	n, size := binary.Uvarint(b)
	return b[size : size+int(n)]
}

// put gives a name to an ID that has none.
func put[S string | []byte](t *names, id ID, name S) {
	t.bytes += stored(len(name))
	if fits(name, t.width) {
		copy(t.emptyCell(id), name)
	} else {
		store(t, id, name)
	}
}

// store puts a name that fits no cell at the end of the text.
func store[S string | []byte](t *names, id ID, name S) {
	at := len(t.text)
	t.text = Extend(t.text, at+stored(len(name)))
	copy(t.text[at+binary.PutUvarint(t.text[at:], uint64(len(name))):], name)
	binary.LittleEndian.PutUint64(t.emptyCell(id), uint64(at)<<8|outOfLine)
}

// stored returns the bytes that a name of length n takes in text.
func stored(n int) int {
	size := n + 1
	for ; n >= 0x80; n >>= 7 {
		size++
	}
	return size
}

func (t *names) drop(id ID) {
	size := stored(len(t.Bytes(id)))
	t.bytes -= size
	if t.cell(id)[0] != outOfLine {
		return
	}
	t.dead += size
	t.emptyCell(id)
	if t.dead > len(t.text)/3+t.end+4096 {
		t.compact()
	}
}

func (t *names) compact() {
	old, live := t.text, len(t.text)-t.dead
	t.text, t.dead = make([]byte, 0, live+live/2), 0
	for id := range ID(t.end) {
		if c := t.cell(id); c[0] == outOfLine {
			store(t, id, load(old, c))
		}
	}
}

// lengths counts names by the words that they fill, to choose a width. It leaves out
// those that fit no cell.
type lengths [maxWidth/wordSize + 1]int

func (l *lengths) add(name []byte) {
	if fits(name, maxWidth) {
		l[(len(name)+wordSize-1)/wordSize]++
	}
}

// cost returns about the memory that the names take with so many cells of a width. A
// name out of line is charged a word more, for the second read that it takes.
func (l *lengths) cost(cells, width int) int {
	cost := cells * width
	for words := width/wordSize + 1; words < len(l); words++ {
		cost += l[words] * (words + 1) * wordSize
	}
	return cost
}

// bestWidth returns the width with the lowest cost.
func (l *lengths) bestWidth(cells int) int {
	best := wordSize
	for width := 2 * wordSize; width <= maxWidth; width += wordSize {
		if l.cost(cells, width) < l.cost(cells, best) {
			best = width
		}
	}
	return best
}

// refit moves the names to cells of the best width, if that saves enough.
func (t *IDs) refit(l *lengths) {
	width := l.bestWidth(t.end)
	if l.cost(t.end, width) >= l.cost(t.end, t.width)/8*7 {
		return
	}
	old := t.names
	t.names = names{width: width}
	t.extend(old.end)
	for id := range t.All() {
		put(&t.names, id, old.Bytes(id))
	}
}

// A NameCache holds the last list of names that was asked for. A top list
// seldom changes, so this saves most of the copies.
type NameCache []string

// Name returns the name of the account at a place in the list.
func (c *NameCache) Name(t *IDs, place int, id ID) string {
	*c = Extend(*c, place+1)
	if (*c)[place] != string(t.Bytes(id)) {
		(*c)[place] = t.Name(id)
	}
	return (*c)[place]
}
