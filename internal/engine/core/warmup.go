package core

import (
	"maps"
	"slices"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

// A WarmUp brings new rankings up to a role's last closed tick, from as far back as
// Kafka goes. It reads the workers' summaries if those have always held the rankings'
// interactions, and else the input.
//
// Its caller reads each worker's log from the start, always the one that Wants names.
type WarmUp struct {
	FromInput bool
	// Rankings holds the new rankings' names. It is empty if a worker reads its input
	// only to fill in the open ticks.
	Rankings []string

	set         *ranking.Set
	queue       *tick.Queue
	logs        []*warmUpLog
	first, last int64
	// wanted is the unfinished log that is furthest behind, or nil.
	wanted *warmUpLog
}

type warmUpLog struct {
	worker  int
	through int64
	done    bool
	// next is the seq of the next summary.
	next uint64
	// These are for the input, which is read up to the offset end.
	windower *tick.Windower
	end      int64
}

// planWarmUps returns the warm-ups of the rankings that the revision after the given
// one adds to a place's set. Ends holds the input offset of each worker that feeds it.
func planWarmUps(cfg Config, set *ranking.Set, revision int, added ranking.Rules, place ranking.Place, closed int64, ends map[int]int64, reread bool) ([]*WarmUp, error) {
	summarised := func(s ranking.Spec) bool {
		// A partition's worker reads the first merger's summaries, which hold all but groups.
		return !slices.ContainsFunc(cfg.Revisions[:revision+1], func(r ranking.Rules) bool { return !r.Merges(s.Selector) })
	}
	var warmUps []*WarmUp
	for _, fromInput := range []bool{false, true} {
		rules := added.Filter(func(s ranking.Spec) bool { return summarised(s) != fromInput })
		u := &WarmUp{FromInput: fromInput, queue: tick.NewQueue(), first: tick.Unset, last: closed}
		for _, spec := range slices.Concat(rules.At(place)) {
			u.Rankings = append(u.Rankings, spec.Name)
		}
		if len(u.Rankings) == 0 && (!fromInput || !reread) {
			continue
		}
		var err error
		if u.set, err = ranking.NewSet(rules, place, ranking.Start{Tick: new(tracker.Never), GroupSeq: cfg.Start.GroupSeq}); err != nil {
			return nil, err
		}
		u.set.ShareBans(set)
		for _, worker := range slices.Sorted(maps.Keys(ends)) {
			log := &warmUpLog{worker: worker, through: tick.Unset, windower: tick.NewWindower(rules.Tick), end: ends[worker]}
			log.windower.Set(tick.Latest, tick.NoLimit)
			log.done = !fromInput && closed == tick.Unset
			u.logs = append(u.logs, log)
		}
		u.choose()
		warmUps = append(warmUps, u)
	}
	return warmUps, nil
}

func setsOf(warmUps []*WarmUp) (sets []*ranking.Set) {
	for _, u := range warmUps {
		sets = append(sets, u.set)
	}
	return sets
}

func (u *WarmUp) choose() {
	u.wanted = nil
	for _, log := range u.logs {
		if !log.done && (u.wanted == nil || log.through < u.wanted.through) {
			u.wanted = log
		}
	}
}

// Wants returns the worker whose next summary or input record is needed, and for the
// input, the offset at which it ends. It reports false once the warm-up is complete.
func (u *WarmUp) Wants() (worker int, end int64, ok bool) {
	if log := u.wanted; log != nil {
		return log.worker, log.end, true
	}
	return 0, 0, false
}

// TakeSummary takes in the wanted worker's next summary.
func (u *WarmUp) TakeSummary(data []byte) error {
	log := u.wanted
	s, err := new(summaryDecoder).decode(data)
	if err != nil || s.seq < log.next {
		return err
	}
	s.addTo(u.queue)
	log.next, log.done = s.seq+1, s.through >= u.last
	u.advance(log, s.through)
	return nil
}

// TakeRecord takes in the events of the wanted worker's next usable record.
func (u *WarmUp) TakeRecord(r *event.Record, events []event.Event) {
	log := u.wanted
	_, _ = log.windower.Take(r, events) // what it refuses, the worker has made a dead letter
	u.window(log, min(log.windower.Complete(), u.last))
}

// EndOfLog says that the wanted worker's log has nothing more.
func (u *WarmUp) EndOfLog() {
	log := u.wanted
	log.done = true
	u.window(log, u.last)
	u.choose()
}

// window passes on a log's ticks up to the given one.
func (u *WarmUp) window(log *warmUpLog, through int64) {
	if through <= log.through {
		return
	}
	for batch := range log.windower.Close(through) {
		u.queue.AddBatch(batch)
	}
	u.advance(log, through)
}

// advance ranks the ticks that all logs have passed.
func (u *WarmUp) advance(log *warmUpLog, through int64) {
	log.through, through = max(log.through, through), u.last
	u.choose()
	for _, log := range u.logs {
		through = min(through, log.through)
	}
	if through <= u.queue.Closed() {
		return
	}
	for batch := range u.queue.Close(through) {
		if u.first == tick.Unset && len(batch.All.Interactions())+len(batch.Streams) > 0 {
			u.first = batch.All.Tick()
		}
		batch.Updates = nil // the role's own set has taken them
		u.set.Apply(batch)
	}
	u.set.Expire(through)
}

// First returns the earliest tick that had an interaction, or tick.Unset.
func (u *WarmUp) First() int64 { return u.first }
