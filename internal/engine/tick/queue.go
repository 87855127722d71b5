package tick

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A Queue holds the interactions of the ticks that are still open.
type Queue struct {
	closed int64
	open   []openTick            // in tick order
	held   int                   // the sum of held over open
	spare  []tracker.Interaction // the memory of the last tick closed, for the next
	// spareStreams is the same for its streams.
	spareStreams streams
	sorter       sorter
}

type openTick struct {
	tick         int64
	interactions []tracker.Interaction
	streams      streams
	updates      account.Pending
	held         int // how many of them arrived ahead of the watermark
	folded       int // how many were left when they were last folded
}

const foldFrom = 1 << 16

// NewQueue returns a Queue in which no tick is closed.
func NewQueue() *Queue { return &Queue{closed: Unset} }

// Closed returns the last closed tick, or Unset.
func (q *Queue) Closed() int64 { return q.closed }

// Add puts interactions into their tick. If that is closed they are late, and
// join the first open one.
func (q *Queue) Add(tick int64, interactions ...tracker.Interaction) {
	if len(interactions) > 0 {
		copy(q.extend(tick, len(interactions)), interactions)
	}
}

// AddParts is Add for the interactions of streams.
func (q *Queue) AddParts(tick int64, parts []Part) {
	if len(parts) == 0 {
		return
	}
	t := q.find(tick)
	for _, p := range parts {
		t.streams.add(p.Stream, p.Interactions...)
	}
}

// AddBatch is Add for all interactions that another queue had in a tick.
func (q *Queue) AddBatch(b Batch) {
	q.Add(b.All.Tick(), b.All.Interactions()...)
	for _, s := range b.Streams {
		q.find(b.All.Tick()).streams.add(s.Stream, s.Batch.Interactions()...)
	}
}

// CopyStreams adds the streams that pick accepts, from another queue's open ticks.
func (q *Queue) CopyStreams(from *Queue, pick func(event.Stream) bool) {
	for _, t := range from.open {
		if slices.ContainsFunc(t.streams.runs, func(r run) bool { return pick(r.stream) }) {
			t.streams.copyTo(&q.find(t.tick).streams, pick)
		}
	}
}

// DropStreams deletes the streams that drop accepts from the open ticks.
func (q *Queue) DropStreams(drop func(event.Stream) bool) {
	for i := range q.open {
		var kept streams
		q.open[i].streams.copyTo(&kept, func(stream event.Stream) bool { return !drop(stream) })
		q.open[i].streams = kept
	}
}

// extend returns room for n more interactions of a tick, which the caller fills.
func (q *Queue) extend(tick int64, n int) []tracker.Interaction {
	t := q.find(tick)
	if t.interactions == nil {
		t.interactions, q.spare = q.spare, nil
	}
	// A tick that stays open for long, as under a producer's frozen clock, should
	// take memory for its distinct interactions only.
	if held := len(t.interactions); held >= max(foldFrom, 2*t.folded) {
		t.interactions = tracker.NewBatch(t.tick, t.interactions).Interactions()
		t.folded = len(t.interactions)
		clear(t.interactions[t.folded:held])
	}
	at := len(t.interactions)
	if at+n > cap(t.interactions) {
		t.interactions = slices.Grow(t.interactions, n)
	}
	t.interactions = t.interactions[:at+n]
	return t.interactions[at:]
}

// hold adds an interaction that is ahead of the watermark, and counts it until its tick is reached.
func (q *Queue) hold(tick int64, e *event.Event, in tracker.Interaction) {
	// Ids are cut from larger buffers, which a long wait would keep alive.
	in.Source, in.Target = strings.Clone(in.Source), strings.Clone(in.Target)
	t := q.find(tick)
	t.interactions = append(t.interactions, in)
	t.streams.holdEvent(e, in)
	t.held++
	q.held++
}

// release stops counting the held interactions of the ticks through the given one.
func (q *Queue) release(tick int64) {
	for i := 0; q.held > 0 && i < len(q.open) && q.open[i].tick <= tick; i++ {
		q.held, q.open[i].held = q.held-q.open[i].held, 0
	}
}

// heldThrough counts the held interactions of the ticks through the given one.
func (q *Queue) heldThrough(tick int64) (n int) {
	for i := 0; i < len(q.open) && q.open[i].tick <= tick; i++ {
		n += q.open[i].held
	}
	return n
}

func (q *Queue) find(tick int64) *openTick {
	tick = max(tick, q.closed+1)
	if n := len(q.open); n > 0 && q.open[n-1].tick == tick {
		return &q.open[n-1]
	}
	i, found := q.search(tick)
	if !found {
		q.open = slices.Insert(q.open, i, openTick{tick: tick, streams: q.spareStreams})
		q.spareStreams = streams{}
	}
	return &q.open[i]
}

func (q *Queue) search(tick int64) (i int, found bool) {
	return slices.BinarySearchFunc(q.open, tick, func(t openTick, tick int64) int { return cmp.Compare(t.tick, tick) })
}

func (q *Queue) dropFirst() {
	q.held -= q.open[0].held
	if len(q.open) <= 4 { // moving the usual few keeps their room for the next
		q.open = slices.Delete(q.open, 0, 1)
		return
	}
	q.open[0] = openTick{}
	q.open = q.open[1:]
}

// Close closes the ticks through the given one. It yields a batch for each that
// holds something. The batches are valid until something is added, or the next Close.
func (q *Queue) Close(through int64) iter.Seq[Batch] {
	return func(yield func(Batch) bool) {
		q.closed = max(q.closed, through)
		for first := true; len(q.open) > 0 && q.open[0].tick <= through; first = false {
			t := q.open[0]
			q.dropFirst()
			// Keep its memory, unless a burst left that oversized.
			if cap(t.interactions) <= 4*len(t.interactions)+64 {
				q.spare = t.interactions[:0]
			}
			if !first || cap(q.sorter.interactions) > 4*len(t.streams.interactions)+64 {
				q.sorter = sorter{} // the batch before has its buffers, or they are oversized
			}
			batches := q.sorter.batches(&t.streams, t.tick)
			if cap(t.streams.interactions) <= 4*len(t.streams.interactions)+64 {
				q.spareStreams = t.streams.emptied()
			}
			if !yield(Batch{tracker.NewBatch(t.tick, t.interactions), batches, t.updates.Sorted()}) {
				return
			}
		}
	}
}

// Encode writes the last closed tick, then a list of the open ones: for each its
// number, its count of held events, its interactions and, from version 2 on, its streams.
func (q *Queue) Encode(w *wire.Writer, version Version) {
	w.Int(q.closed)
	w.Len(len(q.open))
	for _, t := range q.open {
		w.Int(t.tick)
		w.Len(t.held)
		EncodeInteractions(w, t.tick, t.interactions)
		if version != Version1 {
			t.streams.encode(w, t.tick)
		}
	}
}

// Decode reads what Encode wrote.
func (q *Queue) Decode(r *wire.Reader, version Version) {
	*q = Queue{closed: r.Int()}
	last := q.closed
	for range r.Len() {
		t := openTick{tick: r.Int(), held: r.Len()}
		t.interactions = DecodeInteractions(r, t.tick, nil)
		if version != Version1 {
			t.streams = decodeStreams(r, t.tick)
		}
		if t.tick <= last {
			r.Fail("open tick %d follows tick %d", t.tick, last)
			return
		}
		q.open, q.held, last = append(q.open, t), q.held+t.held, t.tick
	}
}
