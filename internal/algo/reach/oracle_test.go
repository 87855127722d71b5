package reach

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/clout/clout/internal/algo/algotest"
	"github.com/clout/clout/internal/algo/graph"
	"github.com/clout/clout/internal/algo/synthetic"
	"github.com/clout/clout/tracker"
)

// eachTick follows random streams with an oracle that makes hubs and relays of even
// small accounts, and with the model.
func eachTick(t *testing.T, check func(*testing.T, *Oracle, *algotest.Model)) {
	for _, hops := range []int{0, 1, 2, 3, maxPasses + 1} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprintf("hops=%d/seed=%d", hops, seed), func(t *testing.T) {
				t.Parallel()
				g := graph.New(seed == 3)
				o, model := NewOracle(g, hops), &algotest.Model{Hops: hops, Undirected: seed == 3}
				o.Cover.hubReach, o.Cover.hubs.maxChurn, o.Cover.bitsetFrom = 2+int(seed), 0.8, int(seed%2)*bitsetFrom
				o.Cover.relays.minSources, o.Cover.relays.minTargets = 1+int(seed%2), 2+int(seed)
				o.Cover.maxSlowChurn, o.Cover.hubs.upkeepCost = float64(seed%3), 0
				stream := synthetic.Stream{Seed: seed, Accounts: 50, Ticks: 30, PerTick: 16, Lifetime: 14, Fixed: seed == 1, Removals: seed >= 2}
				if hops == 2 && seed == 0 { // more accounts than there can be hubs
					stream.Accounts, stream.PerTick = 130, 80
				}
				var (
					hubs, relays slotSet
					records      int
				)
				for _, b := range stream.Batches() {
					o.Apply(b)
					model.Apply(b)
					check(t, o, model)
					hubs, relays = hubs|o.Cover.hubs.active, relays|o.Cover.relays.active
					records += len(o.Cover.earlier.nodes)
				}
				if (hubs != 0) != (hops == 1 || hops == 2) || (relays != 0) != (hops == 2) || hubs != 0 && seed%3 != 0 && records == 0 {
					t.Errorf("hubs were %b and relays %b, with %d records", hubs, relays, records)
				}
			})
		}
	}
}

func TestGainsEqualTheModels(t *testing.T) {
	eachTick(t, func(t *testing.T, o *Oracle, model *algotest.Model) {
		o.UseLive()
		o.Cover.Reset()
		var seeds [2][]string
		for i, id := range model.Accounts() {
			u, reach := o.graph.IDs().Find(id), model.Reach(id)
			if bound := o.LiveUpperBound(u); bound < reach {
				t.Fatalf("%s reaches %d, over its upper bound of %d", id, reach, bound)
			}
			o.Cover.Evaluate(u, 0b11)
			if got := o.Cover.Reach(); got != reach {
				t.Fatalf("%s reaches %d, want %d", id, got, reach)
			}
			for set := range seeds {
				if want := model.Reach(append(seeds[set], id)...) - o.Cover.Value(set); o.Cover.Gain(set) != want {
					t.Fatalf("%s adds %d to %v, want %d", id, o.Cover.Gain(set), seeds[set], want)
				}
			}
			if set := i % 11; set < len(seeds) {
				o.Cover.Admit(1 << set)
				seeds[set] = append(seeds[set], id)
			}
		}
	})
}

func TestBestEqualsTheModels(t *testing.T) {
	eachTick(t, func(t *testing.T, o *Oracle, model *algotest.Model) {
		var got []tracker.Entry
		for _, p := range o.Best(4) {
			got = append(got, tracker.Entry{ID: o.graph.IDs().Name(p.Node), Score: float64(p.Key)})
		}
		if want := model.Greedy(4); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestCompleteGivesFallingGains(t *testing.T) {
	eachTick(t, func(t *testing.T, o *Oracle, model *algotest.Model) {
		var some SortedCandidates
		some.Reset(o.graph.IDs())
		for _, id := range model.Accounts() {
			if u := o.graph.IDs().Find(id); id < "2" {
				some.Add(u, o.LiveUpperBound(u))
			}
		}
		var seeds []string
		value, last := 0, math.MaxInt
		for _, p := range o.Complete(&some, 4, 5) {
			seeds, value = append(seeds, o.graph.IDs().Name(p.Node)), value+p.Key
			if p.Key > last || value != model.Reach(seeds...) {
				t.Fatalf("%v add up to %d with gains of %d then %d, and reach %d", seeds, value, last, p.Key, model.Reach(seeds...))
			}
			last = p.Key
		}
	})
}

// sieve offers the candidates to three sets of up to three seeds, as a sieve does, in the
// graph that the oracle is using. It returns each set's ids.
func sieve(o *Oracle, candidates *SortedCandidates, thresholds []int, first []Seed) (sets [3][]string) {
	open := Sets(0b111)
	note := func(s Seed) {
		for ; s.Sets != 0; s.Sets &= s.Sets - 1 {
			set := s.Sets.First()
			sets[set] = append(sets[set], o.graph.IDs().Name(s.Node))
			open &^= Sets(oneIf(len(sets[set]) == 3)) << set
		}
	}
	o.Cover.ResetTo(first)
	for _, s := range first {
		note(s)
	}
	var q Queue
	for q.Reset(candidates); open != 0; {
		c, ok := o.Cover.Next(&q, open, thresholds)
		if !ok {
			break
		}
		if !o.Cover.MayPass(c.Node, open, thresholds) {
			continue
		}
		o.Cover.Evaluate(c.Node, open)
		var passed Sets
		for s := open; s != 0; s &= s - 1 {
			passed |= Sets(oneIf(o.Cover.Gain(s.First()) >= thresholds[s.First()])) << s.First()
		}
		c.Key = o.Cover.Reach()
		if passed != 0 && !q.Defer(c) {
			o.Cover.Admit(passed)
			note(Seed{c.Node, passed})
		}
	}
	return sets
}

// checkSieve compares sieve with offering every source in turn, after one seed for two of the sets.
func checkSieve(t *testing.T, o *Oracle, candidates *SortedCandidates, model *algotest.Model) {
	t.Helper()
	reach, thresholds := map[string]int{}, []int{2, 4, 7}
	for _, id := range model.Accounts() {
		reach[id] = model.Reach(id)
	}
	if len(reach) == 0 {
		return
	}
	order := slices.SortedFunc(maps.Keys(reach), func(a, b string) int { return cmp.Or(reach[b]-reach[a], cmp.Compare(a, b)) })
	if got := o.Largest(candidates); got != reach[order[0]] {
		t.Fatalf("the highest reach is %d, want %d", got, reach[order[0]])
	}
	first := order[len(order)/8]
	got, want := sieve(o, candidates, thresholds, []Seed{{o.graph.IDs().Find(first), 0b101}}), [3][]string{{first}, nil, {first}}
	for set, threshold := range thresholds {
		for _, id := range order {
			if len(want[set]) < 3 && reach[id] >= threshold && model.Reach(append(want[set], id)...)-model.Reach(want[set]...) >= threshold {
				want[set] = append(want[set], id)
			}
		}
		if !slices.Equal(got[set], want[set]) || o.Cover.Value(set) != model.Reach(want[set]...) {
			t.Fatalf("at a threshold of %d, got %v with a reach of %d, want %v", threshold, got[set], o.Cover.Value(set), want[set])
		}
	}
}

func TestSievesEqualTheModels(t *testing.T) {
	eachTick(t, func(t *testing.T, o *Oracle, model *algotest.Model) {
		if o.bounds == nil {
			t.Skip("more hops have no hubs, relays or records")
		}
		if o.Cover.earlier.tick%4 == 0 {
			sub, rank := graph.NewSubgraph(o.graph), 0
			for expires, edges := range o.graph.ByExpiry() {
				sub.Add(edges)
				rank++
				if rank%5 == 0 {
					part := algotest.Model{Hops: model.Hops, Live: slices.Clone(model.Live)}
					part.Apply(tracker.NewBatch(expires-1, nil))
					checkSieve(t, o, o.UseSubgraph(sub, 2), &part)
				}
			}
		}
		checkSieve(t, o, o.UseLive(), model)
	})
}

// A few recorded fans are looked up from their side, and many from the star's.
func TestEarlierGainsFollowAStar(t *testing.T) {
	for _, recorded := range []int{3, 40} {
		o := NewOracle(graph.New(false), 2)
		o.Cover.hubReach, o.Cover.maxSlowChurn, o.Cover.hubs.maxChurn, o.Cover.hubs.upkeepCost = 4, 1, 1, 1e6
		for tick := range int64(6) {
			var pairs []string
			for i := range 40 {
				pairs = append(pairs, synthetic.ID(i), "star", "star", fmt.Sprint(tick, "/", i))
			}
			o.Apply(synthetic.Edges(tick, 99, pairs...))
			o.UseLive()
			for i := range recorded {
				fan := o.graph.IDs().Find(synthetic.ID(i))
				if tick == 0 {
					o.Cover.measure(fan)
				}
				if got, want := o.Cover.earlierGain(fan, 0), 2+40*int(tick+1); got != want {
					t.Fatalf("tick %d: a fan may reach %d, want %d", tick, got, want)
				}
			}
		}
	}
}

// The model is too slow for a graph that takes many steps a tick, or has more
// large accounts than hubs. A new oracle knows nothing of either.
func TestFollowingEqualsStartingAfresh(t *testing.T) {
	for seed, c := range []struct {
		hops, accounts int
		undirected     bool
	}{{2, 2500, false}, {2, 150, false}, {2, 1500, true}, {1, 150, false}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			g := graph.New(c.undirected)
			o := NewOracle(g, c.hops)
			o.Cover.hubReach, o.Cover.hubs.maxChurn, o.Cover.bitsetFrom = 4, 0.8, 0
			o.Cover.relays.minSources, o.Cover.relays.minTargets = 2, 6
			o.Cover.maxSlowChurn, o.Cover.hubs.upkeepCost = float64(seed%2), 0
			stream := synthetic.Stream{Seed: uint64(seed), Accounts: c.accounts, Ticks: 20, PerTick: 1500, Lifetime: 12, Removals: true}
			for _, b := range stream.Batches() {
				o.Apply(b)
				fresh := NewOracle(g, c.hops)
				o.UseLive()
				fresh.UseLive()
				for u := range g.IDs().All() {
					want := 1
					for _, v := range g.Out().Slots(u) {
						if v != 0 {
							want += int(o.edgeBound(g.Out().Degree(v)))
						}
					}
					if o.boundOf(u) != want || fresh.boundOf(u) != want {
						t.Fatalf("tick %d: upper bounds of %d and %d, want %d", b.Tick(), o.boundOf(u), fresh.boundOf(u), want)
					}
				}
				if got, want := o.Best(12), fresh.Best(12); !slices.Equal(got, want) {
					t.Fatalf("tick %d: got %v, want %v", b.Tick(), got, want)
				}
			}
		})
	}
}
