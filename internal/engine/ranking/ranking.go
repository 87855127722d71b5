// Package ranking runs trackers over ticks, and turns their answers into the
// messages of the output topic. Workers, mergers and the rank command all go
// through it, which is why they give the same bytes.
package ranking

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

// A tick of this many interactions is worth a goroutine for each ranking.
const parallelFrom = 2048

// Stats describes one ranking.
type Stats struct {
	tracker.Stats
	Name string
	// Value and UpperBound are those of the last tick. The bound is zero where
	// none is proven.
	Value, UpperBound float64
	// Groups is set for a ranking at the scope group, in place of all figures above.
	Groups *GroupStats
}

// A Set is the rankings of one role: those of a partition, or a merger's share of
// the global and the group rankings.
type Set struct {
	place Place
	start Start
	// These have the order of the rules, in which a tick's changes are published.
	rankings []*ranking
	grouped  []*groupRanking
	// endedSeqs holds the last seq of each ranking that was removed, in case it returns.
	endedSeqs map[string]uint64
	// While warming, nothing is published. That ends at the tick first, where all
	// rankings are asked, whether or not anything happens in it.
	warming bool
	first   int64
	// events counts all interactions, for the rankings that have no selector.
	events uint64
	out    outbox
}

// A ranking is the one list of a Spec at the scope global or partition.
type ranking struct {
	spec      Spec
	key       string
	list      list
	last      tracker.Result
	savedSize atomic.Int64
	asked     bool // whether the last tick gave a new answer
	restored  bool // whether last is unknown, as a checkpoint does not hold it
}

// NewSet returns the rankings of one place, over an empty graph.
func NewSet(rules Rules, place Place, start Start) (*Set, error) {
	s, err := NewVersion1Set(rules, place, start)
	if err == nil {
		s.LeaveVersion1()
	}
	return s, err
}

// LeaveVersion1 has the rankings honour the removal of accounts from now on. A
// checkpoint does not hold that.
func (s *Set) LeaveVersion1() {
	for _, r := range s.rankings {
		enableAccountRemoval(r.list.tracker)
	}
}

// NewVersion1Set is NewSet for a role that may have to repeat the answers of version 1,
// in which a tracker.AccountRemover ignored removals.
func NewVersion1Set(rules Rules, place Place, start Start) (*Set, error) {
	s := &Set{place: place, start: start, endedSeqs: map[string]uint64{}}
	s.out = outbox{ticks: rules.Tick, membersOnly: rules.MembersOnly, bans: account.NewBans(), names: account.NewNames(nameBytes(place))}
	if start.Tick != nil {
		s.warming, s.first = true, *start.Tick
	}
	single, grouped := rules.At(place)
	for _, spec := range single {
		if s.ranking(spec.Name) != nil {
			return nil, fmt.Errorf("two rankings are named %s: give each its own name", spec.Name)
		}
		t, err := spec.New()
		if err != nil {
			return nil, fmt.Errorf("ranking %s: %w", spec.Name, err)
		}
		r := &ranking{spec: spec, key: keyOf(&spec, place.Scope), list: list{tracker: t}}
		r.list.seq = start.Seqs[r.key]
		s.rankings = append(s.rankings, r)
	}
	for _, spec := range grouped {
		s.grouped = append(s.grouped, newGroupRanking(spec, rules, place, start))
	}
	return s, nil
}

func (s *Set) address(r *ranking) address { return address{&r.spec, s.place.Scope, r.key} }

func (s *Set) ranking(name string) *ranking {
	for _, r := range s.rankings {
		if r.spec.Name == name {
			return r
		}
	}
	return nil
}

func (s *Set) groupRanking(name string) *groupRanking {
	for _, g := range s.grouped {
		if g.spec.Name == name {
			return g
		}
	}
	return nil
}

// Apply takes in a tick's batch, after the expiries that come before it.
func (s *Set) Apply(b tick.Batch) {
	s.Expire(b.All.Tick() - 1)
	s.out.names.Apply(b.Updates)
	removals := s.out.bans.Apply(b.All.Tick(), b.Updates)
	b = b.Without(s.out.bans)
	s.events += count(b.All)
	s.step(b, removals)
}

// Expire goes through the ticks up to the given one in which something expires.
func (s *Set) Expire(through int64) {
	for {
		next := tracker.Never
		if s.warming {
			next = s.first
		}
		for _, r := range s.rankings {
			next = min(next, r.list.tracker.NextExpiry())
		}
		for _, g := range s.grouped {
			next = min(next, g.expiries.next())
		}
		if next > through || next == tracker.Never {
			return
		}
		s.step(tick.Batch{All: tracker.NewBatch(next, nil)}, nil)
	}
}

// A phase says what a tick does about publishing.
type phase uint8

const (
	warming phase = iota // nothing
	warmed               // every list is asked
	running              // the lists that the tick touches are asked
)

// step goes through a tick. The removals are those of the accounts that it bans.
func (s *Set) step(b tick.Batch, removals []tracker.Interaction) {
	now, at := b.All.Tick(), running
	if s.warming {
		at = warming
		if now >= s.first {
			at, s.warming = warmed, false
		}
	}
	if len(b.All.Interactions()) >= parallelFrom {
		s.inParallel(func(_ int, r *ranking) { s.update(r, b, removals, at) })
	} else {
		for _, r := range s.rankings {
			s.update(r, b, removals, at)
		}
	}
	for _, r := range s.rankings {
		if r.asked {
			s.out.offer(s.address(r), &r.list, r.last, now)
		}
	}
	for _, g := range s.grouped {
		g.step(now, b.Of(g.spec.Selector), removals, at, &s.out)
	}
}

// update changes nothing but its own ranking.
func (s *Set) update(r *ranking, b tick.Batch, removals []tracker.Interaction, at phase) {
	own := b.All
	if r.spec.Selector == 0 {
		r.list.events = s.events
	} else {
		own = tracker.NewBatch(own.Tick(), nil)
		if picked := b.Of(r.spec.Selector); len(picked) > 0 {
			own = picked[0].Batch
		}
		r.list.events += count(own)
	}
	if r.list.events > 0 { // a ban may be dated long before the first event
		own = account.WithRemovals(own, removals)
	}
	touched := at == warmed || len(own.Interactions()) > 0 || r.list.tracker.NextExpiry() <= own.Tick()
	if touched {
		r.list.tracker.Apply(own)
	}
	r.asked = at != warming && (touched || len(b.Updates) > 0 && s.out.renamed(&r.list))
	if r.asked {
		r.last, r.restored = r.list.ask(), false
	}
}

// inParallel calls f for all rankings at once, and waits for them.
func (s *Set) inParallel(f func(int, *ranking)) {
	var calls sync.WaitGroup
	for i, r := range s.rankings {
		if i < len(s.rankings)-1 {
			calls.Go(func() { f(i, r) })
		} else {
			f(i, r)
		}
	}
	calls.Wait()
}

// PublishAll publishes every list as it stands at a tick, changed or not. Of each
// group ranking, it takes only so many groups, those with the most events first.
func (s *Set) PublishAll(tick int64, groups int) {
	for _, r := range s.rankings {
		s.out.publish(s.address(r), &r.list, r.list.ask(), tick)
	}
	for _, g := range s.grouped {
		for _, gr := range g.busiest(groups) {
			g.unpack(gr)
			s.out.publish(g.address(gr), &gr.list, gr.list.ask(), tick)
			g.pack(gr)
		}
	}
}

// Republish repeats the last change of each list that has published one.
func (s *Set) Republish() {
	for _, r := range s.rankings {
		s.out.repeat(s.address(r), &r.list)
	}
	for _, g := range s.grouped {
		for _, gr := range g.sorted() {
			s.out.repeat(g.address(gr), &gr.list)
		}
	}
}

// Drain returns the changes since the last call, in tick order. They are valid until
// the Set next changes or publishes.
func (s *Set) Drain() []Message { return s.out.drain(len(s.grouped) > 0) }

// Stats describes each ranking.
func (s *Set) Stats() []Stats {
	stats := make([]Stats, 0, len(s.rankings)+len(s.grouped))
	for _, r := range s.rankings {
		if r.restored {
			r.last, r.restored = r.list.ask(), false
		}
		one := Stats{Stats: r.list.tracker.Stats(), Name: r.spec.Name, Value: r.last.Value}
		if r.last.Bounded {
			one.UpperBound = r.last.UpperBound
		}
		stats = append(stats, one)
	}
	for _, g := range s.grouped {
		stats = append(stats, Stats{Name: g.spec.Name, Groups: &GroupStats{Live: len(g.groups), Refused: g.refused}})
	}
	return stats
}
