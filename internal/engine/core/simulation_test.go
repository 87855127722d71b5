package core

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

var schedules = flag.Int("schedules", 1000, "how many schedules TestSimulation runs")

// TestSimulation crashes and fences owners at every kind of step, rolls Redis back,
// falls back on older checkpoints and upgrades the formats. A subscriber must not be able to tell.
//
// In half of the schedules no event is late, and the output must be that of the
// sorted events. In the others, events are out of order, idle partitions run
// ahead and partitions are added. There it must be that of an undisturbed run
// with the same decisions. Half of either kind have groups, up to three mergers and
// changes of settings. A quarter have bans, from an operator or with names in the records.
func TestSimulation(t *testing.T) {
	interrupted := map[string]int{}
	for seed := range *schedules {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			simulate(t, uint64(seed), interrupted)
		})
	}
	for _, kind := range []string{"journal", "summary", "change", "dead letter", "checkpoint"} {
		if !t.Failed() && len(interrupted) > 0 && interrupted[kind] < *schedules/20 {
			t.Errorf("only %d owners were lost before a step of kind %q", interrupted[kind], kind)
		}
	}
}

func simulate(t *testing.T, seed uint64, interrupted map[string]int) {
	random := rand.New(rand.NewPCG(seed, 0))
	orderly := seed%2 == 0
	cfg := testConfig(1 + random.IntN(3))
	featured := seed%4 >= 2
	if featured {
		cfg.Mergers, cfg.Version, cfg.Revisions[0] = 1+random.IntN(3), tick.Version2, randomRules(random)
	}
	w := newWorld(t, random, cfg, interrupted)
	events := sortedEvents(random, 50)
	last := cfg.Revisions[0].Tick.Of(events[len(events)-1].Time) + pick[int64](random, 2, 30)
	if orderly && !featured {
		// What dds makes of a removed account depends on when the formats are upgraded.
		events = slices.DeleteFunc(events, func(e event.Event) bool { return e.Op == tracker.RemoveAccount })
	}
	// In version 1 a ban is a dead letter, and names are dropped.
	w.takesBans = seed%3 == 0 && (featured || !orderly)
	if w.takesBans && featured {
		addUpdates(random, events)
	}
	if !orderly {
		for i := range events {
			events[i].Time += random.Int64N(40*second) - 20*second
		}
	}
	pending := events
	w.followTo = func(o *owner) int64 {
		switch {
		case len(pending) == 0:
			return w.cfg.Revisions[o.worker.Revision()].Tick.ClosingTime(last)
		case orderly:
			return pending[0].Time
		}
		return pending[0].Time + random.Int64N(30*second)
	}

	snapshots := map[int]*storedRole{}
	for len(pending) > 0 {
		o := w.owners[random.IntN(len(w.owners))]
		switch roll := random.IntN(100); {
		case roll < 10:
			w.produce(pending[0])
			pending = pending[1:]
		case roll < 12: // a crash
			w.noteInterrupted(o)
			w.remove(o)
			w.takeOver(o.role, random.IntN(4) == 0)
		case roll < 14: // a stale owner, which goes on until it meets the fence
			w.noteInterrupted(o)
			w.takeOver(o.role, false)
		case roll < 15:
			snapshots[o.role] = w.stored[o.role].clone()
		case roll < 16 && snapshots[o.role] != nil:
			w.rollBack(o.role, snapshots[o.role].clone())
		case roll < 17 && !orderly && len(w.input) < 4 && random.IntN(4) == 0:
			w.addPartition()
		case roll < 18 && w.version == tick.Version1 && random.IntN(3) == 0: // the last process is upgraded
			w.version = tick.Version2
		case roll == 18 && featured && random.IntN(3) == 0:
			w.cfg.Revisions = append(slices.Clip(w.cfg.Revisions), randomRules(random))
		case roll == 19 && w.takesBans && !orderly:
			at := pending[0].Time + random.Int64N(60*second) - 40*second
			w.bans = append(w.bans, account.Update{ID: fmt.Sprint(random.IntN(8)), Op: pick(random, event.Ban, event.Unban), Time: at})
		default:
			w.advance(o)
		}
	}
	// The last settings come into force, and a tick follows.
	for _, o := range w.owners {
		if o.worker != nil {
			o.worker.Learn(w.cfg.Revisions)
		}
	}
	w.settle()
	last++
	w.settle()

	got := w.checkAgainstUndisturbed()
	if orderly {
		want := byKey(t, rankDirectly(t, w.cfg.Revisions[len(w.cfg.Revisions)-1], change.Global(), events, last))
		if len(w.cfg.Revisions) == 1 {
			wantEqualByKey(t, "the sorted events", merged(got), want)
		} else if !w.takesBans { // a new dds has never counted what a banned target once added
			wantEqualByKey(t, "the last lists of the sorted events", lastLists(t, merged(got)), lastLists(t, want))
		}
	}
	w.checkAccounts(last)
}

// addUpdates names some events' accounts, and turns others into bans, unbans and names.
func addUpdates(random *rand.Rand, events []event.Event) {
	for i := range events {
		e, name := &events[i], fmt.Sprint("n", random.IntN(3))
		switch roll := random.IntN(20); {
		case roll < 3:
			*e = event.Event{Source: e.Source, Time: e.Time, Op: pick(random, event.Ban, event.Unban)}
		case roll < 5:
			*e = event.Event{Source: e.Source, Time: e.Time, Op: event.Name, Names: &event.Names{Source: name}}
		case roll < 10 && e.Op == tracker.Add:
			e.Names = &event.Names{Source: name, Target: pick(random, "", name)}
		}
	}
}

// randomRules has some of a pool of rankings, all of whose lists follow from their events alone.
func randomRules(random *rand.Rand) ranking.Rules {
	rules := testConfig(1).Revisions[0]
	rules.Tick.Lateness = pick(random, 0, 2*time.Second, 15*time.Second)
	p := catalog.Params{K: 2 + random.IntN(2), Hops: 2, Samples: 4}
	greedy := func(name string) ranking.Spec { return catalog.Spec(name, "greedy", p) }
	diffusion, even := catalog.Spec("diffusion", "dds", p), selecting(evenSources, catalog.Spec("even", "count", p))
	rules.Global, rules.Partition = []ranking.Spec{diffusion, greedy("reach"), even}, []ranking.Spec{diffusion, even}
	rules.Group = []ranking.Spec{selecting(byTarget, greedy("reach")), selecting(byTarget, diffusion), selecting(bySource, greedy("sources"))}
	return rules.Filter(func(ranking.Spec) bool { return random.IntN(3) > 0 })
}

// lastLists returns the entries of each list that has any at the end.
func lastLists(t testing.TB, lists map[string][]string) map[string][]string {
	last := map[string][]string{}
	for key, changes := range lists {
		if text := changes[len(changes)-1]; text != "ended" {
			c, err := change.Decode(key, []byte(text))
			check(t, err)
			if len(c.Top) > 0 {
				last[key] = []string{fmt.Sprint(c.Top)}
			}
		}
	}
	return last
}

// settle lets the owners work until nothing is left to do.
func (w *world) settle() {
	for busy := true; busy; {
		busy = false
		for _, o := range slices.Clone(w.owners) {
			busy = w.advance(o) || busy
		}
	}
}

// checkAgainstUndisturbed returns what a subscriber gets, by key.
func (w *world) checkAgainstUndisturbed() map[string][]string {
	got := byKey(w.t, w.output)
	wantEqualByKey(w.t, "the undisturbed run", got, byKey(w.t, w.runUndisturbed()))
	return got
}

// merged leaves out the partitions' lists.
func merged(lists map[string][]string) map[string][]string {
	lists = maps.Clone(lists)
	maps.DeleteFunc(lists, func(text string, _ []string) bool {
		key, _ := change.ParseKey(text)
		return key.Scope.Kind() == change.KindPartition
	})
	return lists
}

func (w *world) addPartition() {
	w.input = append(w.input, nil)
	for m := range w.summaries {
		w.summaries[m] = append(w.summaries[m], nil)
	}
	w.began = append(w.began, len(w.cfg.Revisions))
	w.takeOver(len(w.input)-1, false)
}

func (w *world) produce(e event.Event) {
	p := w.random.IntN(len(w.input))
	w.input[p] = append(w.input[p], inputRecord{event: &e})
	if roll := w.random.IntN(8); roll < 3 {
		w.input[p] = append(w.input[p], inputRecord{marker: roll == 0})
	}
}

// rollBack puts Redis back to a snapshot, and ends the role's owners wherever they
// are. One that stays paused through a rollback is beyond the guarantee.
func (w *world) rollBack(role int, snapshot *storedRole) {
	for _, o := range slices.Clone(w.owners) {
		if o.role == role {
			w.noteInterrupted(o)
			w.remove(o)
		}
	}
	w.stored[role] = snapshot
	w.takeOver(role, false)
}

// runUndisturbed reads each partition in one go, deciding as the summaries say was
// decided, and has one merger rank all.
func (w *world) runUndisturbed() (changes []ranking.Message) {
	logs := make([][][]byte, len(w.input))
	for p, input := range w.input {
		cfg := w.cfg
		cfg.Mergers, cfg.Revisions = 1, cfg.Revisions[:w.began[p]]
		worker := newWorker(w.t, cfg, p)
		worker.Learn(w.cfg.Revisions)
		for _, data := range w.summaries[0][p] {
			s, err := new(summaryDecoder).decode(data)
			check(w.t, err)
			if s.decided {
				worker.LoadJournal(int64(len(input)), []Decision{s.decision()})
			}
		}
		for done := false; !done; {
			done = w.read(worker, input)
			out := drain(w.t, worker)
			changes, logs[p] = append(changes, out.Changes...), slices.Concat(logs[p], slices.Concat(out.Summaries...))
			if !done {
				w.revise(worker, logs, worker.Revision())
			}
		}
	}
	cfg := w.cfg
	cfg.Mergers = 1
	merger, err := NewMerger(cfg, 0)
	check(w.t, err)
	for w.mergeOne(merger, logs) {
		changes = append(changes, copyOf(merger.Drain().Changes)...)
	}
	return changes
}

// checkAccounts checks that the roles got to the end, with each record counted once.
func (w *world) checkAccounts(last int64) {
	for _, o := range w.owners {
		if o.fence != w.stored[o.role].fence {
			continue
		}
		if o.merger != nil {
			if o.merger.Closed() != last || o.merger.Partitions() != len(w.input) {
				w.t.Errorf("the merger is at tick %d of %d, on %d partitions of %d", o.merger.Closed(), last, o.merger.Partitions(), len(w.input))
			}
			continue
		}
		var applied, dead, late uint64
		for offset, r := range w.input[o.role] {
			if w.late[[2]int64{int64(o.role), int64(offset)}] {
				late++
			}
			if r.event != nil {
				applied++
			} else if !r.marker && w.deadLetters[[2]int64{int64(o.role), int64(offset)}] {
				dead++
			}
		}
		if c := o.worker.Counts(); c.Applied != applied || c.DeadLetters != dead || c.Late != late || o.worker.Closed() == tick.Unset {
			w.t.Errorf("partition %d counts %+v, want %d applied, %d dead letters and %d late", o.role, c, applied, dead, late)
		}
	}
}
