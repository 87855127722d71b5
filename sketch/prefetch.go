package sketch

import (
	"math"

	"github.com/clout/clout/internal/algo/dense"
)

// Expect says that the next few hundred calls of Add will name these ids: the
// source and then the target of each. It changes no answer. A large sketch uses
// it to fetch their memory together, which is much faster than one by one. A
// small one fetches all of its own, whatever the ids.
func (s *Sketch) Expect(ids []string) {
	if s.tables == nil {
		s.small.prefetch()
		return
	}
	if s.ids.End() < dense.PrefetchFrom {
		return
	}
	e := &s.expected
	clear(e.names[e.next:])
	e.names, e.next = append(e.names[:0], ids...), 0
	e.hints, e.ids = dense.Extend(e.hints[:0], len(ids)), dense.Extend(e.ids[:0], len(ids))
	s.ids.Hints(ids, e.hints, e.ids)
	s.prefetchAccounts(e.ids)
	if s.index.valid {
		s.prefetchLinks(e.ids, 1)
	}
	sources := e.ids
	if !s.options.Undirected {
		sources = sources[:len(ids)/2]
		for i := range sources {
			sources[i] = e.ids[2*i]
		}
	}
	s.prefetchLists(sources)
	if s.index.valid {
		s.prefetchLinks(sources, maxChain)
	}
}

// expected is what the last call of Expect has found out.
type expected struct {
	names []string
	hints []dense.Hint
	next  int // the first of the names that Add has not come to

	ids, chains []dense.ID // buffers
}

// takeHints returns the hints for a source and a target if they are the next that were
// expected, and otherwise nil.
func (s *Sketch) takeHints(source, target string) []dense.Hint {
	if s.tables == nil || s.expected.next+2 > len(s.expected.names) {
		return nil
	}
	e := &s.expected
	names, hints := e.names[e.next:][:2], e.hints[e.next:]
	if names[0] != source || names[1] != target {
		hints = nil
	}
	names[0], names[1] = "", "" // or they would keep the caller's buffers alive
	e.next += 2
	return hints
}

func (m *small) prefetch() {
	dense.KeepReads(m.names.Touch() +
		dense.Touch(m.degrees, func(degree *float64) uint32 { return uint32(math.Float64bits(*degree)) }) +
		dense.Touch(m.entries, func(e *entry) uint32 { return uint32(e.source) }))
}

func (s *Sketch) prefetchAccounts(ids []dense.ID) {
	var sum dense.ID
	for _, u := range ids {
		sum += *s.accounts.words.At(u)
	}
	for _, u := range ids {
		sum += s.accounts.At(u).summary.firstLink
	}
	dense.KeepReads(uint32(sum))
}

// prefetchLinks reads the first links of some accounts, a step along all their chains
// at a time. If it takes several steps, it reads the links' candidates too.
func (s *Sketch) prefetchLinks(ids []dense.ID, steps int) {
	l := &s.index
	s.expected.chains = dense.Extend(s.expected.chains[:0], len(ids))
	chains, n := s.expected.chains, 0
	for _, u := range ids {
		chains[n] = *s.accounts.firstLink(u)
		n += int(min(chains[n], 1))
	}
	var sum uint32
	for step := 0; step < steps && n > 0; step++ {
		live := chains[:n]
		for _, at := range live {
			sum += l.links.At(at).candidate
		}
		if steps == 1 {
			break
		}
		n = 0
		for _, at := range live {
			link := l.links.At(at)
			sum += l.candidates[link.candidate].serial
			chains[n] = link.next
			n += int(min(uint32(link.next), link.candidate, 1))
		}
	}
	dense.KeepReads(sum)
}

// prefetchCandidates reads some candidates and their accounts.
func (s *Sketch) prefetchCandidates(candidates []uint32) {
	var (
		records [dense.PrefetchGroup]dense.ID
		sum     uint32
	)
	for i, c := range candidates {
		records[i] = s.index.candidates[c].record
	}
	for _, record := range records[:len(candidates)] {
		sum += s.accounts.records.At(record).summary.candidate
	}
	dense.KeepReads(sum)
}

// prefetchLists reads the end of each account's list.
func (s *Sketch) prefetchLists(ids []dense.ID) {
	var sum dense.ID
	if all := &s.lists.allTargets; all.Slots() > 0 {
		for _, u := range ids {
			at, last := s.accounts.At(u).list.end()
			sum += all.From(at)[last]
		}
	}
	dense.KeepReads(uint32(sum))
}

// prefetchRecords sets the accounts' records, and reads those and the ends of their lists.
func (s *Sketch) prefetchRecords(ids []dense.ID, records []*account) {
	for i, u := range ids {
		records[i] = s.accounts.At(u)
	}
	var sum dense.ID
	for _, a := range records {
		sum += a.summary.firstLink
	}
	if all := &s.lists.allTargets; all.Slots() > 0 {
		for _, a := range records {
			at, last := a.list.end()
			sum += all.From(at)[last]
		}
	}
	dense.KeepReads(uint32(sum))
}
