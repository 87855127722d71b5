package dense

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/clout/clout/internal/wire"
)

func TestIDsEqualAMap(t *testing.T) {
	ids, model, random := NewIDs(0), map[string]ID{}, rand.New(rand.NewPCG(1, 1))
	for range 30000 {
		// Lengths from none to two bytes of varint, and zeros like a prefix's padding.
		n := random.IntN(600)
		name := strings.Repeat("\x00", n%7*n%140) + strconv.Itoa(n)[n%2:]
		if got := ids.Find(name); got != model[name] {
			t.Fatalf("%q is %d, want %d", name, got, model[name])
		}
		if id, ok := model[name]; ok && random.IntN(2) == 0 {
			ids.Release(id)
			ids.Release(id)
			delete(model, name)
		} else if model[name] = ids.Intern(name); ok && model[name] != id || ids.Name(model[name]) != name {
			t.Fatalf("%q became %d, named %q", name, model[name], ids.Name(model[name]))
		}
	}
	if ids.Len() != len(model) || ids.End() > 601 || len(ids.text) > 600*150 {
		t.Errorf("%d of %d names take %d ids and %d bytes", ids.Len(), len(model), ids.End(), len(ids.text))
	}

	var w wire.Writer
	numbering := ids.Encode(&w)
	r := wire.NewReader(w.Buf)
	decoded := DecodeIDs(r)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	for i, name := range slices.Sorted(maps.Keys(model)) {
		if rank := ID(i + 1); numbering.Sorted[i] != model[name] || numbering.Rank[model[name]] != rank || decoded.Find(name) != rank {
			t.Fatalf("%q does not have rank %d", name, rank)
		}
		if i > 0 && ids.Prefix(numbering.Sorted[i-1]) > ids.Prefix(model[name]) {
			t.Fatalf("the prefix of %q is out of order", name)
		}
	}
}

func TestDecodeRejectsRepeats(t *testing.T) {
	r := wire.NewReader([]byte("\x02\x01a\x01a"))
	if DecodeIDs(r); r.Err() == nil {
		t.Error("no error")
	}
}
