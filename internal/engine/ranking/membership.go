package ranking

import "github.com/clout/clout/tracker"

// A membership finds who enters and leaves a list. It holds only buffers.
type membership struct {
	before        []member
	entered, left []string
}

type member struct {
	id    []byte
	stays bool
}

// Up to this many entries are searched faster than they are put in a map.
const shortList = 16

// compare returns the ids that top has and a list's last change lacks, and the reverse,
// each in its list's order. They are valid until the next call.
func (m *membership) compare(l *list, top []tracker.Entry) (entered, left []string) {
	before := m.before[:0]
	for id := range l.entries() {
		// Most lists differ in their scores only, and long ones near their ends.
		if len(before) == 0 && len(top) > 0 && top[0].ID == string(id) {
			top = top[1:]
		} else {
			before = append(before, member{id: id})
		}
	}
	var places map[string]int
	if len(before) > shortList {
		places = make(map[string]int, len(before))
		for i, old := range before {
			places[string(old.id)] = i
		}
	}
	entered, left = m.entered[:0], m.left[:0]
	next := 0 // most accounts follow the same one as before
	for _, e := range top {
		i, found := places[e.ID]
		if places == nil {
			i, found = search(before, e.ID, next)
		}
		if found {
			before[i].stays, next = true, i+1
		} else {
			entered = append(entered, e.ID)
		}
	}
	for _, old := range before {
		if !old.stays {
			left = append(left, string(old.id))
		}
	}
	m.before, m.entered, m.left = before, entered, left
	return entered, left
}

// search looks for an id from one place on, and then before it.
func search(members []member, id string, from int) (int, bool) {
	for i := range members {
		if i += from; i >= len(members) {
			i -= len(members)
		}
		if !members[i].stays && string(members[i].id) == id {
			return i, true
		}
	}
	return 0, false
}
