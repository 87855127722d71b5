package algorithm

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// plain keeps the interactions in a list and ranks from scratch.
type plain struct {
	name string
	p    Params
	live []tracker.Interaction
}

func (t *plain) Apply(b tracker.Batch) {
	for _, in := range b.Interactions() {
		if in.Op == tracker.Add {
			in.Source, in.Target = strings.Clone(in.Source), strings.Clone(in.Target)
			if t.name == "dd" {
				in.Expires = tracker.Never
			}
			t.live = append(t.live, in)
			if t.p.Undirected {
				in.Source, in.Target = in.Target, in.Source
				t.live = append(t.live, in)
			}
		}
	}
	t.live = slices.DeleteFunc(t.live, func(e tracker.Interaction) bool { return e.Expires <= b.Tick() })
}

func (t *plain) Top() tracker.Result {
	out, score := map[string][]string{}, map[string]float64{}
	for _, e := range t.live {
		out[e.Source] = append(out[e.Source], e.Target)
		score[e.Source] += float64(e.Count)
	}
	covered := map[string]bool{}
	ball := func(id string) map[string]bool {
		seen := map[string]bool{id: true}
		for hop, level := 1, []string{id}; len(level) > 0 && (t.p.Hops == 0 || hop <= t.p.Hops); hop++ {
			var next []string
			for _, u := range level {
				for _, v := range out[u] {
					if !seen[v] {
						seen[v], next = true, append(next, v)
					}
				}
			}
			level = next
		}
		maps.DeleteFunc(seen, func(v string, _ bool) bool { return covered[v] })
		return seen
	}
	if t.name == "dd" {
		degree := maps.Clone(score)
		for _, e := range t.live {
			score[e.Source] += float64(e.Count) * degree[e.Target]
		}
	}
	var r tracker.Result
	for len(r.Top) < t.p.K && len(score) > 0 {
		var best tracker.Entry
		for id, s := range score {
			if t.name == "greedy" {
				s = float64(len(ball(id)))
			}
			if cmp.Or(cmp.Compare(best.Score, s), cmp.Compare(id, best.ID)) < 0 {
				best = tracker.Entry{ID: id, Score: s}
			}
		}
		if best.Score == 0 {
			break
		}
		delete(score, best.ID)
		r.Top = append(r.Top, best)
		if t.name == "dd" {
			r.Value += best.Score
			continue
		}
		maps.Copy(covered, ball(best.ID))
		r.Value = float64(len(covered))
	}
	return r
}

func (t *plain) NextExpiry() int64 {
	next := tracker.Never
	for _, e := range t.live {
		next = min(next, e.Expires)
	}
	return next
}

func (t *plain) Stats() tracker.Stats { return tracker.Stats{Edges: len(t.live)} }

func (t *plain) AppendBinary(b []byte) ([]byte, error) {
	w := wire.Writer{Buf: b}
	w.Len(len(t.live))
	for _, e := range t.live {
		w.Text(e.Source)
		w.Text(e.Target)
		w.Int(e.Expires)
		w.Uint(uint64(e.Count))
	}
	return w.Buf, nil
}

func (t *plain) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	live := make([]tracker.Interaction, r.Len())
	for i := range live {
		live[i] = tracker.Interaction{Source: r.Text(), Target: r.Text(), Expires: r.Int(), Count: uint32(r.Uint())}
	}
	if err := r.Close(); err != nil {
		return err
	}
	t.live = live
	return nil
}
