package eval

import (
	"cmp"
	"slices"

	"github.com/clout/clout/internal/algo/cascade"
	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/tracker"
)

// The baselines that are not trackers too.
const (
	randomName = "random"
	celfName   = "celf" // f-celf's greedy choice, from scratch
	opimName   = "opim-c"
)

// A contender is a tracker or a baseline.
type contender struct {
	tracker.Tracker
	name string
}

func newContender(name string, p catalog.Params) (c contender, err error) {
	c.name = name
	switch name {
	case celfName:
		c.Tracker, err = catalog.New("f-celf", p)
	case randomName:
		c.Tracker, err = newBaseline(p, func(n *cascade.Network) cascade.Method { return &random{network: n} })
	case opimName:
		epsilon := cmp.Or(p.Epsilon, 0.1)
		if !(epsilon >= 0.001 && epsilon < 0.5) {
			return c, option.Errorf("epsilon", "--epsilon is %v: for %s, set it from 0.001 to below 0.5", epsilon, name)
		}
		c.Tracker, err = newBaseline(p, func(n *cascade.Network) cascade.Method { return newOPIM(n, epsilon, p.Seed) })
	default:
		c.Tracker, err = catalog.New(name, p)
	}
	if remover, ok := c.Tracker.(tracker.AccountRemover); ok {
		remover.EnableAccountRemoval()
	}
	return c, err
}

func (c contender) baseline() bool {
	return c.name == randomName || c.name == celfName || c.name == opimName
}

// forget leaves a baseline with the live graph and nothing else.
func (c contender) forget() error {
	state, err := c.AppendBinary(nil)
	if err != nil {
		return err
	}
	return c.UnmarshalBinary(state)
}

func newBaseline(p catalog.Params, newMethod func(*cascade.Network) cascade.Method) (tracker.Tracker, error) {
	model := cascade.IC
	if p.Model == cascade.LT {
		model = cascade.LT
	}
	s, err := settings(p, model)
	if err != nil {
		return nil, err
	}
	return cascade.NewTracker("baseline", p.K, s, newMethod)
}

func settings(p catalog.Params, model string) (cascade.Settings, error) {
	s, err := cascade.Options{Probability: p.Probability, Undirected: p.Undirected, Seed: p.Seed}.Check(model)
	return s, catalog.Explain("eval", err)
}

// random picks any k live accounts.
type random struct{ network *cascade.Network }

func (*random) Follow(int64, cascade.Change) {}
func (*random) Calls() uint64                { return 0 }

func (r *random) Choose(k int) (picks []cascade.Pick, unit float64) {
	// Salting with the graph's size makes for a new draw at each snapshot.
	salt := uint64(r.network.Graph().Edges())
	accounts := slices.SortedFunc(r.network.Graph().IDs().All(), func(u, v cascade.Node) int {
		return cmp.Compare(cascade.Mix(r.network.Key(u), salt), cascade.Mix(r.network.Key(v), salt))
	})
	for _, u := range accounts[:min(k, len(accounts))] {
		picks = append(picks, cascade.Pick{Node: u})
	}
	return picks, 1
}
