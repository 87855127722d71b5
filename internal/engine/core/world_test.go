package core

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

// A world is Kafka and Redis in memory, and the owners that work on them one
// small step at a time, in the order in which the roles package takes them.
type world struct {
	t      testing.TB
	random *rand.Rand
	cfg    Config

	input     [][]inputRecord
	summaries [][][][]byte // by merger and partition
	began     []int        // how many revisions there were when each partition was added
	output    []ranking.Message
	bans      []account.Update // the topic of those
	// These hold partitions and offsets.
	deadLetters, late map[[2]int64]bool

	stored map[int]*storedRole // by partition, or counting down from mergerRole
	owners []*owner
	// followTo gives the time to which an idle partition may move.
	followTo func(*owner) int64
	// live, if set, takes its place: workers then go by its wall clock and an Idler.
	live *liveWorld
	// version is the latest that workers may use.
	version tick.Version
	// takesBans says that workers read the topic of bans.
	takesBans bool

	interrupted map[string]int // how often each kind of step was the next of a lost owner
}

// An inputRecord without an event is a dead letter, or with marker set, no record at all.
type inputRecord struct {
	event     *event.Event
	timestamp int64
	marker    bool
}

type storedRole struct {
	fence       int
	mark        int64
	journal     map[uint64]Decision
	checkpoints []storedCheckpoint // the latest last
}

type storedCheckpoint struct {
	seq  uint64
	data []byte
}

func (s *storedRole) clone() *storedRole {
	return &storedRole{fence: s.fence, mark: s.mark, journal: maps.Clone(s.journal), checkpoints: slices.Clone(s.checkpoints)}
}

type owner struct {
	role, fence int
	worker      *Worker
	idler       *tick.Idler
	merger      *Merger
	steps       []step
	// These are the consumer's recallFrom and summariesEnd.
	recallFrom, summariesEnd int64
}

// A step reports false if it was fenced.
type step struct {
	kind string
	do   func() bool
}

func newWorld(t testing.TB, random *rand.Rand, cfg Config, interrupted map[string]int) *world {
	cfg.CopyLate = true
	w := &world{
		t: t, random: random, cfg: cfg, interrupted: interrupted, version: tick.Version1,
		deadLetters: map[[2]int64]bool{}, late: map[[2]int64]bool{}, stored: map[int]*storedRole{},
		summaries: make([][][][]byte, cfg.mergers()),
	}
	for m := range w.summaries {
		w.takeOver(mergerRole-m, false)
	}
	for range cfg.Partitions {
		w.addPartition()
	}
	return w
}

// takeOver fences a role's owners, and starts a new one from a checkpoint.
func (w *world) takeOver(role int, fromPrevious bool) {
	stored := w.stored[role]
	if stored == nil {
		stored = &storedRole{journal: map[uint64]Decision{}}
		w.stored[role] = stored
	}
	stored.fence = w.random.Int()
	o := &owner{role: role, fence: stored.fence}
	w.owners = append(w.owners, o)
	var data []byte
	if n := len(stored.checkpoints); n > 0 {
		if data = stored.checkpoints[n-1].data; fromPrevious {
			data = stored.checkpoints[0].data
		}
	}
	var err error
	switch {
	case role <= mergerRole && data == nil:
		o.merger, err = NewMerger(w.cfg, mergerRole-role)
	case role <= mergerRole:
		o.merger, err = RestoreMerger(w.cfg, mergerRole-role, data)
	case data == nil:
		// Its first checkpoint fixes the settings that it begins with.
		o.worker, err = NewWorker(w.cfg, inputOf(role), 0)
		w.save(o, stored)
	default:
		o.worker, o.recallFrom, err = RestoreWorker(w.cfg, inputOf(role), data)
	}
	check(w.t, err)
	if o.worker != nil {
		var decisions []Decision
		for _, d := range stored.journal {
			d, err := DecodeDecision(d.Encode())
			check(w.t, err)
			decisions = append(decisions, d)
		}
		o.worker.LoadJournal(stored.mark, decisions)
		for _, summary := range w.summaries[0][role][o.recallFrom:] {
			check(w.t, o.worker.LoadSummary(summary))
		}
	}
}

func (w *world) remove(o *owner) {
	w.owners = slices.DeleteFunc(w.owners, func(other *owner) bool { return other == o })
}

func (w *world) noteInterrupted(o *owner) {
	if len(o.steps) > 0 {
		w.interrupted[o.steps[0].kind]++
	}
}

// advance lets an owner take its next step. It reports whether there was one.
func (w *world) advance(o *owner) bool {
	if len(o.steps) == 0 {
		if o.merger != nil {
			return w.readSummaries(o)
		}
		return w.readInput(o)
	}
	next := o.steps[0]
	if o.steps = o.steps[1:]; !next.do() {
		w.remove(o)
	}
	return true
}

func (w *world) readInput(o *owner) bool {
	log, worker := w.input[o.role], o.worker
	before := worker.Offset()
	if w.random.IntN(3) == 0 {
		worker.Decide(tick.Unset, len(w.input))
	}
	worker.Allow(w.version)
	if w.live != nil {
		worker.SetWallClock(w.live.now)
	}
	if w.random.IntN(4) == 0 {
		worker.Learn(w.cfg.Revisions)
	}
	// The output so far is published first, as a warm-up may read it.
	if out := drain(w.t, worker); !out.Empty() {
		w.plan(o, out)
		return true
	}
	if worker.Revising() {
		w.revise(worker, w.summaries[0], worker.Revision())
		return true
	}
	if w.takesBans && w.random.IntN(2) == 0 {
		worker.TakeBans(w.bans)
	}
	end := min(worker.Offset()+1+w.random.Int64N(6), int64(len(log)))
	if !w.read(worker, log[:end]) {
		return true
	}
	if w.live != nil {
		w.live.decide(o, end == int64(len(log)) && !worker.Recovering())
	} else if before == int64(len(log)) {
		worker.Decide(w.followTo(o), len(w.input))
	}
	out := drain(w.t, worker)
	w.plan(o, out)
	return worker.Offset() > before || !out.Empty()
}

// read takes in a log's records. It reports false where new settings are due first.
func (w *world) read(worker *Worker, log []inputRecord) bool {
	for offset := worker.Offset(); ; offset++ {
		worker.SkipTo(offset)
		switch {
		case worker.Revising():
			return false
		case offset >= int64(len(log)):
			return true
		case log[offset].event != nil:
			e := selectStreams(w.cfg.Revisions[worker.Revision()], *log[offset].event)
			worker.Apply(&event.Record{Offset: offset, Timestamp: log[offset].timestamp}, []event.Event{e})
		case !log[offset].marker:
			worker.Reject(&event.Record{Offset: offset}, errors.New("unusable"))
		}
	}
}

type reviser interface {
	WarmUps() ([]*WarmUp, error)
	Revise([]*WarmUp) error
}

// revise warms up a role's new rankings, and has it take up the next revision.
func (w *world) revise(role reviser, summaries [][][]byte, revision int) {
	warmUps, err := role.WarmUps()
	check(w.t, err)
	for _, u := range warmUps {
		read := map[int]int64{}
		for p, end, ok := u.Wants(); ok; p, end, ok = u.Wants() {
			offset := read[p]
			read[p]++
			switch {
			case u.FromInput && offset >= end, !u.FromInput && offset >= int64(len(summaries[p])):
				u.EndOfLog()
			case !u.FromInput:
				check(w.t, u.TakeSummary(summaries[p][offset]))
			case w.input[p][offset].event != nil:
				u.TakeRecord(&event.Record{}, []event.Event{selectStreams(w.cfg.Revisions[revision+1], *w.input[p][offset].event)})
			}
		}
	}
	check(w.t, role.Revise(warmUps))
}

// mergeOne has a merger take one step, and reports whether there was one.
func (w *world) mergeOne(m *Merger, logs [][][]byte) bool {
	if m.Revising() {
		w.revise(m, logs, m.Revision())
		return true
	}
	p := m.Wants()
	offset := m.Offset(p)
	if offset >= int64(len(logs[p])) {
		return false
	}
	if err := m.Take(offset, logs[p][offset]); errors.Is(err, ErrUnknownRevision) {
		m.Learn(w.cfg.Revisions)
	} else {
		check(w.t, err)
	}
	return true
}

func (w *world) readSummaries(o *owner) (read bool) {
	for range 1 + w.random.IntN(8) {
		read = w.mergeOne(o.merger, w.summaries[mergerRole-o.role]) || read
	}
	w.plan(o, o.merger.Drain())
	return read
}

// plan turns output into steps, and sometimes adds a checkpoint.
func (w *world) plan(o *owner, out Output) {
	add := func(kind string, do func()) {
		o.steps = append(o.steps, step{kind, func() bool { do(); return true }})
	}
	addFenced := func(kind string, do func(*storedRole)) {
		o.steps = append(o.steps, step{kind, func() bool {
			holds := w.stored[o.role].fence == o.fence
			if holds {
				do(w.stored[o.role])
			}
			return holds
		}})
	}
	if !out.Empty() {
		addFenced("journal", func(s *storedRole) {
			s.mark = max(s.mark, out.Published)
			for _, d := range out.Decisions {
				s.journal[d.Seq] = d
			}
		})
	}
	for merger, summaries := range out.Summaries {
		for _, summary := range summaries {
			add("summary", func() {
				w.summaries[merger][o.role] = append(w.summaries[merger][o.role], summary)
				if merger == 0 {
					o.summariesEnd = int64(len(w.summaries[0][o.role]))
				}
			})
		}
	}
	for batch := range slices.Chunk(out.Changes, 3) {
		add("change", func() { w.output = append(w.output, copyOf(batch)...) })
	}
	for _, letter := range out.DeadLetters {
		add("dead letter", func() { w.deadLetters[[2]int64{int64(o.role), letter.Record.Offset}] = true })
	}
	for _, late := range out.Late {
		add("late event", func() { w.late[[2]int64{int64(o.role), late.Record.Offset}] = true })
	}
	for _, ban := range out.Bans {
		add("ban", func() { w.bans = append(w.bans, ban) })
	}
	if !out.Empty() && w.random.IntN(4) == 0 {
		addFenced("checkpoint", func(s *storedRole) { w.save(o, s) })
	}
}

func (w *world) save(o *owner, s *storedRole) {
	var c storedCheckpoint
	var err error
	if o.merger != nil {
		c.data, err = saveMerger(o.merger)
	} else {
		if !o.worker.Recovering() {
			o.recallFrom = max(o.recallFrom, o.summariesEnd)
		}
		c.seq = o.worker.Seq()
		c.data, err = saveWorker(o.worker, o.recallFrom)
	}
	check(w.t, err)
	s.checkpoints = append(s.checkpoints[max(0, len(s.checkpoints)-1):], c)
	maps.DeleteFunc(s.journal, func(seq uint64, _ Decision) bool { return seq < min(s.checkpoints[0].seq, c.seq) })
}
