package ranking_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

func TestPackedGroupsCanBeReadAndResized(t *testing.T) {
	rulesOf := func(k int) ranking.Rules {
		spec := catalog.Spec("r", "dm", catalog.Params{K: k})
		spec.Selector = byTag
		return ranking.Rules{Tick: tick.Rules{Length: time.Minute, Lifetime: tick.Lifetime{Max: time.Hour}}, Group: []ranking.Spec{spec}}
	}
	set, err := ranking.NewSet(rulesOf(1), ranking.Place{}, ranking.Start{})
	if err != nil {
		t.Fatal(err)
	}
	events := []event.Event{tagged(0, "ann", "bo", "#a", "#b", "#c"), tagged(0, "cy", "di", "#b", "#c"), tagged(0, "ed", "flo", "#c")}
	for batch := range rulesOf(1).Tick.StreamBatches(events) {
		set.Apply(batch)
	}
	if err := set.Revise(rulesOf(3), 0); err != nil {
		t.Fatal(err)
	}
	set.Expire(1)
	set.PublishAll(1, 3)

	// All three views are held at once, so none may share a tracker.
	var got []string
	for _, view := range slices.Concat(set.Views("#a"), set.Views("#b"), set.Views("#c")) {
		got = append(got, fmt.Sprint(view.Tracker.Stats().Edges, " edges, ", len(view.Top), " listed"))
	}
	if want := []string{"1 edges, 1 listed", "2 edges, 2 listed", "3 edges, 3 listed"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
