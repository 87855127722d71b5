// Package algorithm makes trackers by name.
package algorithm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/clout/clout/tracker"
)

// Params holds the parameters of every algorithm. Each ignores those that it
// does not use. Zero Epsilon, Delta, Samples, Lambda and MaxAccounts stand for
// the algorithm's default.
type Params struct {
	K           int
	Hops        int // 0 is unlimited
	Seed        uint64
	Undirected  bool
	Epsilon     float64
	Delta       float64
	Samples     int
	Lambda      float64
	Weighted    bool
	HalfLife    float64 // in ticks, 0 for none
	MaxAccounts int
	Model       string
	Probability string
}

// Names returns the names that New knows.
func Names() []string { return []string{"dd", "greedy", "count"} }

// New returns an empty tracker.
func New(name string, p Params) (tracker.Tracker, error) {
	if !slices.Contains(Names(), name) {
		return nil, fmt.Errorf("unknown algorithm %q: set --algorithm to one of %s", name, strings.Join(Names(), ", "))
	}
	if p.K < 1 {
		return nil, fmt.Errorf("-k is %d: set it to 1 or more", p.K)
	}
	return &plain{name: name, p: p}, nil
}
