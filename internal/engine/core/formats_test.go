package core

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write the fixtures that are missing; those of a release must never change")

// stored holds one of each format, from a run that stopped part way.
type stored struct {
	worker, merger, decision []byte
	summaries                [][]byte
}

// A history is the input of the run behind a version's fixtures.
type history struct {
	version tick.Version
	events  []event.Event
}

func newHistory(version tick.Version) history {
	return history{version, sortedEvents(rand.New(rand.NewPCG(3, 3)), 120)}
}

// config has, from version 2 on, a second merger, groups and a ranking with a selector.
func (h history) config() Config {
	cfg := testConfig(1)
	if rules := &cfg.Revisions[0]; h.version != tick.Version1 {
		cfg.Version, cfg.Mergers, rules.Group = h.version, 2, []ranking.Spec{selecting(byTarget, rules.Global[1])}
		rules.Global[0].Selector = evenSources
	}
	return cfg
}

// feed takes in some of the events. From version 2 on they are live, and every
// tenth comes from a clock that is fast.
func (h history) feed(w *Worker, from, to int) {
	w.Allow(h.version)
	for i, e := range h.events[from:to] {
		r := event.Record{Offset: w.Offset()}
		if h.version != tick.Version1 {
			w.SetWallClock(time.UnixMicro(e.Time))
			if i%10 == 9 {
				e.Time += 40 * second
			}
			r.Timestamp = e.Time / 1000
		}
		w.Apply(&r, []event.Event{selectStreams(w.cfg.Revisions[0], e)})
	}
}

// write runs the history. The checkpoints are taken after 60 events. The run then
// reads 20 more, and follows.
func (h history) write(t testing.TB) (s stored) {
	cfg := h.config()
	w := newWorker(t, cfg, 0)
	h.feed(w, 0, 60)
	w.SetEpoch(7)
	m, err := NewMerger(cfg, 0)
	check(t, err)
	log := drain(t, w).Summaries[0]
	check(t, merge(m, [][][]byte{log}))
	s.worker, err = saveWorker(w, int64(len(log)))
	check(t, err)
	s.merger, err = saveMerger(m)
	check(t, err)
	h.feed(w, 60, 80)
	w.Decide(h.events[80].Time+20*second, 0)
	out := drain(t, w)
	s.decision, s.summaries = out.Decisions[len(out.Decisions)-1].Encode(), slices.Concat(log, out.Summaries[0])
	return s
}

// fixture returns a committed file of the history's version.
func (h history) fixture(t testing.TB, name string, current []byte) []byte {
	path := filepath.Join("testdata", fmt.Sprint("v", h.version), name)
	if _, err := os.Stat(path); err != nil && *writeFixtures {
		check(t, os.MkdirAll(filepath.Dir(path), 0o755))
		check(t, os.WriteFile(path, current, 0o644))
	}
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func (h history) fixtures(t testing.TB) stored {
	current := h.write(t)
	var summaries wire.Writer
	for _, summary := range current.summaries {
		summaries.Bytes(summary)
	}
	s := stored{
		worker: h.fixture(t, "worker.checkpoint", current.worker), merger: h.fixture(t, "merger.checkpoint", current.merger),
		decision: h.fixture(t, "journal.entry", current.decision),
	}
	r := wire.NewReader(h.fixture(t, "summaries", summaries.Buf))
	for summary := r.Bytes(); r.Err() == nil; summary = r.Bytes() {
		s.summaries = append(s.summaries, summary)
	}
	return s
}

func eachVersion(f func(history)) {
	for version := tick.Version1; version <= tick.Latest; version++ {
		f(newHistory(version))
	}
}

func TestEachVersionOpensAndGoesOn(t *testing.T) {
	eachVersion(func(h history) {
		cfg, s := h.config(), h.fixtures(t)
		w, recallFrom, err := RestoreWorker(cfg, inputOf(0), s.worker)
		check(t, err)
		if want := map[bool]int32{true: -1, false: 7}[h.version == tick.Version1]; w.Epoch() != want {
			t.Errorf("version %d restores epoch %d, want %d", h.version, w.Epoch(), want)
		}
		decision, err := DecodeDecision(s.decision)
		check(t, err)
		w.LoadJournal(decision.Offset, []Decision{decision})
		for _, summary := range s.summaries[recallFrom:] {
			check(t, w.LoadSummary(summary))
		}
		h.feed(w, 60, 120)
		w.Decide(h.events[119].Time+60*second, 0)
		out := drain(t, w)
		if c := w.Counts(); c.Applied != 120 || c.Late == 0 {
			t.Errorf("counts %+v: the checkpoint or the decision had no effect", c)
		}

		m, err := RestoreMerger(cfg, 0, s.merger)
		check(t, err)
		check(t, merge(m, [][][]byte{append(s.summaries, out.Summaries[0]...)}))
		got := slices.DeleteFunc(texts(append(out.Changes, m.Drain().Changes...)), func(tombstone string) bool { return tombstone == "" })
		want := h.fixture(t, "changes.jsonl", []byte(strings.Join(got, "\n")+"\n"))
		wantEqual(t, "changes", got, strings.Fields(string(want)))
	})
}

// Processes of an earlier release read what this one writes, until all are upgraded.
func TestEachVersionIsWrittenAsItWas(t *testing.T) {
	eachVersion(func(h history) {
		if !reflect.DeepEqual(h.write(t), h.fixtures(t)) {
			t.Errorf("version %d is written differently", h.version)
		}
	})
}

func TestALaterVersionBeginsOnlyAfterRecovery(t *testing.T) {
	h := newHistory(tick.Version1)
	s := h.fixtures(t)
	w, recallFrom, err := RestoreWorker(testConfig(1), inputOf(0), s.worker)
	check(t, err)
	for _, summary := range s.summaries[recallFrom:] {
		check(t, w.LoadSummary(summary))
	}
	w.Allow(tick.Version2)
	h.feed(w, 60, 120)
	summaries, old := drain(t, w).Summaries[0], s.summaries[recallFrom:]
	if !slices.EqualFunc(summaries[:len(old)], old, bytes.Equal) {
		t.Error("the summaries that were published are not repeated")
	}
	if first, err := new(summaryDecoder).decode(summaries[len(old)]); err != nil || first.version != tick.Version2 || !first.decided || first.offset != 80 {
		t.Errorf("they are followed by %+v, error %v", first, err)
	}
}

func TestALaterVersionIsNotTakenForDamage(t *testing.T) {
	later := []byte{byte(tick.Latest) + 1, 0, 0}
	_, _, workerErr := RestoreWorker(testConfig(1), inputOf(0), later)
	_, mergerErr := RestoreMerger(testConfig(1), 0, later)
	_, decisionErr := DecodeDecision(later)
	_, summaryErr := new(summaryDecoder).decode(later)
	for i, err := range []error{workerErr, mergerErr, decisionErr, summaryErr} {
		if !errors.Is(err, wire.ErrVersion) {
			t.Errorf("format %d: error %v", i, err)
		}
	}
}

// configFor returns the config behind the fixtures of the version that data begins with.
func configFor(data []byte) Config {
	if bytes.HasPrefix(data, []byte{byte(tick.Version1)}) {
		return history{version: tick.Version1}.config()
	}
	return history{version: tick.Latest}.config()
}

// stable checks that what decodes can be encoded, and then stays the same.
func stable(t *testing.T, data []byte, recode func([]byte) ([]byte, error)) {
	first, err := recode(data)
	if err != nil {
		return
	}
	second, err := recode(first)
	if err != nil || !bytes.Equal(first, second) {
		t.Fatalf("%x became %x and then %x, error %v", data, first, second, err)
	}
}

func FuzzSummary(f *testing.F) {
	eachVersion(func(h history) {
		for _, summary := range h.fixtures(f).summaries {
			f.Add(summary)
		}
	})
	cfg := testConfig(1)
	cfg.Revisions[0] = ranking.Rules{Tick: cfg.Revisions[0].Tick}
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, data, func(data []byte) ([]byte, error) {
			s, err := new(summaryDecoder).decode(data)
			return s.encode(), err
		})
		m, err := NewMerger(cfg, 0)
		check(t, err)
		if err := m.Take(0, data); err == nil && m.Offset(0) != 1 {
			t.Error("a summary was taken and not passed")
		}
	})
}

func FuzzDecision(f *testing.F) {
	eachVersion(func(h history) { f.Add(h.fixtures(f).decision) })
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, data, func(data []byte) ([]byte, error) {
			d, err := DecodeDecision(data)
			return d.Encode(), err
		})
	})
}

func FuzzWorkerCheckpoint(f *testing.F) {
	eachVersion(func(h history) { f.Add(h.fixtures(f).worker) })
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, data, func(data []byte) ([]byte, error) {
			w, recallFrom, err := RestoreWorker(configFor(data), inputOf(0), data)
			if err != nil {
				return nil, err
			}
			return saveWorker(w, recallFrom)
		})
	})
}

func FuzzMergerCheckpoint(f *testing.F) {
	eachVersion(func(h history) { f.Add(h.fixtures(f).merger) })
	f.Fuzz(func(t *testing.T, data []byte) {
		stable(t, data, func(data []byte) ([]byte, error) {
			m, err := RestoreMerger(configFor(data), 0, data)
			if err != nil {
				return nil, err
			}
			return saveMerger(m)
		})
	})
}

func TestDiffusionHonoursRemovalsFromVersion2On(t *testing.T) {
	cfg := testConfig(1)
	rules := &cfg.Revisions[0]
	rules.Global, rules.Partition = rules.Global[:1], rules.Partition[:1]
	w := newWorker(t, cfg, 0)
	m, err := NewMerger(cfg, 0)
	check(t, err)
	var log [][]byte
	// Each step removes ann in a tick of its own, from roles that were just restored.
	for step, version := range []tick.Version{tick.Version1, tick.Version2, tick.Version2} {
		worker, err := saveWorker(w, 0)
		check(t, err)
		merger, err := saveMerger(m)
		check(t, err)
		w, _, err = RestoreWorker(cfg, inputOf(0), worker)
		check(t, err)
		m, err = RestoreMerger(cfg, 0, merger)
		check(t, err)

		w.Allow(version)
		at := int64(step) * 30 * second
		feed(w, event.Event{Source: "ann", Target: "bo", Time: at}, event.Event{Source: "ann", Op: tracker.RemoveAccount, Time: at + 10*second},
			event.Event{Source: "bo", Target: "bo", Time: at + 25*second})
		log = append(log, drain(t, w).Summaries[0]...)
		check(t, merge(m, [][][]byte{log}))
		for _, stats := range slices.Concat(w.Stats(), m.Stats()) {
			if listed := stats.Value > 0; listed != (version == tick.Version1) {
				t.Errorf("step %d, in version %d: %+v", step, version, stats)
			}
		}
	}
}
