package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/infra/feed"
	"github.com/clout/clout/internal/infra/retry"
)

type watchCommand struct {
	kafka               kafkaFlags
	watcher             watcher
	topic, scope        string
	rankings, groups    []string
	history, listGroups bool
	limit, offset       uint
}

func newWatch() *cobra.Command {
	var w watchCommand
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Show the rankings as they change",
		Long: `Subscribes to the output topic, starts from the latest lists, and drops repeats.
On a terminal the lists are redrawn in place. In a pipe each change is a line of JSON.

With --scope group a terminal shows the busiest groups, which are those with the
most interactions since they were last empty, and a pipe gets every group's changes.`,
		Example: `  clout watch --ranking reach
  clout watch --scope both | jq -c '{ranking, partition, entered}'
  clout watch --group '#go'
  clout watch --list-groups --limit 50 --offset 50`,
		Args: noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return w.run(cmd) },
	}
	fs := cmd.Flags()
	outputTopicVar(fs, &w.topic)
	fs.StringSliceVar(&w.rankings, "ranking", nil, "show only the ranking of this `name`")
	scopeVar(fs, &w.scope, "global", "which lists to show, where both is global and partition")
	fs.StringArrayVar(&w.groups, "group", nil, "show the lists of the group of this `name` in place of a scope; repeat for several")
	fs.BoolVar(&w.listGroups, "list-groups", false, "print the busiest groups and their leaders once, and end")
	fs.UintVar(&w.limit, "limit", 20, "how many of the busiest groups to show")
	fs.UintVar(&w.offset, "offset", 0, "how many of the busiest groups to skip")
	w.watcher.registerFormat(fs)
	fs.BoolVar(&w.history, "history", false, "start with all changes that the topic still holds")
	w.kafka.register(fs)
	return cmd
}

func (w *watchCommand) run(cmd *cobra.Command) error {
	switch {
	case slices.Contains(w.groups, ""):
		return option.Errorf("group", "--group is empty: give a group's name, in quotes if it begins with #")
	case w.limit == 0:
		return option.Errorf("limit", "--limit is 0: give at least 1")
	case w.listGroups && w.history:
		return option.Errorf("list-groups", "--list-groups shows the groups as they are now: leave out --history")
	}
	if w.listGroups {
		w.scope = change.KindGroup
	}
	if w.listGroups || w.groups == nil && w.scope == change.KindGroup {
		w.watcher.busiest = &feed.GroupQuery{Offset: int(min(w.offset, math.MaxInt32)), Limit: int(min(w.limit, math.MaxInt32))}
	}
	connection, err := w.kafka.config(cmd.Context())
	if err != nil {
		return err
	}
	retrier := retry.New(logFlags{}.logger(cmd.ErrOrStderr()))
	changes, err := feed.Dial(cmd.Context(), connection, retrier, w.topic, feed.Options{History: w.history, Keys: w.wants})
	if err != nil {
		return err
	}
	defer changes.Close()
	if w.listGroups {
		return w.watcher.listGroups(cmd.OutOrStdout(), changes)
	}
	w.watcher.header = []string{"clout: watching " + w.topic + ". Ctrl-C quits."}
	return unlessStopped(w.watcher.show(cmd.Context(), cmd.OutOrStdout(), changes))
}

func (w *watchCommand) wants(text string) bool {
	key, ok := change.ParseKey(text)
	switch {
	case !ok || w.rankings != nil && !slices.Contains(w.rankings, key.Ranking):
		return false
	case w.groups != nil:
		return slices.Contains(w.groups, key.Scope.Group())
	case key.Scope.Kind() == change.KindGroup:
		return w.scope == change.KindGroup
	}
	return covers(w.scope, key.Scope.Kind())
}

// unlessStopped drops the error of a command whose usual end is to be stopped.
func unlessStopped(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
