package catalog

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/clout/clout/internal/algo/option"
)

// Params holds the parameters of every algorithm. Each ignores those that it
// does not use. Zero Epsilon, Delta, Samples, Lambda, MaxAccounts and Cutoff
// stand for the algorithm's default.
type Params struct {
	K           int
	Hops        int // 0 is unlimited
	Undirected  bool
	Epsilon     float64
	Delta       float64
	Samples     int
	Lambda      float64
	Weighted    bool
	HalfLife    time.Duration // 0 for none
	MaxAccounts int
	Model       string
	Probability string
	Cutoff      float64
	TightBound  bool
	Sampling    string // empty for the paper's

	// Seed and Tick, the length of a tick, are the same for all of an app's rankings.
	Seed uint64
	Tick time.Duration
}

const varOpt = "varopt"

// Defaults returns the parameters of a ranking that sets none.
func Defaults() Params { return Params{K: 10, Hops: 2} }

// inTicks returns a duration as a number of ticks.
func (p Params) inTicks(d time.Duration) float64 {
	if d == 0 {
		return 0
	}
	return float64(d) / float64(p.Tick)
}

// fromTicks undoes inTicks. Long durations a few nanoseconds apart give the same
// number of ticks, and of those it returns the roundest.
func (p Params) fromTicks(ticks float64) time.Duration {
	product := ticks * float64(p.Tick)
	nearest := func(x float64) time.Duration {
		if x >= math.MaxInt64 {
			return math.MaxInt64
		}
		return time.Duration(math.Round(x))
	}
	d := nearest(product)
	for _, candidate := range []time.Duration{
		d.Round(time.Second), d.Round(time.Millisecond), d,
		nearest(math.Nextafter(product, 0)), nearest(math.Nextafter(product, math.Inf(1))),
	} {
		if p.inTicks(candidate) == ticks {
			return candidate
		}
	}
	return d
}

// A Parameter declares a field of Params. Its flag, its variable, its key in the
// config file, its stored setting and its name in errors all follow from this.
type Parameter struct {
	// Name is that of the flag and the config key.
	Name string
	// field is the name in Params, and in the algorithms' own options.
	field string
	Usage string
	// Choices, if set, are the only values.
	Choices []string
	// storeZero stores the value even if it is zero. A new parameter must leave this
	// unset, and have zero as its default, so that older state still fits.
	storeZero bool
}

// Parameters returns what can be set for each ranking.
func Parameters() []Parameter {
	return []Parameter{
		{Name: "k", field: "K", Usage: "the length of each list"},
		{Name: "hops", field: "Hops", Usage: "how many steps reach goes, or 0 for no limit", storeZero: true},
		{Name: "undirected", field: "Undirected", Usage: "count each interaction both ways"},
		{Name: "epsilon", field: "Epsilon", Usage: "the error that a sketch or sieve may make (default: the algorithm's)"},
		{Name: "delta", field: "Delta", Usage: "the chance that dds errs by more (default: the algorithm's)"},
		{Name: "samples", field: "Samples", Usage: "the number of samples, in place of --epsilon and --delta"},
		{Name: "lambda", field: "Lambda", Usage: "the diffusion probability of dds and dd (default: the algorithm's)"},
		{Name: "weighted", field: "Weighted", Usage: "let dds and dd use each event's weight"},
		{Name: "half-life", field: "HalfLife", Usage: "how fast dds, dd and audience forget (default: never, or for audience the lifetime)"},
		{Name: "max-accounts", field: "MaxAccounts", Usage: "the most accounts that dds keeps (default: the algorithm's)"},
		{Name: "model", field: "Model", Usage: "the cascade model, if not the algorithm's own", Choices: []string{"ic", "lt", "mia"}},
		{Name: "probability", field: "Probability", Usage: "edge probabilities: weighted-cascade, trivalency, frequency, logistic, event, or a number"},
		{Name: "cutoff", field: "Cutoff", Usage: "the probability below which f-celf and dm ignore a path (default: the algorithm's)"},
		{Name: "tight-bound", field: "TightBound", Usage: "let greedy and the sieves take longer, to prove a closer upper bound"},
		{Name: "sampling", field: "Sampling", Usage: "how dds samples large accounts; varopt errs far less (default: uniform)", Choices: []string{"uniform", varOpt}},
	}
}

// Flag returns the parameter's flag, such as -k or --hops.
func (d Parameter) Flag() string {
	if len(d.Name) == 1 {
		return "-" + d.Name
	}
	return "--" + d.Name
}

// Pointer returns a pointer to the parameter's field in p.
func (d Parameter) Pointer(p *Params) any { return d.value(p).Addr().Interface() }

func (d Parameter) value(p *Params) reflect.Value {
	return reflect.ValueOf(p).Elem().FieldByName(d.field)
}

// settings returns the parameters as an app's manifest stores them.
func (p Params) settings() map[string]string {
	settings := map[string]string{}
	for _, d := range Parameters() {
		value := d.value(&p)
		if value.IsZero() && !d.storeZero {
			continue
		}
		if span, ok := value.Interface().(time.Duration); ok {
			settings[d.key()] = fmt.Sprint(p.inTicks(span))
		} else {
			settings[d.key()] = fmt.Sprint(value.Interface())
		}
	}
	return settings
}

// key returns the parameter's name among stored settings.
func (d Parameter) key() string {
	if _, ok := d.Pointer(&Params{}).(*time.Duration); ok {
		return d.Flag() + " in ticks"
	}
	return d.Flag()
}

// ParamsFrom returns the parameters that a ranking's stored settings stand for, in
// an app with the given tick and seed. It is the inverse of the Settings of [Spec].
func ParamsFrom(settings map[string]string, tick time.Duration, seed uint64) (Params, error) {
	p, declared := Params{Seed: seed, Tick: tick}, Parameters()
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		i := slices.IndexFunc(declared, func(d Parameter) bool { return d.key() == key })
		if i < 0 {
			return Params{}, fmt.Errorf("the stored setting %q is unknown to this release: run the release that stored it, or a later one", key)
		}
		if err := declared[i].parse(&p, settings[key]); err != nil {
			return Params{}, fmt.Errorf("the stored setting %q is damaged: %w", key, err)
		}
	}
	return p, nil
}

// parse sets the parameter's field in p from its stored text.
func (d Parameter) parse(p *Params, text string) (err error) {
	switch field := d.Pointer(p).(type) {
	case *string:
		*field = text
	case *bool:
		*field, err = strconv.ParseBool(text)
	case *int:
		*field, err = strconv.Atoi(text)
	case *float64:
		*field, err = strconv.ParseFloat(text, 64)
	case *time.Duration:
		var ticks float64
		ticks, err = strconv.ParseFloat(text, 64)
		*field = p.fromTicks(ticks)
	default:
		err = fmt.Errorf("no way to read a %T", field)
	}
	return err
}

// Explain rewords an algorithm's error about one of its options, to name the flag.
func Explain(algorithm string, err error) error {
	if bad, ok := errors.AsType[*option.Error](err); ok {
		for _, d := range Parameters() {
			if d.field == bad.Field {
				return option.Errorf(d.Name, "%s is %v: for %s, set it %s", d.Flag(), bad.Value, algorithm, bad.Want)
			}
		}
	}
	return err
}
