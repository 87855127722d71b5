package main

import (
	"time"

	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/catalog"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/service/app"
)

// tickFlags say how events become a graph.
type tickFlags struct{ tick.Rules }

func (f *tickFlags) register(fs *pflag.FlagSet) {
	defaults := app.Defaults().Rules.Tick
	durationVar(fs, &f.Length, "tick", defaults.Length, time.Millisecond, "the stretch of event time between two answers")
	f.Lifetime = defaults.Lifetime
	fs.Var(parsed[tick.Lifetime]{value: &f.Lifetime, kind: "lifetime", parse: tick.ParseLifetime, format: tick.Lifetime.String},
		"lifetime", "how long an interaction counts: a duration, forever, or geometric:MEAN:MAX")
	fs.Uint64Var(&f.Seed, "seed", 0, "the seed of all sampling")
}

func (f *tickFlags) rules() (tick.Rules, error) {
	if f.Length%time.Millisecond != 0 {
		return tick.Rules{}, option.Errorf("tick", "--tick is %s: give a whole number of milliseconds", f.Length)
	}
	return f.Rules, nil
}

// paramFlags are a tracker's parameters.
type paramFlags struct{ catalog.Params }

func (f *paramFlags) register(fs *pflag.FlagSet) {
	f.Params = catalog.Defaults()
	for _, d := range catalog.Parameters() {
		switch p := d.Pointer(&f.Params).(type) {
		case *int:
			shorthand := ""
			if len(d.Name) == 1 {
				shorthand = d.Name
			}
			fs.IntVarP(p, d.Name, shorthand, *p, d.Usage)
		case *bool:
			fs.BoolVar(p, d.Name, *p, d.Usage)
		case *float64:
			fs.Float64Var(p, d.Name, *p, d.Usage)
		case *time.Duration:
			durationVar(fs, p, d.Name, *p, 0, d.Usage)
		case *string:
			if d.Choices != nil {
				choiceVar(fs, p, d.Name, *p, d.Usage, d.Choices...)
			} else {
				fs.StringVar(p, d.Name, *p, d.Usage)
			}
		}
	}
}

func (f *paramFlags) params(rules tick.Rules) catalog.Params {
	p := f.Params
	p.Seed, p.Tick = rules.Seed, rules.Length
	return p
}
