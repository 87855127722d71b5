package core

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

// summarise runs one partition's events through a worker, and closes their ticks.
func summarise(t testing.TB, cfg Config, events []event.Event) Output {
	w := newWorker(t, cfg, 0)
	feed(w, events...)
	w.Decide(cfg.Revisions[0].Tick.ClosingTime(cfg.Revisions[0].Tick.Of(events[len(events)-1].Time)), 0)
	return drain(t, w)
}

func TestAHugeTickIsSplitToFitKafka(t *testing.T) {
	cfg := testConfig(1)
	cfg.Revisions[0].Partition = nil
	var events []event.Event
	for i := range 3000 {
		events = append(events, event.Event{Source: fmt.Sprint(i % 7), Target: strings.Repeat("x", 500) + fmt.Sprint(i)})
	}
	summaries := summarise(t, cfg, events).Summaries[0]
	if len(summaries) < 4 || slices.ContainsFunc(summaries, func(s []byte) bool { return len(s) > maxSummaryBytes }) {
		t.Fatalf("%d summaries, or one above the limit", len(summaries))
	}
	m, err := NewMerger(cfg, 0)
	check(t, err)
	check(t, merge(m, [][][]byte{summaries}))
	wantEqual(t, "global", texts(m.Drain().Changes), texts(rankDirectly(t, cfg.Revisions[0], change.Global(), events, 0)))
}

func TestWithoutGlobalRankingsSummariesHoldNoInteractions(t *testing.T) {
	cfg := testConfig(1)
	cfg.Version, cfg.Revisions[0].Global = tick.Version2, nil
	events := sortedEvents(rand.New(rand.NewPCG(1, 1)), 100)
	out := summarise(t, cfg, events)
	for _, data := range out.Summaries[0] {
		if s, err := new(summaryDecoder).decode(data); err != nil || len(s.interactions) > 0 {
			t.Fatalf("summary %+v, error %v", s, err)
		}
	}
	wantEqual(t, "partition", texts(out.Changes), texts(rankDirectly(t, cfg.Revisions[0], change.Partition(0), events, cfg.Revisions[0].Tick.Of(events[99].Time))))
}

func TestTheMergerRefusesAGapOrAnotherHistory(t *testing.T) {
	cfg := testConfig(1)
	ours := summarise(t, cfg, sortedEvents(rand.New(rand.NewPCG(1, 1)), 100)).Summaries[0]
	theirs := summarise(t, cfg, sortedEvents(rand.New(rand.NewPCG(2, 2)), 100)).Summaries[0]
	for want, log := range map[error][][]byte{
		ErrSummariesLost: slices.Concat(ours[:3], ours[4:]),
		ErrDiverged:      slices.Concat(ours[:3], theirs[3:]),
		nil:              slices.Concat(ours[:5], ours[2:]),
	} {
		m, err := NewMerger(cfg, 0)
		check(t, err)
		if err := merge(m, [][][]byte{log}); !errors.Is(err, want) {
			t.Errorf("error %v, want %v", err, want)
		}
	}
}

// Compaction can change the input between a crash and the recovery from it.
func TestAWorkerRefusesToTellAnotherHistory(t *testing.T) {
	events := sortedEvents(rand.New(rand.NewPCG(1, 1)), 100)
	partitionOnly := testConfig(1)
	partitionOnly.Revisions[0].Global = nil
	for _, cfg := range []Config{testConfig(1), partitionOnly} {
		published := summarise(t, cfg, events)
		for gone := range 60 {
			w := newWorker(t, cfg, 0)
			for _, summary := range published.Summaries[0] {
				check(t, w.LoadSummary(summary))
			}
			var changes []string
			var err error
			for i := 0; i < len(events) && err == nil; i++ {
				if i != gone {
					w.Apply(&event.Record{Offset: int64(i)}, events[i:i+1])
				}
				w.SkipTo(int64(i + 1))
				var out Output
				out, err = w.Drain()
				changes = append(changes, texts(out.Changes)...)
			}
			wantEqual(t, "before the error", changes, texts(published.Changes)[:len(changes)])
			if !errors.Is(err, ErrDiverged) && !events[gone].SelfLoop() {
				t.Fatalf("without record %d: error %v", gone, err)
			}
		}
	}
}

func TestBeyondTheLimitEventsAheadAreDeadLetters(t *testing.T) {
	w := newWorker(t, testConfig(1), 0)
	now := event.Event{Source: "a", Target: "b"}
	ahead := slices.Repeat([]event.Event{{Source: "a", Target: "b", Time: 1e9 * second}}, 1000)
	feed(w, now, now)
	for range tick.MaxHeld/len(ahead) + 1 {
		w.Apply(&event.Record{Offset: w.Offset()}, ahead)
		feed(w, now)
	}
	letters := drain(t, w).DeadLetters
	if len(letters) != 1 || !strings.Contains(letters[0].Reason, "100000 events held ahead") || w.Held() != tick.MaxHeld {
		t.Errorf("%d events are held, with the dead letters %v", w.Held(), letters)
	}
	if c := w.Counts(); c.Applied+c.DeadLetters != uint64(w.Offset()) || c.Late != 0 {
		t.Errorf("counts %+v after %d records", c, w.Offset())
	}
}

func TestAHugeTickOfGroupsIsSplitToFitKafka(t *testing.T) {
	cfg := testConfig(1)
	rules := &cfg.Revisions[0]
	cfg.Version, rules.Partition, rules.Group = tick.Version2, nil, []ranking.Spec{selecting(byTarget, rules.Global[1])}
	var events []event.Event
	for i := range 3000 {
		events = append(events, event.Event{Source: strings.Repeat("x", 500) + fmt.Sprint(i), Target: fmt.Sprint(i % 11)})
	}
	summaries := summarise(t, cfg, selectAll(*rules, events)).Summaries[0]
	if len(summaries) < 6 || slices.ContainsFunc(summaries, func(s []byte) bool { return len(s) > maxSummaryBytes }) {
		t.Fatalf("%d summaries, or one above the limit", len(summaries))
	}
	m, err := NewMerger(cfg, 0)
	check(t, err)
	check(t, merge(m, [][][]byte{summaries}))
	wantEqual(t, "merged", texts(m.Drain().Changes), texts(rankDirectly(t, *rules, change.Global(), events, 0)))
}
