package ranking

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

// MaxGroups is how many live groups a ranking has room for. As each slot has an equal
// share, the first is refused at about a million.
const MaxGroups = 1 << 20

// GroupStats describes a ranking at the scope group.
type GroupStats struct {
	Live int
	// Refused counts the interactions that would have begun a group beyond the limit.
	Refused uint64
}

// A groupRanking keeps a list for each live group of one Spec. A tick costs time only
// for the groups in which something arrives or expires.
type groupRanking struct {
	spec  Spec
	place Place
	// nameAt is where the name begins in a group's key.
	nameAt int
	// A group's first change has the seq seqBase + twice its tick. It has at most one
	// change a tick, and one more if its ranking is removed, so if it ends and returns,
	// its seq is higher than before.
	seqBase int64

	groups   map[string]*group
	expiries expiryIndex
	inSlot   [slots]int32
	perSlot  int32
	refused  uint64

	// spare is the tracker of the last group that was packed, for the next to be unpacked.
	spare tracker.Tracker
	state []byte // reused by pack
}

type group struct {
	// key is that of its changes, and ends in its name.
	key  string
	list list
	// expires is the tick under which the group is in the expiry index, or tracker.Never.
	expires int64
	// packed is the tracker's saved state, while the list has no tracker.
	packed string
}

func newGroupRanking(spec Spec, rules Rules, place Place, start Start) *groupRanking {
	firstTick := rules.Tick.Of(time.Time{}.UnixMicro()) // no event is older than the year 1
	return &groupRanking{
		spec: spec, place: place, nameAt: len(keyOf(&spec, change.Group("g"))) - len("g"), seqBase: int64(start.GroupSeq) + 1 - 2*firstTick,
		groups: map[string]*group{}, perSlot: int32(cmp.Or(rules.MaxGroups, MaxGroups) / slots),
	}
}

func (g *groupRanking) nameOf(gr *group) string { return gr.key[g.nameAt:] }

func (g *groupRanking) address(gr *group) address {
	return address{&g.spec, change.Group(g.nameOf(gr)), gr.key}
}

// step goes through the groups that a tick touches, in order of name. Removals touch all.
func (g *groupRanking) step(now int64, batches []tick.StreamBatch, removals []tracker.Interaction, at phase, out *outbox) {
	due := g.expiries.take(now)
	if at == warmed || len(removals) > 0 {
		due = g.sorted()
	}
	out.messages = slices.Grow(out.messages, len(due)+len(batches)/max(g.place.Mergers, 1))
	var (
		buffer [prefetchGroups]visit
		visits = buffer[:0]
		empty  = tracker.NewBatch(now, nil)
	)
	for len(due)+len(batches) > 0 {
		if len(batches) == 0 || len(due) > 0 && g.nameOf(due[0]) < batches[0].Stream.Group {
			visits, due = append(visits, visit{g.nameOf(due[0]), due[0], empty}), due[1:]
		} else {
			b := &batches[0]
			v := visit{name: b.Stream.Group, batch: b.Batch}
			if len(due) > 0 && g.nameOf(due[0]) == v.name {
				v.group, due = due[0], due[1:]
			}
			if MergerOf(b.Stream, g.place.Mergers) == g.place.Merger {
				visits = append(visits, v)
			}
			batches = batches[1:]
		}
		if len(visits) == len(buffer) || len(due)+len(batches) == 0 {
			g.prefetch(visits)
			g.visitAll(visits, removals, at, out)
			visits = buffer[:0]
		}
	}
}

// A visit is a group's turn in a tick.
type visit struct {
	name  string
	group *group // nil if it is new, or has yet to be looked up
	batch tracker.Batch
}

func (g *groupRanking) visitAll(visits []visit, removals []tracker.Interaction, at phase, out *outbox) {
	for _, v := range visits {
		switch {
		case v.group != nil:
			g.update(v.group, v.batch, removals, at, out)
		case g.inSlot[slotOf(v.name)] < g.perSlot:
			g.update(g.add(v.name), v.batch, nil, at, out)
		default:
			g.refused += count(v.batch)
		}
	}
}

func (g *groupRanking) newTracker() tracker.Tracker {
	t, err := g.spec.New()
	if err != nil {
		// Rules.Check has called it, and it must give the same each time.
		panic(fmt.Sprintf("ranking %s: its tracker could be made once, and not again: %v", g.spec.Name, err))
	}
	enableAccountRemoval(t)
	return t
}

func (g *groupRanking) add(name string) *group {
	gr := &group{key: keyOf(&g.spec, change.Group(name)), list: list{tracker: g.newTracker()}, expires: tracker.Never}
	g.groups[g.nameOf(gr)] = gr
	g.inSlot[slotOf(name)]++
	return gr
}

func (g *groupRanking) update(gr *group, b tracker.Batch, removals []tracker.Interaction, at phase, out *outbox) {
	g.unpack(gr)
	l, now := &gr.list, b.Tick()
	l.events += count(b)
	l.tracker.Apply(account.WithRemovals(b, removals))
	if at != warming {
		if len(l.message()) == 0 {
			l.seq = uint64(g.seqBase + 2*now - 1)
		}
		out.offer(g.address(gr), l, l.ask(), now)
	}
	g.expiries.move(gr, l.tracker.NextExpiry())
	if gr.expires == tracker.Never && l.tracker.Stats().Accounts == 0 && len(l.tracker.Top().Top) == 0 {
		out.end(g.address(gr), l, now)
		delete(g.groups, g.nameOf(gr))
		g.inSlot[slotOf(g.nameOf(gr))]--
		gr.list = list{} // a stale entry of the index may still point to the group
		return
	}
	g.pack(gr)
}

func byName(a, b *group) int { return strings.Compare(a.key, b.key) }

func (g *groupRanking) sorted() []*group { return slices.SortedFunc(maps.Values(g.groups), byName) }

// busiest returns at most n groups, those with the most events first.
func (g *groupRanking) busiest(n int) []*group {
	groups := slices.SortedFunc(maps.Values(g.groups), func(a, b *group) int {
		return cmp.Or(cmp.Compare(b.list.events, a.list.events), byName(a, b))
	})
	return groups[:min(n, len(groups))]
}
