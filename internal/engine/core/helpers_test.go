package core

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// mergerRole stands for the merger where tests number the roles by partition.
const mergerRole = -1

const second = int64(time.Second / time.Microsecond)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func testConfig(partitions int) Config {
	p := catalog.Params{K: 3, Hops: 2, Samples: 4}
	return Config{Partitions: partitions, Revisions: []ranking.Rules{{
		Tick: tick.Rules{
			Length: 10 * time.Second, Lateness: 2 * time.Second, MaxJump: time.Minute,
			Lifetime: tick.Lifetime{Mean: 30 * time.Second, Max: time.Minute},
		},
		Global:    []ranking.Spec{catalog.Spec("diffusion", "dds", p), catalog.Spec("reach", "greedy", p)},
		Partition: []ranking.Spec{catalog.Spec("diffusion", "dds", p), catalog.Spec("reach", "hist-approx", p)},
	}}}
}

// sortedEvents returns a stream in time order with repeats, weights, removals,
// self-loops and now and then a gap.
func sortedEvents(random *rand.Rand, n int) []event.Event {
	events := make([]event.Event, n)
	now := int64(0)
	for i := range events {
		now += random.Int64N(5 * second)
		e := event.Event{Source: fmt.Sprint(random.IntN(8)), Target: fmt.Sprint(random.IntN(16))}
		switch random.IntN(30) {
		case 0:
			now += 3600 * second
		case 1:
			e.Op = tracker.RemoveEdge
		case 2:
			e.Op, e.Target = tracker.RemoveAccount, ""
		case 3:
			e.Weight, e.Weighted = 0.5, true
		case 4:
			e.Lifetime = event.Forever
		}
		e.Time = now
		events[i] = e
	}
	return events
}

// rankDirectly is the slow twin of workers and mergers: one sorted list, one set.
func rankDirectly(t testing.TB, rules ranking.Rules, scope change.Scope, events []event.Event, through int64) []ranking.Message {
	set, err := ranking.NewSet(rules, ranking.Place{Scope: scope}, ranking.Start{})
	check(t, err)
	for batch := range rules.Tick.StreamBatches(selectAll(rules, events)) {
		set.Apply(batch)
	}
	set.Expire(through)
	return set.Drain()
}

// The selectors of these tests. The first two give groups.
const (
	byTarget event.Selector = iota + 1
	bySource
	evenSources
)

// selectStreams is the mapping: it gives an event the streams that the rules use.
func selectStreams(rules ranking.Rules, e event.Event) event.Event {
	source, _ := strconv.Atoi(e.Source)
	target, _ := strconv.Atoi(e.Target)
	streams := []event.Stream{{Selector: bySource, Group: fmt.Sprint("from/", source/2)}}
	for group := range target % 3 {
		streams = append(streams, event.Stream{Selector: byTarget, Group: fmt.Sprint("#", (target+group)%5)})
	}
	if source%2 == 0 {
		streams = append(streams, event.Stream{Selector: evenSources})
	}
	e.Streams = new(slices.DeleteFunc(streams, func(s event.Stream) bool { return !rules.Uses(s.Selector) }))
	return e
}

func selectAll(rules ranking.Rules, events []event.Event) (selected []event.Event) {
	for _, e := range events {
		selected = append(selected, selectStreams(rules, e))
	}
	return selected
}

func selecting(selector event.Selector, spec ranking.Spec) ranking.Spec {
	spec.Selector = selector
	return spec
}

// byKey returns what a subscriber gets of each key, with "ended" for a tombstone. It
// drops repeats, and fails on one with other bytes, and on a gap within a key's life.
func byKey(t testing.TB, messages []ranking.Message) map[string][]string {
	t.Helper()
	type record struct {
		key       string
		seq       uint64
		tombstone bool
	}
	lists, seen, last := map[string][]string{}, map[record]string{}, map[string]record{}
	for _, m := range messages {
		r, text, before := record{m.Key, m.Seq, m.Value == nil}, cmp.Or(string(m.Value), "ended"), last[m.Key]
		first, repeat := seen[r]
		starts := before.tombstone || before.key == ""
		switch {
		case repeat && first == text:
			continue
		case repeat:
			t.Fatalf("%s was\n%s\nand is\n%s", m.Key, first, text)
		case r.tombstone && r.seq == before.seq, !r.tombstone && r.seq == before.seq+1:
		case !r.tombstone && starts && r.seq > before.seq && strings.Contains(m.Key, "/group/"):
		default:
			t.Fatalf("%+v follows\n%s", r, strings.Join(lists[m.Key], "\n"))
		}
		lists[m.Key], seen[r], last[m.Key] = append(lists[m.Key], text), text, r
	}
	return lists
}

func wantEqualByKey(t testing.TB, what string, got, want map[string][]string) {
	t.Helper()
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got))) {
		wantEqual(t, what+", "+key, got[key], want[key])
	}
}

func texts(messages []ranking.Message) (texts []string) {
	for _, m := range messages {
		texts = append(texts, string(m.Value))
	}
	return texts
}

func wantEqual(t testing.TB, what string, got, want []string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("%s: change %d is\n%s\nwant\n%s", what, i, got[i], want[i])
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s: %d changes, want %d", what, len(got), len(want))
	}
}

func inputOf(partition int) Input { return Input{partition, change.Partition(partition)} }

func newWorker(t testing.TB, cfg Config, partition int) *Worker {
	w, err := NewWorker(cfg, inputOf(partition), 0)
	check(t, err)
	return w
}

func feed(w *Worker, events ...event.Event) {
	for _, e := range events {
		w.Apply(&event.Record{Offset: w.Offset()}, []event.Event{e})
	}
}

func drain(t testing.TB, w *Worker) Output {
	t.Helper()
	out, err := w.Drain()
	check(t, err)
	out.Changes = copyOf(out.Changes)
	return out
}

// copyOf returns messages that outlast their role's next step.
func copyOf(messages []ranking.Message) []ranking.Message {
	messages = slices.Clone(messages)
	for i := range messages {
		messages[i].Value = slices.Clone(messages[i].Value)
	}
	return messages
}

// merge lets a merger read all that it can of the logs.
func merge(m *Merger, logs [][][]byte) error {
	for p := m.Wants(); m.Offset(p) < int64(len(logs[p])); p = m.Wants() {
		if err := m.Take(m.Offset(p), logs[p][m.Offset(p)]); err != nil {
			return err
		}
	}
	return nil
}

func saveWorker(w *Worker, logOffset int64) ([]byte, error) {
	return joined(w.Checkpoint(logOffset, ranking.Concurrently))
}

func saveMerger(m *Merger) ([]byte, error) { return joined(m.Checkpoint(ranking.AtOnce)) }

func joined(draft *wire.Draft, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	parts, err := draft.Finish()
	return slices.Concat(parts...), err
}
