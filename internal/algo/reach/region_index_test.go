package reach

import (
	"math/rand/v2"
	"testing"
)

func TestRegionIndexEqualsAMap(t *testing.T) {
	var (
		random  = rand.New(rand.NewPCG(1, 1))
		index   regionIndex
		twin    = map[signature]uint32{}
		regions = make([]region, 1)
	)
	for range 20_000 {
		s := signature{slotSet(random.IntN(16)) << 60, slotSet(random.IntN(8)), slotSet(random.IntN(4))}
		i := index.find(regions, s)
		if i != twin[s] {
			t.Fatalf("%+v is region %d, want %d", s, i, twin[s])
		}
		if i != 0 {
			index.remove(regions, i)
			delete(twin, s)
			continue
		}
		twin[s], regions = uint32(len(regions)), append(regions, region{signature: s})
		index.add(regions, twin[s])
	}
}
