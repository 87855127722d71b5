package trackertest

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"

	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A Maker returns an empty tracker of k accounts.
type Maker func(t testing.TB, k int) tracker.Tracker

// Conform checks what the Tracker interface promises.
func Conform(t *testing.T, maker Maker) {
	for _, c := range []struct {
		name  string
		check func(*testing.T, Maker)
	}{
		{"empty graph", emptyGraph},
		{"k larger than the graph", largeK},
		{"ties go to the lower id", ties},
		{"extreme ticks", extremeTicks},
		{"ids are copied", idsAreCopied},
		{"the caller owns the result", resultIsOwned},
		{"restore equals no interruption", restore},
		{"order within a tick", orderWithinTick},
		{"frequency of Top", frequencyOfTop},
		{"empty ticks", emptyTicks},
		{"bad state changes nothing", badState},
	} {
		t.Run(c.name, func(t *testing.T) { c.check(t, maker) })
	}
}

// Save returns a tracker's state.
func Save(t testing.TB, tr tracker.Tracker) []byte {
	t.Helper()
	state, err := tr.AppendBinary(nil)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

// Restore gives a tracker a state, and returns it.
func Restore(t testing.TB, tr tracker.Tracker, state []byte) tracker.Tracker {
	t.Helper()
	if err := tr.UnmarshalBinary(state); err != nil {
		t.Fatal(err)
	}
	return tr
}

// IDs returns the listed accounts.
func IDs(r tracker.Result) (ids []string) {
	for _, e := range r.Top {
		ids = append(ids, e.ID)
	}
	return ids
}

// mustMatch stops the test unless nothing tells the two trackers apart.
func mustMatch(t *testing.T, tick int64, want, got tracker.Tracker) {
	t.Helper()
	a, b := want.Top(), got.Top()
	if !slices.Equal(a.Top, b.Top) || a.Value != b.Value || a.UpperBound != b.UpperBound {
		t.Fatalf("tick %d: result (-want +got):\n%s", tick, cmp.Diff(a, b))
	}
	wantStats, gotStats := want.Stats(), got.Stats()
	wantStats.OracleCalls, gotStats.OracleCalls = 0, 0
	if wantStats != gotStats || want.NextExpiry() != got.NextExpiry() {
		t.Fatalf("tick %d: got %+v until %d, want %+v until %d", tick, gotStats, got.NextExpiry(), wantStats, want.NextExpiry())
	}
	if !bytes.Equal(Save(t, want), Save(t, got)) {
		t.Fatalf("tick %d: saved states differ", tick)
	}
}

// inPairs runs two trackers over a few streams. The first simply applies each
// batch. For the second, step does, and says whether to compare them now.
func inPairs(t *testing.T, maker Maker, step func(*tracker.Tracker, tracker.Batch, *rand.Rand) bool) {
	for seed := range uint64(3) {
		stream := Stream{Seed: seed, Accounts: 40, Ticks: 50, PerTick: 6 << seed, Lifetime: 12, Fixed: seed == 1, Removals: seed == 2}
		plain, other, random := maker(t, 3), maker(t, 3), rand.New(rand.NewPCG(seed, 2))
		for _, b := range stream.Batches() {
			plain.Apply(b)
			plain.Top()
			if step(&other, b, random) {
				mustMatch(t, b.Tick(), plain, other)
			}
		}
	}
}

func restore(t *testing.T, maker Maker) {
	inPairs(t, maker, func(tr *tracker.Tracker, b tracker.Batch, random *rand.Rand) bool {
		(*tr).Apply(b)
		if random.IntN(3) == 0 {
			used := maker(t, 3)
			used.Apply(Edges(0, 9, "left", "over"))
			used.Top()
			*tr = Restore(t, used, Save(t, *tr))
		}
		return true
	})
}

func orderWithinTick(t *testing.T, maker Maker) {
	inPairs(t, maker, func(tr *tracker.Tracker, b tracker.Batch, random *rand.Rand) bool {
		var singles []tracker.Interaction
		for _, in := range b.Interactions() {
			count := int(in.Count)
			in.Count = 1
			singles = append(singles, slices.Repeat([]tracker.Interaction{in}, count)...)
		}
		random.Shuffle(len(singles), func(i, j int) { singles[i], singles[j] = singles[j], singles[i] })
		(*tr).Apply(tracker.NewBatch(b.Tick(), singles))
		return true
	})
}

func frequencyOfTop(t *testing.T, maker Maker) {
	inPairs(t, maker, func(tr *tracker.Tracker, b tracker.Batch, random *rand.Rand) bool {
		(*tr).Apply(b)
		return random.IntN(6) == 0
	})
}

func emptyTicks(t *testing.T, maker Maker) {
	for seed := range uint64(3) {
		sparing, every := maker(t, 3), maker(t, 3)
		batches := Stream{Seed: seed, Accounts: 12, Ticks: 50, PerTick: 8, Lifetime: 20, Removals: seed == 2}.Batches()
		tick := batches[0].Tick()
		for _, b := range batches {
			for ; tick < b.Tick(); tick++ {
				every.Apply(Edges(tick, 0))
				if sparing.NextExpiry() == tick {
					sparing.Apply(Edges(tick, 0))
				}
			}
			every.Apply(b)
			sparing.Apply(b)
			mustMatch(t, tick, every, sparing)
			if next := sparing.NextExpiry(); next <= tick {
				t.Fatalf("at tick %d the next expiry is %d", tick, next)
			}
			tick++
		}
	}
}

func emptyGraph(t *testing.T, maker Maker) {
	tr := maker(t, 3)
	for tick := range int64(2) {
		if r := tr.Top(); len(r.Top) != 0 || r.Value != 0 || r.UpperBound != 0 {
			t.Errorf("got %+v from nothing", r)
		}
		if tr.NextExpiry() != tracker.Never || tr.Stats().Accounts != 0 {
			t.Errorf("got %+v until %d from nothing", tr.Stats(), tr.NextExpiry())
		}
		mustMatch(t, tick, tr, Restore(t, maker(t, 3), Save(t, tr)))
		tr.Apply(Edges(tick, 9, "self", "self"))
	}
}

func largeK(t *testing.T, maker Maker) {
	tr := maker(t, 10)
	tr.Apply(Edges(0, 9, "a", "b", "a", "c", "a", "d", "e", "f"))
	r := tr.Top()
	ids := IDs(r)
	distinct := slices.Compact(slices.Sorted(slices.Values(ids)))
	if len(ids) < 2 || len(ids) > 6 || len(distinct) != len(ids) || ids[0] != "a" || !slices.Contains(ids, "e") {
		t.Errorf("got %v, want a first, e among the rest, and no repeats", ids)
	}
	if r.Value <= 0 || r.Bounded && r.UpperBound < r.Value {
		t.Errorf("got a value of %v with a bound of %v", r.Value, r.UpperBound)
	}
}

func ties(t *testing.T, maker Maker) {
	tr := maker(t, 2)
	tr.Apply(Edges(0, 9, "long prefix b", "x", "long prefix c", "y", "long prefix", "z", "long prefix a", "w"))
	if got, want := IDs(tr.Top()), []string{"long prefix", "long prefix a"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func extremeTicks(t *testing.T, maker Maker) {
	tr := maker(t, 1)
	for _, tick := range []int64{math.MinInt64, -1 << 40, 0, 1 << 32, math.MaxInt64 - 1} {
		tr.Apply(Edges(tick, tracker.Never, "a", "b", "a", "c"))
		if r := tr.Top(); len(r.Top) != 1 || r.Top[0].ID != "a" || !(r.Value > 0 && r.Value < 1000) {
			t.Errorf("tick %d: got %+v", tick, r)
		}
		mustMatch(t, tick, tr, Restore(t, maker(t, 1), Save(t, tr)))
	}
}

func idsAreCopied(t *testing.T, maker Maker) {
	tr, buffer := maker(t, 1), []byte("ann")
	tr.Apply(Edges(0, 9, unsafe.String(&buffer[0], len(buffer)), "bo"))
	copy(buffer, "zzz")
	if got := IDs(tr.Top()); !slices.Equal(got, []string{"ann"}) {
		t.Errorf("got %q after the caller reused its buffer", got)
	}
}

func resultIsOwned(t *testing.T, maker Maker) {
	tr := maker(t, 1)
	tr.Apply(Edges(0, 9, "a", "b"))
	tr.Top().Top[0].ID = "changed"
	kept := tr.Top()
	tr.Apply(Edges(9, 20, "c", "d", "c", "e", "c", "f"))
	tr.Top()
	if kept.Top[0].ID != "a" {
		t.Errorf("a kept result became %+v", kept)
	}
}

func badState(t *testing.T, maker Maker) {
	tr, twin, other := maker(t, 3), maker(t, 3), maker(t, 3)
	for i, b := range (Stream{Accounts: 10, Ticks: 6, PerTick: 8, Lifetime: 9}).Batches() {
		if other.Apply(b); i < 4 {
			tr.Apply(b)
			twin.Apply(b)
		}
	}
	state := Save(t, other)
	for n := range state {
		if err := tr.UnmarshalBinary(state[:n]); !errors.Is(err, wire.ErrCorrupt) {
			t.Fatalf("the first %d of %d bytes gave %v", n, len(state), err)
		}
	}
	if err := tr.UnmarshalBinary(append(state, 0)); !errors.Is(err, wire.ErrCorrupt) {
		t.Errorf("an extra byte gave %v", err)
	}
	if err := tr.UnmarshalBinary(append([]byte{100}, state[1:]...)); !errors.Is(err, wire.ErrVersion) {
		t.Errorf("a later version gave %v", err)
	}
	mustMatch(t, 0, twin, tr)
}
