package file

import (
	"cmp"
	"container/heap"
	"iter"
	"slices"

	"github.com/clout/clout/internal/engine/event"
)

// runSize is the number of events that are sorted at a time.
var runSize = 1 << 19

// Events holds what files gave, as sorted runs that are merged on the way out.
type Events struct {
	runs []run
	// held counts the events in memory, and total those on disk too.
	held, total int
	// unweighted is set once the weights have turned out to be counts.
	unweighted bool

	runSize, latest int
	spill           bool
	disk            *spillFile
}

// A run is events in time order, in memory or else in a part of the spill file.
type run struct {
	events []event.Event
	span   span
}

// add sorts the events into a run, and reports whether it has kept the slice.
func (s *Events) add(events []event.Event) (kept bool, err error) {
	if !inOrder(events) {
		slices.SortStableFunc(events, func(a, b event.Event) int { return cmp.Compare(a.Time, b.Time) })
	}
	r := run{events: events}
	switch {
	case s.latest > 0:
		r.events = slices.Clone(events[max(0, len(events)-s.latest):])
	case s.spill && s.held >= s.runSize/16:
		if s.disk == nil {
			if s.disk, err = newSpillFile(); err != nil {
				return false, err
			}
		}
		if r.span, err = s.disk.write(events); err != nil {
			return false, err
		}
		r.events = nil
	default:
		kept = true
	}
	s.runs, s.held, s.total = append(s.runs, r), s.held+len(r.events), s.total+len(r.events)+r.span.events
	return kept, nil
}

// inOrder is slices.IsSortedFunc without its two copies of each event.
func inOrder(events []event.Event) bool {
	for i := 1; i < len(events); i++ {
		if events[i].Time < events[i-1].Time {
			return false
		}
	}
	return true
}

// truncate keeps the first n runs.
func (s *Events) truncate(n int) {
	for _, r := range s.runs[n:] {
		s.held, s.total = s.held-len(r.events), s.total-len(r.events)-r.span.events
	}
	s.runs = slices.Delete(s.runs, n, len(s.runs))
}

// Close removes the temporary file, if there is one.
func (s *Events) Close() {
	if s.disk != nil {
		s.disk.close()
	}
}

// Slice returns all that All yields.
func (s *Events) Slice() ([]event.Event, error) {
	if len(s.runs) == 1 && s.held == s.total && !s.unweighted {
		return s.runs[0].events, nil
	}
	all := make([]event.Event, 0, s.total)
	for e, err := range s.All() {
		if err != nil {
			return nil, err
		}
		all = append(all, e)
	}
	return all, nil
}

// All yields the events in time order, and those of one time in the order of
// the files. An error ends it.
func (s *Events) All() iter.Seq2[event.Event, error] {
	return func(yield func(event.Event, error) bool) {
		var cursors cursorHeap
		for i, r := range s.runs {
			c := &cursor{order: i, events: r.events}
			if r.events == nil {
				c.disk = s.disk.read(r.span)
			}
			if err := c.fill(); err != nil {
				yield(event.Event{}, err)
				return
			}
			heap.Push(&cursors, c)
		}
		for len(cursors) > 0 {
			c := cursors[0]
			e := c.events[0]
			if s.unweighted {
				e.Weight, e.Weighted = 0, false
			}
			if !yield(e, nil) {
				return
			}
			c.events = c.events[1:]
			if err := c.fill(); err != nil {
				yield(event.Event{}, err)
				return
			}
			if len(c.events) == 0 {
				heap.Pop(&cursors)
			} else {
				heap.Fix(&cursors, 0)
			}
		}
	}
}

// A cursor is the rest of a run.
type cursor struct {
	order  int
	events []event.Event
	disk   *spillReader
}

// fill leaves c.events empty only at the end of the run.
func (c *cursor) fill() (err error) {
	if len(c.events) == 0 && c.disk != nil {
		c.events, err = c.disk.next()
	}
	return err
}

// A cursorHeap has the cursor with the earliest event first.
type cursorHeap []*cursor

func (h cursorHeap) Len() int      { return len(h) }
func (h cursorHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cursorHeap) Push(c any)   { *h = append(*h, c.(*cursor)) }

func (h cursorHeap) Less(i, j int) bool {
	a, b := h[i].events[0].Time, h[j].events[0].Time
	return a < b || a == b && h[i].order < h[j].order
}

func (h *cursorHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
