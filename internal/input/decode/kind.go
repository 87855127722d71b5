package decode

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/input/field"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/tracker"
)

// kinds holds what an event takes from its kind, such as like or repost.
type kinds struct {
	weight   byKind[float64]
	lifetime byKind[time.Duration]
	op       byKind[action]
}

// An action is an op, or the decision to skip.
type action struct {
	op   tracker.Op
	skip error
}

func parseKinds(o Options) (k kinds, err error) {
	if k.weight, err = parseByKind("kind-weight", o.KindWeight, field.Weight); err != nil {
		return kinds{}, err
	}
	if k.lifetime, err = parseByKind("kind-lifetime", o.KindLifetime, field.Lifetime); err != nil {
		return kinds{}, err
	}
	k.op, err = parseByKind("kind-op", o.KindOp, parseAction)
	return k, err
}

func parseAction(text []byte) (action, error) {
	if string(text) == "skip" {
		return action{skip: skipped("--kind-op skips its kind")}, nil
	}
	op, err := field.Op(text)
	if err != nil {
		return action{}, fmt.Errorf("%w, or skip", err)
	}
	return action{op: op}, nil
}

func (a action) String() string {
	if a.skip != nil {
		return "skip"
	}
	return field.FormatOp(a.op)
}

func (k kinds) settings() map[string]string {
	settings := map[string]string{}
	k.weight.describe(settings, "kind-weight", func(w float64) string { return strconv.FormatFloat(w, 'g', -1, 64) })
	k.lifetime.describe(settings, "kind-lifetime", field.FormatLifetime)
	k.op.describe(settings, "kind-op", action.String)
	return settings
}

// byKind maps kinds to values. The key * stands for every other kind.
type byKind[T any] map[string]T

func parseByKind[T any](flag string, pairs []string, parse func([]byte) (T, error)) (byKind[T], error) {
	table := byKind[T]{}
	for _, pair := range pairs {
		i := strings.LastIndexByte(pair, '=')
		if i <= 0 {
			return nil, option.Errorf(flag, "--%s %s: write KIND=VALUE", flag, quote.Text(pair))
		}
		kind := strings.TrimSpace(pair[:i])
		if _, twice := table[kind]; twice {
			return nil, option.Errorf(flag, "--%s names %s twice: keep one", flag, quote.Text(kind))
		}
		v, err := parse([]byte(strings.TrimSpace(pair[i+1:])))
		if err != nil {
			return nil, option.Errorf(flag, "--%s for %s: %w", flag, quote.Text(kind), err)
		}
		table[kind] = v
	}
	return table, nil
}

func (table byKind[T]) get(kind []byte) (v T, ok bool) {
	if len(table) == 0 {
		return v, false
	}
	if v, ok = table[string(kind)]; !ok {
		v, ok = table["*"]
	}
	return v, ok
}

func (table byKind[T]) describe(settings map[string]string, flag string, format func(T) string) {
	var pairs []string
	for kind, v := range table {
		pairs = append(pairs, kind+"="+format(v))
	}
	slices.Sort(pairs)
	if len(pairs) > 0 {
		settings[flag] = strings.Join(pairs, ", ")
	}
}
