package ranking

import "github.com/clout/clout/tracker"

// A View is one list of a Set, for reading. It is valid until the Set next changes.
type View struct {
	Spec Spec
	// Tracker is nil for a group that is not live.
	Tracker tracker.Tracker
	// Top is the list as it was last published.
	Top []tracker.Entry
}

// Views returns each ranking's list of a group, or with no group, of the Set's own scope.
func (s *Set) Views(group string) (views []View) {
	if group == "" {
		for _, r := range s.rankings {
			views = append(views, View{r.spec, r.list.tracker, r.list.top()})
		}
		return views
	}
	for _, g := range s.grouped {
		view := View{Spec: g.spec}
		if gr := g.groups[group]; gr != nil {
			view.Tracker, view.Top = g.trackerOf(gr), gr.list.top()
		}
		views = append(views, view)
	}
	return views
}
