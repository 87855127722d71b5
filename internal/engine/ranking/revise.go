package ranking

import (
	"fmt"
	"slices"

	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

// Retain ends the rankings that the rules do not have, after the given tick.
func (s *Set) Retain(rules Rules, closed int64) {
	single, grouped := rules.At(s.place)
	s.rankings = slices.DeleteFunc(s.rankings, func(r *ranking) bool {
		removed := !hasName(single, r.spec.Name)
		if removed {
			s.out.end(s.address(r), &r.list, closed)
			s.endedSeqs[r.spec.Name] = r.list.seq
		}
		return removed
	})
	s.grouped = slices.DeleteFunc(s.grouped, func(g *groupRanking) bool {
		removed := !hasName(grouped, g.spec.Name)
		if removed {
			for _, gr := range g.sorted() {
				s.out.end(g.address(gr), &gr.list, closed)
			}
		}
		return removed
	})
}

// Revise takes up new rules after the given tick. A ranking whose name stays keeps its
// state, and may differ only in its K. One that is new is taken from the warmed sets,
// which have gone through the same tick. All lists are asked at the next one.
func (s *Set) Revise(rules Rules, closed int64, warmed ...*Set) error {
	s.Retain(rules, closed)
	// A merger is sent all interactions, and counts them, only while a ranking takes them all.
	counted := slices.ContainsFunc(s.rankings, func(r *ranking) bool { return r.spec.Selector == 0 })
	for _, from := range warmed {
		if !counted {
			s.events = max(s.events, from.events)
		}
		for _, r := range from.rankings {
			r.list.seq = max(s.start.Seqs[r.key], s.endedSeqs[r.spec.Name])
			delete(s.endedSeqs, r.spec.Name)
		}
		s.rankings, s.grouped = append(s.rankings, from.rankings...), append(s.grouped, from.grouped...)
	}
	single, grouped := rules.At(s.place)
	rankings, groupRankings := make([]*ranking, len(single)), make([]*groupRanking, len(grouped))
	for i, spec := range single {
		r := s.ranking(spec.Name)
		if err := resize(&r.list, r.spec, spec); err != nil {
			return err
		}
		r.spec, rankings[i] = spec, r
	}
	for i, spec := range grouped {
		g := s.groupRanking(spec.Name)
		if err := g.resize(spec); err != nil {
			return err
		}
		g.spec, groupRankings[i] = spec, g
	}
	s.rankings, s.grouped, s.out.membersOnly = rankings, groupRankings, rules.MembersOnly
	if closed != tick.Unset && !s.warming {
		s.warming, s.first = true, closed+1
	}
	return nil
}

// resize gives each group the K of a new Spec.
func (g *groupRanking) resize(to Spec) error {
	if g.spec.K == to.K {
		return nil
	}
	g.spare = nil // it has the old K
	for _, gr := range g.groups {
		g.unpack(gr)
		if err := resize(&gr.list, g.spec, to); err != nil {
			return err
		}
		g.pack(gr)
		g.spare = nil // it has the new K, and the next group's state the old
	}
	return nil
}

func resize(l *list, from, to Spec) error {
	if from.K == to.K {
		return nil
	}
	resizer, ok := l.tracker.(tracker.Resizer)
	if !ok {
		return fmt.Errorf("ranking %s cannot change its k: give it a new name", to.Name)
	}
	resizer.Resize(to.K)
	return nil
}
