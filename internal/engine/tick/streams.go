package tick

import (
	"cmp"
	"slices"
	"strings"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A Batch is one tick's interactions: all of them, and again those of each stream.
type Batch struct {
	All tracker.Batch
	// Streams is ordered by selector and group. It leaves out those with no interaction.
	Streams []StreamBatch
	// Updates holds the tick's names and bans, in order.
	Updates []account.Update
}

// A StreamBatch is the part of a tick that belongs to one stream.
type StreamBatch struct {
	Stream event.Stream
	Batch  tracker.Batch
}

// Of returns the part of the tick that a selector picks, by group.
func (b Batch) Of(selector event.Selector) []StreamBatch {
	from, _ := slices.BinarySearchFunc(b.Streams, selector, func(s StreamBatch, selector event.Selector) int {
		return cmp.Compare(s.Stream.Selector, selector)
	})
	to := from
	for to < len(b.Streams) && b.Streams[to].Stream.Selector == selector {
		to++
	}
	return b.Streams[from:to]
}

// streams holds the interactions of one tick's streams, in order of arrival. Most
// streams have one or two, so a sort at the end costs far less than a list for each.
type streams struct {
	interactions []tracker.Interaction
	runs         []run
	folded       int // how many interactions were left when they were last folded
}

// A run is consecutive interactions of one stream.
type run struct {
	stream   event.Stream
	from, to int
}

func (s *streams) add(stream event.Stream, interactions ...tracker.Interaction) {
	// A tick that stays open for long should take memory for its distinct interactions only.
	if len(s.interactions) >= max(foldFrom, 2*s.folded) {
		batches := s.batches(0)
		*s = s.emptied()
		for _, b := range batches {
			s.append(b.Stream, b.Batch.Interactions())
		}
		s.folded = len(s.interactions)
	}
	s.append(stream, interactions)
}

func (s *streams) append(stream event.Stream, interactions []tracker.Interaction) {
	from := len(s.interactions)
	s.interactions, s.runs = append(s.interactions, interactions...), append(s.runs, run{stream, from, from + len(interactions)})
}

// emptied returns streams with no interactions, in the memory of these.
func (s *streams) emptied() streams {
	// Names are cut from larger buffers, which they would keep alive.
	clear(s.interactions)
	clear(s.runs)
	return streams{interactions: s.interactions[:0], runs: s.runs[:0]}
}

// addEvent adds an event's interaction to each of its streams.
func (s *streams) addEvent(e *event.Event, in tracker.Interaction) {
	if e.Streams != nil {
		for _, stream := range *e.Streams {
			s.add(stream, in)
		}
	}
}

// holdEvent is addEvent for a tick that may stay open for long, and copies the names.
func (s *streams) holdEvent(e *event.Event, in tracker.Interaction) {
	if e.Streams != nil {
		for _, stream := range *e.Streams {
			s.add(event.Stream{Selector: stream.Selector, Group: strings.Clone(stream.Group)}, in)
		}
	}
}

// copyTo adds the streams that pick accepts to others.
func (s *streams) copyTo(others *streams, pick func(event.Stream) bool) {
	for _, r := range s.runs {
		if pick(r.stream) {
			others.add(r.stream, s.interactions[r.from:r.to]...)
		}
	}
}

func (s *streams) batches(tick int64) []StreamBatch { return new(sorter).batches(s, tick) }

// A Part is some of one stream's interactions in one tick.
type Part struct {
	Stream       event.Stream
	Interactions []tracker.Interaction
}

// EncodeParts writes a list of parts. Each is whether its selector differs from the
// one before, if so the selector, and then its group and its interactions.
func EncodeParts(w *wire.Writer, tick int64, parts []Part) {
	w.Len(len(parts))
	var selector event.Selector
	for _, p := range parts {
		w.Bool(p.Stream.Selector != selector)
		if p.Stream.Selector != selector {
			selector = p.Stream.Selector
			w.Uint(uint64(selector))
		}
		w.Text(p.Stream.Group)
		EncodeInteractions(w, tick, p.Interactions)
	}
}

// MaxPartOverhead bounds the bytes that EncodeParts spends on a part, besides its interactions.
func MaxPartOverhead(stream event.Stream) int { return len(stream.Group) + 24 }

// A PartDecoder holds buffers, so each result is valid until the next.
type PartDecoder struct {
	parts        []Part
	interactions []tracker.Interaction
}

// Decode reads what EncodeParts wrote.
func (d *PartDecoder) Decode(r *wire.Reader, tick int64) []Part {
	n, total := r.Len(), 0
	parts, room := slices.Grow(d.parts[:0], n)[:n], d.interactions
	var selector event.Selector
	for i := range parts {
		if r.Bool() {
			selector = event.Selector(r.Uint())
		}
		if selector == 0 {
			r.Fail("a stream without a selector")
		}
		if len(room) == 0 {
			room = make([]tracker.Interaction, min(len(parts)-i, 512)) // shared by many parts, as most are short
		}
		parts[i] = Part{event.Stream{Selector: selector, Group: r.SharedText()}, slices.Clip(DecodeInteractions(r, tick, room))}
		room = room[min(len(room), len(parts[i].Interactions)):]
		total += len(parts[i].Interactions)
	}
	if total > len(d.interactions) {
		d.interactions = make([]tracker.Interaction, total+total/4)
	}
	d.parts = parts
	return parts
}

func (s *streams) encode(w *wire.Writer, tick int64) {
	var parts []Part
	for stream, interactions := range new(sorter).sorted(s) {
		parts = append(parts, Part{stream, interactions})
	}
	EncodeParts(w, tick, parts)
}

func decodeStreams(r *wire.Reader, tick int64) (s streams) {
	for _, p := range new(PartDecoder).Decode(r, tick) {
		s.add(p.Stream, p.Interactions...)
	}
	return s
}
