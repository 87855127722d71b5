package ranking

import (
	"fmt"

	"github.com/clout/clout/tracker"
)

// Most trackers take some kilobytes however little they hold, and save that in a few
// hundred bytes. So between its ticks, a small group is packed: it keeps only its
// tracker's saved state. Saving and restoring take time with the size of that, which
// these limits bound.
const (
	maxPackedItems = 16 // accounts and edges together
	maxPackedBytes = 1024
)

// pack replaces a small group's tracker with its saved state. It leaves a tracker that
// has a small form of its own, or does not tell its size.
func (g *groupRanking) pack(gr *group) {
	t := gr.list.tracker
	if _, small := t.(prefetcher); small {
		return
	}
	if stats := t.Stats(); stats.Accounts == 0 || stats.Accounts+stats.Edges > maxPackedItems {
		return
	}
	// The next checkpoint reports a tracker that cannot be saved.
	if state, err := t.AppendBinary(g.state[:0]); err == nil && len(state) > 0 && len(state) <= maxPackedBytes {
		g.state, g.spare = state, t
		gr.packed, gr.list.tracker = string(state), nil
	}
}

// unpack gives a packed group a tracker again.
func (g *groupRanking) unpack(gr *group) {
	if gr.packed == "" {
		return
	}
	t := g.spare
	if t == nil {
		t = g.newTracker()
	}
	g.restore(t, gr)
	gr.list.tracker, gr.packed, g.spare = t, "", nil
}

// trackerOf returns a group's tracker for reading, which is a copy if the group is packed.
func (g *groupRanking) trackerOf(gr *group) tracker.Tracker {
	if gr.packed == "" {
		return gr.list.tracker
	}
	t := g.newTracker()
	g.restore(t, gr)
	return t
}

func (g *groupRanking) restore(t tracker.Tracker, gr *group) {
	if err := t.UnmarshalBinary([]byte(gr.packed)); err != nil {
		panic(fmt.Sprintf("ranking %s: its tracker cannot restore what it saved, so check it with trackertest: %v", g.spec.Name, err))
	}
}
