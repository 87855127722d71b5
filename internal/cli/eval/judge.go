package eval

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/clout/clout/internal/algo/cascade"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/algo/reach"
	"github.com/clout/clout/tracker"
)

// A judge follows the stream once more, and measures each list on the live graph
// of its snapshot. An account that is not in that graph counts for nothing.
type judge struct {
	Options
	ic, lt *cascade.Network
}

func newJudge(o Options) (*judge, error) {
	if option.CheckK(o.Params.K) != nil {
		return nil, option.Errorf("k", "-k is %d: set it from 1 to 1000000", o.Params.K)
	}
	if o.Params.Hops < 0 {
		return nil, option.Errorf("hops", "--hops is %d: give 1 or more, or 0 for unlimited reach", o.Params.Hops)
	}
	ic, icErr := settings(o.Params, cascade.IC)
	lt, ltErr := settings(o.Params, cascade.LT)
	return &judge{o, cascade.NewNetwork(ic), cascade.NewNetwork(lt)}, cmp.Or(icErr, ltErr)
}

// score fills in each row's means over the snapshots.
func (j *judge) score(ctx context.Context, s stream, rows []Row, step func()) error {
	horizon, last := j.horizon(s), s.batches[len(s.batches)-1].Tick()
	audiences, windows, next := make([]int, len(rows)), 0, 0
	for i, snapshot := range s.snapshots {
		for ; next <= snapshot; next++ {
			j.ic.Apply(s.batches[next])
			j.lt.Apply(s.batches[next])
		}
		// A window that the file cuts short would drag the mean down.
		end := s.batches[snapshot].Tick() + horizon
		if end <= last {
			windows++
		}
		oracle := reach.NewOracle(j.ic.Graph(), j.Params.Hops)
		for r := range rows {
			if err := ctx.Err(); err != nil {
				return err
			}
			row, list := &rows[r], rows[r].lists[i]
			row.Reach += float64(reachOf(oracle, j.ic.Find(list)))
			row.IC.add(j.simulate(j.ic, list, i))
			row.LT.add(j.simulate(j.lt, list, i))
			if end <= last {
				audiences[r] += j.audience(list, s.batches[next:], end)
			}
			step()
		}
	}
	for r := range rows {
		row, snapshots := &rows[r], float64(len(s.snapshots))
		row.Reach /= snapshots
		row.IC.divide(snapshots)
		row.LT.divide(snapshots)
		if windows > 0 {
			row.Audience = new(float64(audiences[r]) / float64(windows))
		}
	}
	return nil
}

func reachOf(oracle *reach.Oracle, seeds []cascade.Node) int {
	oracle.UseLive()
	oracle.Cover.Reset()
	for _, u := range seeds {
		oracle.Cover.Evaluate(u, 1)
		oracle.Cover.Admit(1)
	}
	return oracle.Cover.Value(0)
}

// simulate starts every list from the same random state, and sorts it, so that
// the same accounts get the same figure.
func (j *judge) simulate(n *cascade.Network, list []string, snapshot int) cascade.Estimate {
	seeds := n.Find(list)
	n.Graph().IDs().Sort(seeds)
	return cascade.Simulate(n, seeds, j.Simulations, rand.NewPCG(j.Params.Seed, uint64(snapshot)))
}

// audience counts the accounts that the listed ones influence in the batches up to
// a tick.
func (j *judge) audience(list []string, batches []tracker.Batch, end int64) int {
	listed, drawn := map[string]bool{}, map[string]bool{}
	for _, id := range list {
		listed[id] = true
	}
	for ; len(batches) > 0 && batches[0].Tick() <= end; batches = batches[1:] {
		for _, in := range batches[0].Interactions() {
			if in.Op == tracker.Add && listed[in.Source] {
				drawn[in.Target] = true
			}
			if in.Op == tracker.Add && listed[in.Target] && j.Params.Undirected {
				drawn[in.Source] = true
			}
		}
	}
	return len(drawn)
}

// add sums independent estimates.
func (s *Spread) add(e cascade.Estimate) {
	s.Mean, s.Error = s.Mean+e.Mean, math.Hypot(s.Error, e.Error)
}

func (s *Spread) divide(by float64) { s.Mean, s.Error = s.Mean/by, s.Error/by }
