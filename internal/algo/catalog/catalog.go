// Package catalog holds the algorithms by name, and declares their parameters.
package catalog

import (
	"fmt"
	"strings"
	"sync"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/sketch"
	"github.com/clout/clout/tracker"
	"github.com/clout/clout/tracker/dds"
	"github.com/clout/clout/tracker/dm"
	"github.com/clout/clout/tracker/nfamily"
	"github.com/clout/clout/tracker/tdn"
)

// An Algorithm is a tracker under its name.
type Algorithm struct {
	Name string
	// Summary says what it ranks by, in a line of the help.
	Summary string
	// BoundedBy names the setting that bounds its memory.
	BoundedBy string
	make      constructor
	// effective is [Effective] for parameters that make accepts.
	effective func(Params) Params
}

const byLifetime = "lifetime"

type constructor func(Params) (tracker.Tracker, error)

// Algorithms returns all that New knows.
func Algorithms() []Algorithm {
	return []Algorithm{
		{"dds", "diffusion degree over all time, sketched in bounded memory", "max-accounts", diffusion(false), effectiveSketch},
		{"dd", "exact diffusion degree, in memory that grows with the graph", "max-accounts", diffusion(true), effectiveExact},
		{"sieve-adn", "reach by one sieve, which starts again when an edge leaves", byLifetime, reach(tdn.NewSieveADN), effectiveSieves},
		{"basic-reduction", "reach by a sieve for each expiry, which is slow", byLifetime, reach(tdn.NewBasicReduction), effectiveSieves},
		{"hist-approx", "reach by a few of those sieves, at far less cost", byLifetime, reach(tdn.NewHistApprox), effectiveSieves},
		{"greedy", "reach by greedy choice, with a proven bound on the best", byLifetime, reach(tdn.NewGreedy), effectiveGreedy},
		{"count", "the number of live interactions, as a baseline", byLifetime, reach(tdn.NewCount), effectiveReach},
		{"f-celf", "cascade spread by lazy greedy choice, quick to update", byLifetime, families(nfamily.NewCELF), effectiveCELF},
		{"f-rrs", "cascade spread, estimated from reverse-reachable samples", byLifetime, families(nfamily.NewRRS), effectiveRRS},
		{"dm", "cascade spread along short paths, in little time and memory", byLifetime, paths(dm.New), effectivePaths},
		{"dm-c", "dm, but puts off edges that change no core number", byLifetime, paths(dm.NewCore), effectivePaths},
		{"dm-t", "dm, but puts off edges that change no truss number", byLifetime, paths(dm.NewTruss), effectivePaths},
		{audienceName, "the distinct targets expected in the next lifetime", "half-life", newAudience, effectiveAudience},
	}
}

// Names returns the algorithms' names.
func Names() []string {
	var names []string
	for _, a := range Algorithms() {
		names = append(names, a.Name)
	}
	return names
}

// A DefaultRanking runs where none is asked for. It has an algorithm for each scope.
type DefaultRanking struct{ Name, Global, Partition string }

// DefaultRankings returns them all.
func DefaultRankings() []DefaultRanking {
	return []DefaultRanking{{"diffusion", "dds", "dds"}, {"reach", "greedy", "hist-approx"}}
}

// algorithms spares New the building of the list, as it is called for every group.
var algorithms = sync.OnceValue(Algorithms)

// Lookup finds an algorithm by name.
func Lookup(name string) (Algorithm, error) {
	for _, a := range algorithms() {
		if a.Name == name {
			return a, nil
		}
	}
	for _, r := range DefaultRankings() {
		if r.Name == name {
			return Algorithm{}, fmt.Errorf("%s is the name of a default ranking, not of an algorithm: set --algorithm to %s, which computes it", name, r.Global)
		}
	}
	return Algorithm{}, option.Errorf("algorithm", "unknown algorithm %q: set --algorithm to one of %s", name, strings.Join(Names(), ", "))
}

// New returns an empty tracker. Its errors name the flag to change.
func New(name string, p Params) (tracker.Tracker, error) {
	a, err := Lookup(name)
	if err != nil {
		return nil, err
	}
	t, err := a.make(p)
	return t, Explain(name, err)
}

// Spec describes a ranking that runs one of the algorithms.
func Spec(name, algorithm string, p Params) ranking.Spec {
	return ranking.Spec{
		Name: name, Algorithm: algorithm, K: p.K, Settings: p.settings(),
		New: func() (tracker.Tracker, error) { return New(algorithm, p) },
	}
}

func diffusion(exact bool) constructor {
	return func(p Params) (tracker.Tracker, error) {
		return dds.New(p.K, sketch.Options{
			Epsilon:     p.Epsilon,
			Delta:       p.Delta,
			Samples:     p.Samples,
			Exact:       exact,
			VarOpt:      p.Sampling == varOpt,
			Seed:        p.Seed,
			Lambda:      p.Lambda,
			Weighted:    p.Weighted,
			Undirected:  p.Undirected,
			HalfLife:    p.inTicks(p.HalfLife),
			MaxAccounts: p.MaxAccounts,
		})
	}
}

func reach(construct func(tdn.Options) (tracker.Tracker, error)) constructor {
	return func(p Params) (tracker.Tracker, error) {
		return construct(tdn.Options{K: p.K, Hops: p.Hops, Undirected: p.Undirected, Epsilon: p.Epsilon, TightBound: p.TightBound})
	}
}
