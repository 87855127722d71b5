package ranking

import (
	"encoding/binary"
	"iter"
	"math"

	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A list is a tracker, and what has been published of it under one key.
type list struct {
	tracker tracker.Tracker
	seq     uint64
	// events counts the interactions of the list's stream.
	events uint64
	// published holds the last change's message, and from entriesAt on its ids and scores.
	// There may be a million lists, and this leaves the garbage collector one pointer to follow.
	published []byte
	entriesAt int
	// drain is the outbox's count of drains when it last took the message.
	drain uint64
	// names holds those in the message, by id.
	names map[string]string
}

// ask gets the tracker's answer, with its scores as they would be published.
func (l *list) ask() tracker.Result {
	result := l.tracker.Top()
	for i := range result.Top {
		result.Top[i].Score = change.Round(result.Top[i].Score)
	}
	return result
}

func enableAccountRemoval(t tracker.Tracker) {
	if remover, ok := t.(tracker.AccountRemover); ok {
		remover.EnableAccountRemoval()
	}
}

func count(b tracker.Batch) (events uint64) {
	for i := range b.Interactions() {
		events += uint64(b.Interactions()[i].Count)
	}
	return events
}

// message returns the last change, or nothing if there has been none.
func (l *list) message() []byte { return l.published[:l.entriesAt:l.entriesAt] }

// appendEntry writes an entry of list.published.
func appendEntry(b []byte, id string, score float64) []byte {
	b = append(binary.AppendUvarint(b, uint64(len(id))), id...)
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(score))
}

// entries yields the ids and scores of the last change.
func (l *list) entries() iter.Seq2[[]byte, float64] {
	return func(yield func([]byte, float64) bool) {
		for b := l.published[l.entriesAt:]; len(b) > 0; {
			length, start := binary.Uvarint(b)
			end := start + int(length)
			if !yield(b[start:end], math.Float64frombits(binary.LittleEndian.Uint64(b[end:]))) {
				return
			}
			b = b[end+8:]
		}
	}
}

// top returns a copy of the last change's entries.
func (l *list) top() (top []tracker.Entry) {
	for id, score := range l.entries() {
		top = append(top, tracker.Entry{ID: string(id), Score: score})
	}
	return top
}

// shows reports whether the last change had these entries.
func (l *list) shows(top []tracker.Entry) bool {
	for id, score := range l.entries() {
		if len(top) == 0 || top[0].Score != score || top[0].ID != string(id) {
			return false
		}
		top = top[1:]
	}
	return len(top) == 0
}

// encode writes the seq, the last message, and that message's ids and scores.
func (l *list) encode(w *wire.Writer) {
	w.Uint(l.seq)
	w.Bytes(l.message())
	n := 0
	for range l.entries() {
		n++
	}
	w.Len(n)
	for id, score := range l.entries() {
		w.Bytes(id)
		w.Float(score)
	}
}

func (l *list) decode(r *wire.Reader) {
	l.seq = r.Uint()
	var buffer [1024]byte
	published := append(buffer[:0], r.Bytes()...)
	l.entriesAt = len(published)
	for range r.Len() {
		published = appendEntry(published, r.Text(), r.Float())
	}
	l.published = append([]byte(nil), published...)
	l.restoreNames(r)
}
