package ranking_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/tracker"
)

const byTag event.Selector = 7

func groupRules(algorithm string) ranking.Rules {
	spec := catalog.Spec("r", algorithm, catalog.Params{K: 3, Hops: 2, Tick: time.Minute})
	spec.Selector = byTag
	return ranking.Rules{Tick: tick.Rules{Length: time.Minute, Lifetime: tick.Lifetime{Mean: 3 * time.Minute, Max: 6 * time.Minute}}, Group: []ranking.Spec{spec}}
}

func tagged(minute int64, source, target string, groups ...string) event.Event {
	var streams []event.Stream
	for _, group := range groups {
		streams = append(streams, event.Stream{Selector: byTag, Group: group})
	}
	return event.Event{Source: source, Target: target, Time: minute * time.Minute.Microseconds(), Streams: &streams}
}

// rankAll ranks sorted events until all have expired. It saves and restores the set on the way.
func rankAll(t *testing.T, rules ranking.Rules, place ranking.Place, events []event.Event) (*ranking.Set, []ranking.Message) {
	newSet := func() *ranking.Set {
		set, err := ranking.NewSet(rules, place, ranking.Start{})
		if err != nil {
			t.Fatal(err)
		}
		return set
	}
	set := newSet()
	var messages []ranking.Message
	for batch := range rules.Tick.StreamBatches(events) {
		set.Apply(batch)
		for _, m := range set.Drain() {
			m.Value = slices.Clone(m.Value)
			messages = append(messages, m)
		}
		if saved := set; len(rules.Group) > 0 && batch.All.Tick()%7 == 0 {
			set = newSet()
			if err := restore(t, saved, set); err != nil {
				t.Fatal(err)
			}
		}
	}
	set.Expire(1000)
	return set, append(messages, set.Drain()...)
}

// lists returns, by group, what does not depend on whether a list has ended before.
func lists(t *testing.T, messages []ranking.Message) map[string][]string {
	byGroup := map[string][]string{}
	for _, m := range messages {
		if m.Value != nil {
			c, err := change.Decode(m.Key, m.Value)
			if err != nil {
				t.Fatal(err)
			}
			byGroup[c.Group] = append(byGroup[c.Group], fmt.Sprint(c.AsOf, c.Top, c.Value, c.Entered, c.Left))
		}
	}
	return byGroup
}

func TestAGroupsListsAreThoseOfItsEventsAlone(t *testing.T) {
	for _, algorithm := range catalog.Names() {
		for seed := range uint64(3) {
			random := rand.New(rand.NewPCG(seed, 1))
			var events []event.Event
			own := map[string][]event.Event{}
			for i := range int64(300) {
				// The rarer groups end, and return.
				groups := slices.Compact([]string{fmt.Sprint("#", int(2*random.ExpFloat64())), fmt.Sprint("#", int(2*random.ExpFloat64()))})
				e := tagged(i/5-20, fmt.Sprint(random.IntN(8)), fmt.Sprint(random.IntN(14)), groups[random.IntN(len(groups)+1):]...)
				if random.IntN(15) == 0 {
					e.Op = tracker.RemoveEdge
				} else if random.IntN(30) == 0 {
					e.Op, e.Target = tracker.RemoveAccount, ""
				}
				events = append(events, e)
				for _, s := range *e.Streams {
					own[s.Group] = append(own[s.Group], e)
				}
			}
			rules := groupRules(algorithm)
			_, messages := rankAll(t, rules, ranking.Place{}, events)
			got := lists(t, messages)

			rules.Group[0].Selector = 0
			rules.Global, rules.Group = rules.Group, nil
			for group, events := range own {
				// A tick of only self-loops does not reach a group.
				events = slices.DeleteFunc(events, func(e event.Event) bool { return e.SelfLoop() })
				_, alone := rankAll(t, rules, ranking.Place{}, events)
				if want := lists(t, alone)[""]; !slices.Equal(got[group], want) {
					t.Errorf("%s, seed %d, group %s:\n%q, want\n%q", algorithm, seed, group, got[group], want)
				}
			}
		}
	}
}

func TestAnEmptyGroupEndsAndReturnsWithAHigherSeq(t *testing.T) {
	rules := groupRules("greedy")
	rules.Tick.Lifetime = tick.Lifetime{Max: time.Minute}
	set, messages := rankAll(t, rules, ranking.Place{}, []event.Event{tagged(0, "ann", "bo", "#go/<b>"), tagged(2, "cy", "di", "#go/<b>")})
	var got []string
	for _, m := range messages {
		got = append(got, fmt.Sprintf("%s %d %s", m.Key, m.Seq, m.Value))
	}
	const key, head = "r/group/#go/<b> ", ` {"version":1,"ranking":"r","algorithm":"greedy","scope":"group","group":"#go/\u003cb\u003e",`
	want := []string{
		key + `2071186561` + head + `"seq":2071186561,"as_of":"1970-01-01T00:01:00Z","events":1,"value":2,"upper_bound":2,"top":[{"rank":1,"id":"ann","score":2}],"entered":["ann"],"left":[]}`,
		key + `2071186562` + head + `"seq":2071186562,"as_of":"1970-01-01T00:02:00Z","events":1,"value":0,"upper_bound":0,"top":[],"entered":[],"left":["ann"]}`,
		key + `2071186562 `,
		key + `2071186565` + head + `"seq":2071186565,"as_of":"1970-01-01T00:03:00Z","events":1,"value":2,"upper_bound":2,"top":[{"rank":1,"id":"cy","score":2}],"entered":["cy"],"left":[]}`,
		key + `2071186566` + head + `"seq":2071186566,"as_of":"1970-01-01T00:04:00Z","events":1,"value":0,"upper_bound":0,"top":[],"entered":[],"left":["cy"]}`,
		key + `2071186566 `,
	}
	if !slices.Equal(got, want) || set.Stats()[0].Groups.Live != 0 {
		t.Errorf("got\n%q\nwant\n%q\nwith %+v", got, want, set.Stats()[0].Groups)
	}
}

func TestTheSameGroupsAreRefusedByAnyNumberOfMergers(t *testing.T) {
	rules := groupRules("count")
	rules.MaxGroups = 512
	var events []event.Event
	for i := range int64(3000) {
		events = append(events, tagged(i/300, "ann", "bo", fmt.Sprint(i%1300)))
	}
	set, messages := rankAll(t, rules, ranking.Place{}, events)
	want, refused := lists(t, messages), set.Stats()[0].Groups.Refused
	if refused == 0 || refused > 2000 {
		t.Fatalf("%d interactions were refused", refused)
	}
	got := map[string][]string{}
	for merger := range 3 {
		set, messages := rankAll(t, rules, ranking.Place{Merger: merger, Mergers: 3}, events)
		maps.Copy(got, lists(t, messages))
		refused -= set.Stats()[0].Groups.Refused
	}
	if !maps.EqualFunc(got, want, slices.Equal) || refused != 0 {
		t.Errorf("three mergers differ from one, and by %d refused interactions", int64(refused))
	}
}
