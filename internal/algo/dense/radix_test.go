package dense

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestSortKeyedEqualsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 120 {
		// The bits that differ come in long runs, short ones, and as in decimal ids.
		mask := random.Uint64() >> random.IntN(64) << random.IntN(32)
		draw := []func() uint64{
			random.Uint64,
			func() uint64 { return random.Uint64() & mask },
			func() uint64 { return Key(strconv.Itoa(random.IntN(1 << random.IntN(24)))) },
		}[round%3]
		got := make([]Keyed, random.IntN(2<<(round%13)))
		for i := range got {
			got[i] = Keyed{draw(), uint32(i)}
		}
		want := slices.Clone(got)
		slices.SortStableFunc(want, func(a, b Keyed) int { return cmp.Compare(a.Key, b.Key) })
		SortByKey(got, make([]Keyed, len(got)))
		if !slices.Equal(got, want) {
			t.Fatalf("round %d, of %d items, is out of order", round, len(got))
		}
	}
}
