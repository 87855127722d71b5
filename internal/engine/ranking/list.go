package ranking

import (
	"bytes"
	"slices"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// A Message is a record of the output topic.
type Message struct {
	Key string
	// Value is nil for a tombstone, which follows the last change of a key.
	Value []byte
	// Seq is that of the change, or for a tombstone of the change before.
	Seq uint64
}

// A list is a tracker, and what has been published of it under one key.
type list struct {
	tracker tracker.Tracker
	seq     uint64
	// events counts the interactions of the list's stream.
	events uint64
	// message is the last change published, and top its entries.
	message []byte
	top     []tracker.Entry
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

// encode writes the seq, the last message, and that message's ids and scores.
func (l *list) encode(w *wire.Writer) {
	w.Uint(l.seq)
	w.Bytes(l.message)
	w.Len(len(l.top))
	for _, e := range l.top {
		w.Text(e.ID)
		w.Float(e.Score)
	}
}

func (l *list) decode(r *wire.Reader) {
	l.seq, l.message = r.Uint(), bytes.Clone(r.Bytes())
	l.top = make([]tracker.Entry, r.Len())
	for i := range l.top {
		l.top[i] = tracker.Entry{ID: r.Text(), Score: r.Float()}
	}
	l.restoreNames(r)
}

// An outbox turns lists' answers into messages, and holds those until they are drained.
type outbox struct {
	ticks       tick.Rules
	membersOnly bool
	bans        *account.Bans
	names       *account.Names

	messages []Message
	entries  []change.Entry // reused by publish
}

// An address says whose a list is.
type address struct {
	spec  *Spec
	scope change.Scope
}

func (a address) key() string { return change.Key{Ranking: a.spec.Name, Scope: a.scope}.String() }

// offer publishes an answer if it counts as a change.
func (o *outbox) offer(to address, l *list, result tracker.Result, tick int64) {
	result.Top = o.unbanned(result.Top)
	if slices.Equal(result.Top, l.top) && !o.renamed(l) {
		return
	}
	if entered, left := missing(result.Top, l.top), missing(l.top, result.Top); len(entered)+len(left) > 0 || !o.membersOnly {
		o.publishWith(to, l, result, tick, entered, left)
	}
}

// publish publishes an answer, changed or not.
func (o *outbox) publish(to address, l *list, result tracker.Result, tick int64) {
	result.Top = o.unbanned(result.Top)
	o.publishWith(to, l, result, tick, missing(result.Top, l.top), missing(l.top, result.Top))
}

func (o *outbox) publishWith(to address, l *list, result tracker.Result, tick int64, entered, left []string) {
	l.seq++
	l.top, o.entries = result.Top, o.entries[:0]
	for i, e := range l.top {
		o.entries = append(o.entries, change.Entry{Rank: i + 1, ID: e.ID, Score: e.Score})
	}
	o.addNames(l, o.entries)
	c := change.Change{
		Version: change.Version, Ranking: to.spec.Name, Algorithm: to.spec.Algorithm,
		Scope: to.scope.Kind(), Topic: to.scope.Topic(), Group: to.scope.Group(), Seq: l.seq,
		AsOf: o.ticks.End(tick), Events: l.events, Value: change.Round(result.Value), Top: o.entries, Entered: entered, Left: left,
	}
	if partition, ok := to.scope.Partition(); ok {
		c.Partition = &partition
	}
	if result.Bounded {
		c.UpperBound = new(change.Round(result.UpperBound))
	}
	l.message = change.Encode(&c)
	o.repeat(to, l)
}

// repeat puts out a list's last change, if it has one.
func (o *outbox) repeat(to address, l *list) {
	if len(l.message) > 0 {
		o.messages = append(o.messages, Message{Key: to.key(), Value: l.message, Seq: l.seq})
	}
}

// end ends a key that has been published: with an empty list, unless the last was one,
// and a tombstone.
func (o *outbox) end(to address, l *list, tick int64) {
	if len(l.top) > 0 {
		o.publish(to, l, tracker.Result{}, tick)
	}
	if len(l.message) > 0 {
		o.messages = append(o.messages, Message{Key: to.key(), Seq: l.seq})
	}
}

// Up to this many entries are searched faster than they are put in a map.
const shortList = 16

// missing returns the ids in a that are not in b, in a's order.
func missing(a, b []tracker.Entry) []string {
	// Most lists differ in their scores only, and long ones near their ends.
	for len(a) > 0 && len(b) > 0 && a[0].ID == b[0].ID {
		a, b = a[1:], b[1:]
	}
	inB := func(id string) bool { return slices.ContainsFunc(b, func(e tracker.Entry) bool { return e.ID == id }) }
	if len(b) > shortList {
		ids := make(map[string]bool, len(b))
		for _, e := range b {
			ids[e.ID] = true
		}
		inB = func(id string) bool { return ids[id] }
	}
	var ids []string
	for _, e := range a {
		if !inB(e.ID) {
			ids = append(ids, e.ID)
		}
	}
	return ids
}
