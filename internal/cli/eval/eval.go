// Package eval runs algorithms over one stream, and measures what each costs and
// how good its lists are by yardsticks that none of them shares.
package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/duration"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

// Options say what is compared, and how.
type Options struct {
	// Algorithms are some of Names. With none, the usual ones are compared.
	Algorithms []string
	// Params go to every algorithm, and also define reach and spread.
	Params catalog.Params
	Ticks  tick.Rules
	// Snapshots is the most ticks at which lists are judged.
	Snapshots int
	// Simulations is the number of cascades for each list and model.
	Simulations int
	// Horizon is how far ahead the audience is counted. Zero is one lifetime.
	Horizon time.Duration
	// Progress, if set, is told how many of the steps are done.
	Progress func(done, total int64)
}

// Names returns what can be compared: the trackers, and then the baselines.
func Names() []string { return append(catalog.Names(), randomName, celfName, opimName) }

// Usual is what is compared unless the options say otherwise.
var Usual = []string{"dds", "greedy", "hist-approx", "f-celf", "f-rrs", "dm", "count", randomName, opimName, "audience"}

// Check reports a bad option before any file is read.
func (o Options) Check() error {
	switch {
	case o.Snapshots < 1:
		return option.Errorf("snapshots", "--snapshots is %d: give 1 or more", o.Snapshots)
	case o.Simulations < 2:
		return option.Errorf("simulations", "--simulations is %d: give 2 or more, as a standard error takes two", o.Simulations)
	}
	if _, err := newJudge(o); err != nil {
		return err
	}
	names := o.names()
	for i, name := range names {
		isRanking := slices.ContainsFunc(catalog.DefaultRankings(), func(r catalog.DefaultRanking) bool { return r.Name == name })
		if !slices.Contains(Names(), name) && !isRanking { // for that, the catalog's error names the algorithm
			return fmt.Errorf("unknown algorithm %q: set --algorithm to some of %s", name, strings.Join(Names(), ", "))
		}
		if slices.Contains(names[:i], name) {
			return option.Errorf("algorithm", "--algorithm names %s twice: give it once", name)
		}
		if _, err := newContender(name, o.Params); err != nil {
			return err
		}
	}
	return nil
}

// names leaves out of the usual algorithms those that lack the model asked for.
func (o Options) names() []string {
	if len(o.Algorithms) > 0 {
		return o.Algorithms
	}
	return slices.DeleteFunc(slices.Clone(Usual), func(name string) bool {
		_, err := newContender(name, catalog.Params{K: 1, Model: o.Params.Model})
		return err != nil
	})
}

// A stream is the batches, and the indexes of those after which lists are judged.
type stream struct {
	batches   []tracker.Batch
	snapshots []int
}

// cut spaces the snapshots by events and not by time, so that none falls in a
// gap. The last is at the end.
func cut(events []event.Event, o Options) stream {
	var s stream
	wanted, passed := int64(min(o.Snapshots, len(events))), int64(0)
	for batch, done := range o.Ticks.Batches(events) {
		if due := int64(done) * wanted / int64(len(events)); due > passed {
			s.snapshots, passed = append(s.snapshots, len(s.batches)), due
		}
		s.batches = append(s.batches, batch)
	}
	return s
}

// horizon returns the number of ticks in which an audience is counted.
func (o Options) horizon(s stream) int64 {
	if d := cmp.Or(o.Horizon, o.Ticks.Lifetime.Mean, o.Ticks.Lifetime.Max); d != event.Forever {
		return o.Ticks.Ticks(d)
	}
	return max(1, (s.batches[len(s.batches)-1].Tick()-s.batches[0].Tick())/10)
}

// Run compares the algorithms on events that are sorted by time. It runs one at a
// time, because time and memory are read off the whole process.
func Run(ctx context.Context, events []event.Event, o Options) (Report, error) {
	if err := o.Check(); err != nil {
		return Report{}, err
	}
	if len(events) == 0 {
		return Report{}, errors.New("there are no events to compare the algorithms on")
	}
	s, names := cut(events, o), o.names()
	j, err := newJudge(o)
	if err != nil {
		return Report{}, err
	}
	report := Report{
		Version: 1, K: o.Params.K, Hops: o.Params.Hops, Probability: cmp.Or(o.Params.Probability, "weighted-cascade"),
		Events: len(events), Snapshots: len(s.snapshots), Simulations: o.Simulations,
		Horizon: duration.Format(time.Duration(o.horizon(s)) * o.Ticks.Length),
	}
	done, total := int64(0), int64(2*len(names)*len(s.snapshots))
	step := func() {
		done++
		if o.Progress != nil {
			o.Progress(done, total)
		}
	}
	for _, name := range names {
		row, err := race(ctx, name, catalog.ForLifetime(name, o.Params, o.Ticks.Lifetime), s, step)
		if err != nil {
			return Report{}, err
		}
		report.Rows = append(report.Rows, row)
	}
	return report, j.score(ctx, s, report.Rows, step)
}
