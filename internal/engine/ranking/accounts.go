package ranking

import (
	"bytes"
	"slices"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

// The memory for names, in a merger and in each worker. What is forgotten shows in the
// output, so these are part of the format.
const (
	mergerNameBytes = 128 << 20
	workerNameBytes = 16 << 20
)

func nameBytes(place Place) int {
	if place.Scope == change.Global() {
		return mergerNameBytes
	}
	return workerNameBytes
}

// Bans returns the bans as of the last tick. The caller must not change them.
func (s *Set) Bans() *account.Bans { return s.out.bans }

// NameOf returns an account's name as of the last tick, or "" if it is unknown.
func (s *Set) NameOf(id string) string { return s.out.names.Of(id) }

// ShareBans has a set that warms up go by the bans of the one that it will join. It
// must be given no updates.
func (s *Set) ShareBans(from *Set) { s.out.bans = from.out.bans }

// HasAccounts reports whether EncodeAccounts has anything to write.
func (s *Set) HasAccounts() bool { return !s.out.bans.Empty() || !s.out.names.Empty() }

// EncodeAccounts writes the bans and then the names.
func (s *Set) EncodeAccounts(d *wire.Draft) {
	s.out.bans.Encode(&d.Writer)
	s.out.names.Encode(d)
}

// DecodeAccounts reads into a new Set what EncodeAccounts wrote.
func (s *Set) DecodeAccounts(r *wire.Reader) {
	s.out.bans.Decode(r)
	s.out.names.Decode(r)
}

// unbanned drops the banned accounts from an answer, which a tracker of an embedder's
// may have kept in spite of their removal.
func (o *outbox) unbanned(top []tracker.Entry) []tracker.Entry {
	banned := func(e tracker.Entry) bool { return o.bans.Banned(e.ID) }
	if o.bans.Empty() || !slices.ContainsFunc(top, banned) {
		return top
	}
	return slices.DeleteFunc(slices.Clone(top), banned)
}

// renamed reports whether an account on a list has another name than was published.
func (o *outbox) renamed(l *list) bool {
	if o.names.Empty() {
		return false
	}
	for id := range l.entries() {
		if name := o.names.Of(string(id)); name != "" && name != l.names[string(id)] {
			return true
		}
	}
	return false
}

// addNames names a list's next entries. An account that stays on the list keeps its
// name, even if the table has forgotten it.
func (o *outbox) addNames(l *list, entries []change.Entry) {
	if o.names.Empty() {
		return
	}
	for i := range entries {
		e := &entries[i]
		e.Name = o.names.Of(e.ID)
		if e.Name == "" {
			e.Name = l.names[e.ID]
		}
	}
	l.keepNames(entries)
}

func (l *list) keepNames(entries []change.Entry) {
	clear(l.names)
	for _, e := range entries {
		if e.Name == "" {
			continue
		}
		if l.names == nil {
			l.names = map[string]string{}
		}
		l.names[e.ID] = e.Name
	}
}

// restoreNames takes a list's names from its last message.
func (l *list) restoreNames(r *wire.Reader) {
	if !bytes.Contains(l.message(), []byte(`,"name":`)) {
		return
	}
	c, err := change.Decode("", l.message())
	if err != nil {
		r.Fail("a list's last change: %v", err)
	}
	l.keepNames(c.Top)
}
