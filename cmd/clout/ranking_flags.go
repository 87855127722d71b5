package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/service/settings"
)

// bothScopes is the value of a scope flag for global and partition.
const bothScopes = "both"

// rankingFlags say what is ranked and how.
type rankingFlags struct {
	ticks      tickFlags
	params     paramFlags
	algorithms []string
	scope      string
	groupField []string
	publish    string
}

func scopeVar(fs *pflag.FlagSet, p *string, value, usage string) {
	choiceVar(fs, p, "scope", value, usage, change.KindGlobal, change.KindPartition, bothScopes, change.KindGroup)
}

func (f *rankingFlags) register(fs *pflag.FlagSet) {
	fs.StringSliceVar(&f.algorithms, "algorithm", nil, "run the algorithm of this `name` in place of the default rankings; repeat for several")
	scopeVar(fs, &f.scope, bothScopes, "where rankings run besides in groups, or group for nowhere else")
	fs.StringArrayVar(&f.groupField, "group-field", nil, "also rank each group of events, by the `path` to their groups, such as tags[*]; repeat for fallbacks")
	f.ticks.register(fs)
	f.params.register(fs)
	choiceVar(fs, &f.publish, "publish", "all", "which differences in a list are a change", "all", "members")
}

// A rankingEntry is one ranking before its scopes are spelled out.
type rankingEntry struct {
	name, algorithm, scope string
	params                 paramFlags
	// The ranking runs at the scope group too if the selection has a group field.
	selection decode.Selection
	// For a ranking in the config file, these are its line and those of its keys.
	origin string
	keys   origins
}

// locate adds to an error the line of the ranking, or of its key that is at fault.
func (e rankingEntry) locate(err error) error {
	if e.origin == "" || flagAtFault(err) != "" {
		return e.keys.locate(err)
	}
	return fmt.Errorf("%s: %w", e.origin, err)
}

func (f *rankingFlags) rules(fs *pflag.FlagSet) (rules ranking.Rules, err error) {
	if rules.Tick, err = f.ticks.rules(); err != nil {
		return rules, err
	}
	rules.MembersOnly = f.publish == "members"
	entries, err := f.entries(configOf(fs))
	if err != nil {
		return rules, err
	}
	if rules, err = f.withRankings(rules, entries); err != nil {
		return rules, err
	}
	switch {
	case len(rules.Group) == 0 && f.scope == change.KindGroup:
		return rules, option.Errorf("scope", "--scope group needs the events' groups: give --group-field")
	case len(rules.Group) == 0 && len(f.groupField) > 0:
		return rules, option.Errorf("group-field", "--group-field has no effect, as each ranking in the config file has another scope: give one the scope group")
	case len(rules.All()) == 0:
		return rules, fmt.Errorf("no ranking runs at --scope %s: change that, or the rankings in the config file", f.scope)
	}
	return rules, nil
}

// withRankings returns rules that have none yet with the entries' rankings. A check makes
// every tracker, so it checks after each entry only to find the one at fault.
func (f *rankingFlags) withRankings(rules ranking.Rules, entries []rankingEntry) (ranking.Rules, error) {
	all := rules
	var err error
	for _, e := range entries {
		err = cmp.Or(err, f.add(&all, e))
	}
	if err = cmp.Or(err, all.Check()); err == nil {
		return all, nil
	}
	for _, e := range entries {
		if err := cmp.Or(f.add(&rules, e), rules.Check()); err != nil {
			return rules, e.locate(err)
		}
	}
	return rules, err
}

// add adds a ranking to the rules, at each scope at which it runs.
func (f *rankingFlags) add(rules *ranking.Rules, e rankingEntry) error {
	if _, err := catalog.Lookup(e.algorithm); err != nil {
		return err
	}
	spec := catalog.Spec(e.name, e.algorithm, catalog.ForLifetime(e.algorithm, e.params.params(f.ticks.Rules), f.ticks.Lifetime))
	whole, err := settings.Select(spec, decode.Selection{Where: e.selection.Where})
	if err != nil {
		return err
	}
	if covers(e.scope, change.KindGlobal) && covers(f.scope, change.KindGlobal) {
		rules.Global = append(rules.Global, whole)
	}
	if covers(e.scope, change.KindPartition) && covers(f.scope, change.KindPartition) {
		rules.Partition = append(rules.Partition, whole)
	}
	if len(e.selection.Group) > 0 {
		spec, err = settings.Select(spec, e.selection)
		rules.Group = append(rules.Group, spec)
	}
	return err
}

// covers reports whether the value of a scope flag takes in a scope.
func covers(flag, scope string) bool { return flag == scope || flag == bothScopes }

// entries returns the rankings that --algorithm names, else those that the config
// file lists, else the defaults.
func (f *rankingFlags) entries(config *configFile) (entries []rankingEntry, err error) {
	grouped := decode.Selection{Group: f.groupField}
	switch listed := config.rankings; {
	case len(f.algorithms) > 0:
		for _, name := range f.algorithms {
			entries = append(entries, rankingEntry{name: name, algorithm: name, scope: bothScopes, params: f.params, selection: grouped})
		}
	case listed == nil:
		for _, r := range catalog.DefaultRankings() {
			entries = append(entries,
				rankingEntry{name: r.Name, algorithm: r.Global, scope: change.KindGlobal, params: f.params, selection: grouped},
				rankingEntry{name: r.Name, algorithm: r.Partition, scope: change.KindPartition, params: f.params})
		}
	case listed.Kind != yaml.SequenceNode || len(listed.Content) == 0:
		return nil, fmt.Errorf("%s: rankings takes a list, with items such as `- {name: reach, algorithm: greedy}`", lineOf(config.path, listed))
	default:
		for _, node := range listed.Content {
			e, err := f.entry(config.path, node)
			if err != nil {
				return nil, err
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// entry reads one listed ranking. The flags give the parameters that it leaves out.
func (f *rankingFlags) entry(path string, node *yaml.Node) (rankingEntry, error) {
	e := rankingEntry{origin: lineOf(path, node), keys: origins{}}
	fs := pflag.NewFlagSet("", pflag.ContinueOnError)
	fs.StringVar(&e.name, "name", "", "")
	fs.StringVar(&e.algorithm, "algorithm", "", "")
	fs.StringArrayVar(&e.selection.Group, "group-field", nil, "")
	fs.StringArrayVar(&e.selection.Where, "where", nil, "")
	scopeVar(fs, &e.scope, "", "")
	e.params.register(fs)
	e.params = f.params
	err := eachKey(path, node, func(key string, value *yaml.Node) error {
		if fs.Lookup(key) == nil {
			return fmt.Errorf("a ranking has no key %s: it takes name, algorithm, scope, group-field, where, and parameters such as k and hops", key)
		}
		e.keys[key] = lineOf(path, value)
		return setFromYAML(fs, key, value)
	})
	if err != nil {
		return e, err
	}
	e.name = cmp.Or(e.name, e.algorithm)
	if len(e.selection.Group) > 0 {
		e.scope = cmp.Or(e.scope, change.KindGroup)
	} else if e.scope != change.KindGlobal && e.scope != change.KindPartition {
		e.scope, e.selection.Group = cmp.Or(e.scope, bothScopes), f.groupField
	}
	switch _, err := e.selection.Canonical(); {
	case err != nil:
		return e, fmt.Errorf("%s: %w", e.origin, err)
	case e.algorithm == "":
		return e, fmt.Errorf("%s: the ranking needs an algorithm", e.origin)
	case e.scope == change.KindGroup && len(e.selection.Group) == 0:
		return e, fmt.Errorf("%s: a ranking at the scope group needs a group-field", e.origin)
	}
	return e, nil
}
