package core

import (
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

// closeTicks ranks the ticks that are complete, and tells each merger its share of them.
func (w *Worker) closeTicks() {
	through := min(w.windower.Complete(), w.limit)
	if through <= w.windower.Closed() {
		return
	}
	// A merger's last summary also speaks for the empty ticks after it, so each is
	// kept back until the next is known.
	last := make([]*summary, len(w.chains))
	for batch := range w.windower.Close(through) {
		w.rankings.Apply(batch)
		for merger, s := range w.share(batch) {
			if merger > 0 && len(s.streams)+len(s.updates) == 0 {
				continue
			}
			if last[merger] != nil {
				w.summarise(merger, *last[merger])
			}
			for first, ok := s.cut(); ok; first, ok = s.cut() {
				w.summarise(merger, first)
			}
			last[merger] = &s
		}
	}
	for merger, s := range last {
		if s == nil {
			s = new(summary)
		}
		s.through = through
		w.summarise(merger, *s)
	}
	w.rankings.Expire(through)
}

// share returns a summary of a tick for each merger, with only what that one ranks, and
// all updates.
func (w *Worker) share(batch tick.Batch) []summary {
	rules, shares := w.rules(), make([]summary, len(w.chains))
	for merger := range shares {
		shares[merger] = summary{through: batch.All.Tick(), tick: batch.All.Tick(), updates: batch.Updates}
	}
	if rules.Merges(0) {
		shares[0].interactions = batch.All.Interactions()
	} else {
		shares[0].digest = digest(batch.All)
	}
	for _, b := range batch.Streams {
		if rules.Merges(b.Stream.Selector) {
			s := &shares[ranking.MergerOf(b.Stream, len(shares))]
			if s.streams == nil {
				s.streams = make([]tick.Part, 0, min(len(batch.Streams), len(batch.Streams)/len(shares)*5/4+4))
			}
			s.streams = append(s.streams, tick.Part{Stream: b.Stream, Interactions: b.Batch.Interactions()})
		}
	}
	return shares
}

// summarise adds a summary to a merger's chain.
func (w *Worker) summarise(merger int, s summary) {
	s.version, s.chainPosition, s.offset, s.partitions, s.revision = w.windower.Version(), w.chains[merger], w.offset, w.partitions, w.revision
	encoded := s.encode()
	w.chains[merger] = s.after(encoded)
	if w.out.Summaries == nil {
		w.out.Summaries = make([][][]byte, len(w.chains))
	}
	w.out.Summaries[merger] = append(w.out.Summaries[merger], encoded)
	if merger == 0 {
		w.checkSummary()
	}
}
