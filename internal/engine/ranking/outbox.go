package ranking

import (
	"slices"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/tick"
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

// An outbox turns lists' answers into messages, and holds those until they are drained.
type outbox struct {
	ticks       tick.Rules
	membersOnly bool
	bans        *account.Bans
	names       *account.Names

	messages []Message
	drains   uint64

	// These are reused for each change.
	members membership
	entries []change.Entry
	encoded []byte
}

// An address says whose a list is.
type address struct {
	spec  *Spec
	scope change.Scope
	key   string
}

func keyOf(spec *Spec, scope change.Scope) string {
	return change.Key{Ranking: spec.Name, Scope: scope}.String()
}

// offer publishes an answer if it counts as a change.
func (o *outbox) offer(to address, l *list, result tracker.Result, tick int64) {
	result.Top = o.unbanned(result.Top)
	if l.shows(result.Top) && !o.renamed(l) {
		return
	}
	if entered, left := o.members.compare(l, result.Top); len(entered)+len(left) > 0 || !o.membersOnly {
		o.publishWith(to, l, result, tick, entered, left)
	}
}

// publish publishes an answer, changed or not.
func (o *outbox) publish(to address, l *list, result tracker.Result, tick int64) {
	result.Top = o.unbanned(result.Top)
	entered, left := o.members.compare(l, result.Top)
	o.publishWith(to, l, result, tick, entered, left)
}

func (o *outbox) publishWith(to address, l *list, result tracker.Result, tick int64, entered, left []string) {
	l.seq++
	o.entries = o.entries[:0]
	for i, e := range result.Top {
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
	b := change.Append(o.encoded[:0], &c)
	l.entriesAt = len(b)
	for _, e := range result.Top {
		b = appendEntry(b, e.ID, e.Score)
	}
	// The message before is overwritten, unless it has yet to be drained or its size does not suit.
	if room := cap(l.published); l.drain == o.drains || room < len(b) || room > 2*len(b) {
		l.published = nil
	}
	l.published, o.encoded = append(l.published[:0], b...), b
	o.repeat(to, l)
}

// repeat puts out a list's last change, if it has one.
func (o *outbox) repeat(to address, l *list) {
	if len(l.message()) > 0 {
		o.messages, l.drain = append(o.messages, Message{Key: to.key, Value: l.message(), Seq: l.seq}), o.drains
	}
}

// end ends a key that has been published: with an empty list, unless the last was one,
// and a tombstone.
func (o *outbox) end(to address, l *list, tick int64) {
	if !l.shows(nil) {
		o.publish(to, l, tracker.Result{}, tick)
	}
	if len(l.message()) > 0 {
		o.messages = append(o.messages, Message{Key: to.key, Seq: l.seq})
	}
}

// drain returns the messages. If reuse is set, the next ones take their memory, which
// keeps these alive until then.
func (o *outbox) drain(reuse bool) []Message {
	out := o.messages
	if len(out) == 0 {
		return nil
	}
	o.messages, o.drains = nil, o.drains+1
	if reuse && cap(out) <= 4*len(out)+64 { // or a burst has left it oversized
		o.messages = out[:0]
	}
	return slices.Clip(out)
}
