package core

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/cli/usage"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/tick"
)

// A groupStream makes the events of heavyTailed a minute at a time, each in one of 170,000
// groups. A group's share falls as one over its rank, and has nothing to do with the
// accounts. So with an hour alive there are over 100,000 groups: the largest has 6% of
// the events, and most have one or two.
type groupStream struct {
	random  *rand.Rand
	events  [benchPartitions][]event.Event
	streams [][]event.Stream // for reuse
	used    int              // of the streams
	text    strings.Builder  // from which a tick's names are cut, as from a fetch
}

const benchAccounts, benchGroups = 5_000_000, 170_000

func (s *groupStream) startTick() {
	for p := range s.events {
		s.events[p] = s.events[p][:0]
	}
	s.used, s.text = 0, strings.Builder{}
	s.text.Grow(28 * eventsPerTick)
}

func (s *groupStream) name(prefix string, n int) string {
	var digits [20]byte
	start := s.text.Len()
	s.text.WriteString(prefix)
	s.text.Write(strconv.AppendInt(digits[:0], int64(n), 10))
	return s.text.String()[start:]
}

// add makes an event between ids of eight digits. Group zero is none.
func (s *groupStream) add(now, source, target, group int) {
	e := event.Event{Source: s.name("", 1e7+source), Target: s.name("", 1e7+target), Time: int64(now) * 60 * second}
	if group > 0 {
		if s.used == len(s.streams) {
			s.streams = append(s.streams, make([]event.Stream, 1))
		}
		s.streams[s.used][0] = event.Stream{Selector: 1, Group: s.name("#tag", group)}
		e.Streams = &s.streams[s.used]
		s.used++
	}
	s.events[source%benchPartitions] = append(s.events[source%benchPartitions], e)
}

// next fills in each partition's events for a minute. Minute zero starts the stream again.
func (s *groupStream) next(now int, grouped bool) {
	if now == 0 {
		s.random = rand.New(rand.NewPCG(1, 1))
	}
	s.startTick()
	for i := now * eventsPerTick; i < (now+1)*eventsPerTick; i++ {
		id := func(rank float64) int { return (int(rank) + i/50_000) * 1_000_003 % benchAccounts }
		source, target := id(math.Pow(benchAccounts, s.random.Float64())), id(benchAccounts*math.Pow(s.random.Float64(), 1.5))
		group := int(math.Pow(benchGroups, s.random.Float64()))
		if !grouped {
			group = 0
		}
		s.add(now, source, target, group)
	}
}

// A benchApp is workers and mergers that hand over their summaries directly.
type benchApp struct {
	workers []*Worker
	mergers []*Merger
	logs    [][benchPartitions][][]byte // by merger, what it has yet to read

	workerTime, mergerTime time.Duration
	changes                int
}

func newBenchApp(b *testing.B, grouped bool, mergers int, length time.Duration, algorithms ...string) *benchApp {
	cfg := benchConfig(algorithms...)
	cfg.Version, cfg.Mergers, cfg.Revisions[0].Tick.Length = tick.Version2, mergers, length
	if rules := &cfg.Revisions[0]; grouped {
		for _, spec := range rules.Global {
			rules.Group = append(rules.Group, selecting(1, spec))
		}
		rules.Global = nil
	}
	a := &benchApp{logs: make([][benchPartitions][][]byte, mergers)}
	for p := range benchPartitions {
		a.workers = append(a.workers, newWorker(b, cfg, p))
	}
	for i := range mergers {
		m, err := NewMerger(cfg, i)
		check(b, err)
		a.mergers = append(a.mergers, m)
	}
	return a
}

// run takes the app through some minutes of the stream.
func (a *benchApp) run(b *testing.B, s *groupStream, grouped bool, from, to int) {
	for now := from; now < to; now++ {
		s.next(now, grouped)
		a.step(b, &s.events)
	}
}

// step gives the workers their events, and the mergers what follows.
func (a *benchApp) step(b *testing.B, events *[benchPartitions][]event.Event) {
	start := usage.CPU()
	a.summarise(b, events)
	summarised := usage.CPU()
	for i := range a.mergers {
		changes, err := a.merge(i)
		check(b, err)
		a.changes += changes
	}
	a.workerTime, a.mergerTime = a.workerTime+summarised-start, a.mergerTime+usage.CPU()-summarised
}

func (a *benchApp) summarise(b *testing.B, events *[benchPartitions][]event.Event) {
	for p, w := range a.workers {
		var record event.Record
		for i := range events[p] {
			record.Offset = w.Offset()
			w.Apply(&record, events[p][i:i+1])
		}
		for i, summaries := range drain(b, w).Summaries {
			a.logs[i][p] = append(a.logs[i][p], summaries...)
		}
	}
}

// merge has a merger read all that it can.
func (a *benchApp) merge(i int) (changes int, err error) {
	m := a.mergers[i]
	for log := &a.logs[i][m.Wants()]; len(*log) > 0 && err == nil; log = &a.logs[i][m.Wants()] {
		err = m.Take(m.Offset(m.Wants()), (*log)[0])
		*log = slices.Delete(*log, 0, 1)
		changes += len(m.Drain().Changes)
	}
	return changes, err
}

// BenchmarkGroups compares a list for each group with one global list of the same
// events, in their second hour. Times are CPU time, the garbage collector's included,
// from decoded events to encoded changes.
func BenchmarkGroups(b *testing.B) {
	const events = eventsPerTick * benchTicks / 2
	s := new(groupStream)
	for _, c := range []struct {
		algorithms string
		tick       time.Duration
	}{
		{"greedy", time.Minute}, {"greedy", 10 * time.Minute},
		{"dds", time.Minute}, {"dds", 10 * time.Minute},
		{"dds+greedy", time.Minute}, {"dds+greedy", 10 * time.Minute},
	} {
		b.Run(fmt.Sprintf("%s/tick=%vm", c.algorithms, c.tick.Minutes()), func(b *testing.B) {
			measure := func(grouped bool) (all, merger float64) {
				runtime.GC()
				a := newBenchApp(b, grouped, 1, c.tick, strings.Split(c.algorithms, "+")...)
				a.run(b, s, grouped, 0, benchTicks/2)
				a.workerTime, a.mergerTime, a.changes = 0, 0, 0
				a.run(b, s, grouped, benchTicks/2, benchTicks)
				if grouped {
					b.ReportMetric(float64(a.mergers[0].Stats()[0].Groups.Live), "live-groups")
					b.ReportMetric(float64(a.changes)/events, "changes/event")
				}
				return float64(a.workerTime+a.mergerTime) / events, float64(a.mergerTime) / events
			}
			for b.Loop() {
				global, globalMerger := measure(false)
				groups, groupsMerger := measure(true)
				b.ReportMetric(global, "global-ns/event")
				b.ReportMetric(groups, "groups-ns/event")
				b.ReportMetric(groups/global, "ratio")
				b.ReportMetric(groupsMerger/globalMerger, "merger-ratio")
			}
		})
	}
}

// BenchmarkGroupShares reports the largest of four mergers' share of the state, with
// both default algorithms.
func BenchmarkGroupShares(b *testing.B) {
	s := new(groupStream)
	for b.Loop() {
		a := newBenchApp(b, true, 4, time.Minute, "dds", "greedy")
		a.run(b, s, true, 0, benchTicks/2)
		var heaps, checkpoints []int
		for i, m := range a.mergers {
			checkpoint, err := saveMerger(m)
			check(b, err)
			checkpoints = append(checkpoints, len(checkpoint))
			before := usage.Heap()
			a.mergers[i] = nil
			heaps = append(heaps, before-usage.Heap())
		}
		largestShare := func(sizes []int) float64 {
			return 100 * float64(slices.Max(sizes)) / float64(sizes[0]+sizes[1]+sizes[2]+sizes[3])
		}
		b.ReportMetric(largestShare(heaps), "%-of-heap")
		b.ReportMetric(largestShare(checkpoints), "%-of-checkpoints")
	}
}

// BenchmarkGroupMergers compares the throughput of four mergers with that of one, on all
// cores, with both default algorithms. The summaries are written beforehand, as by
// workers on other hosts.
func BenchmarkGroupMergers(b *testing.B) {
	s := new(groupStream)
	elapsed := func(mergers int) time.Duration {
		a := newBenchApp(b, true, mergers, time.Minute, "dds", "greedy")
		for now := range benchTicks {
			s.next(now, true)
			a.summarise(b, &s.events)
		}
		runtime.GC()
		var all errgroup.Group
		start := time.Now()
		for i := range mergers {
			all.Go(func() error {
				_, err := a.merge(i)
				return err
			})
		}
		check(b, all.Wait())
		return time.Since(start)
	}
	for b.Loop() {
		one, four := elapsed(1), elapsed(4)
		b.ReportMetric(eventsPerTick*benchTicks/four.Seconds(), "events/s")
		b.ReportMetric(float64(one)/float64(four), "four/one")
	}
}

// BenchmarkThreeEdgeGroups reports all that a merger holds for a group of three edges.
// They join six accounts, arrive in three ticks, and have all been published.
func BenchmarkThreeEdgeGroups(b *testing.B) {
	const groups = 100_000
	s := new(groupStream)
	for _, algorithms := range append(slices.Collect(slices.Chunk(catalog.Names(), 1)), []string{"dds", "greedy"}) {
		b.Run(strings.Join(algorithms, "+"), func(b *testing.B) {
			n := groups
			if !slices.Contains([]string{"dds", "dd", "greedy", "count"}, algorithms[0]) {
				n /= 20 // these are slow
			}
			for b.Loop() {
				a := newBenchApp(b, true, 1, time.Minute, algorithms...)
				// Some more ticks, of one group, close the third and let go of its buffers.
				for now, active := range []int{n, n, n, 1, 1, 1, 1} {
					s.startTick()
					for i := range max(active, benchPartitions) {
						s.add(now, now*groups+i, (10+now)*groups+i, 1+i%active)
					}
					a.step(b, &s.events)
				}
				if live := a.mergers[0].Stats()[0].Groups.Live; live != n {
					b.Fatalf("%d groups are live, want %d", live, n)
				}
				before := usage.Heap()
				a.mergers[0] = nil
				b.ReportMetric(float64(before-usage.Heap())/float64(n), "bytes/group")
				runtime.KeepAlive(a)
			}
		})
	}
}
