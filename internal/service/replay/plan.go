// Package replay works out what a replay covers, or where a new app starts, and notes
// how far a replay has got.
package replay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/service/servers"
	"github.com/clout/clout/tracker"
)

// A warm-up starts this long before its first event, by the records' timestamps.
const warmUpMargin = 15 * time.Minute

// How many of a partition's last records are searched for its latest event.
const latestWithin = 100

// A Plan is a Range worked out once, so that a resumed replay covers the same.
type Plan struct {
	From string `json:"from"`
	To   string `json:"to"`
	// First and End are each worker's offsets. End is exclusive.
	First []int64 `json:"first"`
	End   []int64 `json:"end"`
	// Events before the time Earliest are skipped. It is tick.Unset without --from.
	Earliest int64 `json:"earliest"`
	// No tick after Limit is closed. It is tracker.Never without a time in --to.
	Limit int64 `json:"limit"`
	// Bans counts the distinct records in a replay's topic of bans when it began.
	Bans int `json:"bans,omitempty"`
}

// A Planner works out plans for the input topics that are added to it.
type Planner struct {
	Servers *servers.Servers
	Rules   tick.Rules

	inputs []input // by worker
}

type input struct {
	topic     broker.Topic
	partition int
	mapping   *decode.Mapping
}

// Add adds a topic, whose partitions are the next workers'.
func (pl *Planner) Add(topic broker.Topic, mapping *decode.Mapping) {
	for p := range topic.Partitions {
		pl.inputs = append(pl.inputs, input{topic, p, mapping})
	}
}

// offsets looks up a place for every worker.
func (pl *Planner) offsets(ctx context.Context, place int64) (offsets []int64, err error) {
	offsets = make([]int64, len(pl.inputs))
	for i, in := range pl.inputs {
		if offsets[i], err = pl.Servers.Offset(ctx, in.topic, in.partition, place); err != nil {
			return nil, err
		}
	}
	return offsets, nil
}

// whole returns the plan of all that the topics hold.
func (pl *Planner) whole(ctx context.Context, r Range) (p *Plan, err error) {
	p = &Plan{From: r.From.String(), To: r.To.String(), Earliest: tick.Unset, Limit: tracker.Never}
	if p.First, err = pl.offsets(ctx, broker.Start); err != nil {
		return nil, err
	}
	p.End, err = pl.offsets(ctx, broker.End)
	return p, err
}

// Plan also returns the first tick to publish, if there is a warm-up.
func (pl *Planner) Plan(ctx context.Context, r Range) (*Plan, *int64, error) {
	if err := cmp.Or(pl.checkOffsets(r.From), pl.checkOffsets(r.To)); err != nil {
		return nil, nil, err
	}
	p, err := pl.whole(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	for partition := range p.End {
		if offset, ok := r.To.offset(partition); ok {
			p.End[partition] = max(p.First[partition], min(p.End[partition], offset))
		}
	}
	if r.To.time != nil {
		p.Limit = pl.Rules.Of(*r.To.time - 1)
	}
	from := r.From.time
	if r.From.offsets != nil {
		if from, err = pl.timeAt(ctx, r.From, p); err != nil {
			return nil, nil, err
		}
	}
	if from == nil {
		pl.warnOfDeleted(p.First, p.First, "the start of the input is gone, so lists over all time lack its events; `clout serve --reconfigure` keeps an app's state")
		return p, nil, nil
	}
	return pl.warmUp(ctx, p, *from)
}

// PlanStart is Plan for a service that starts at a time, or with the zero Bound, at its
// latest event. It returns no plan if there is none.
func (pl *Planner) PlanStart(ctx context.Context, from Bound) (*Plan, *int64, error) {
	p, err := pl.whole(ctx, Range{From: from})
	if err != nil {
		return nil, nil, err
	}
	if from.time != nil {
		return pl.warmUp(ctx, p, *from.time)
	}
	latest, now := tick.Unset, time.Now().UnixMicro()
	for worker, end := range p.End {
		err := pl.scan(ctx, worker, max(p.First[worker], end-latestWithin), end, func(t int64) bool {
			latest = max(latest, min(t, now))
			return true
		})
		if err != nil {
			return nil, nil, err
		}
	}
	if latest == tick.Unset {
		return nil, nil, nil
	}
	return pl.warmUp(ctx, p, latest)
}

func (pl *Planner) checkOffsets(b Bound) error {
	topic := pl.inputs[0].topic
	for partition := range b.offsets {
		switch {
		case len(pl.inputs) > topic.Partitions:
			return fmt.Errorf("%s does not say which topic it means: with several, give a time", b)
		case partition >= topic.Partitions:
			return fmt.Errorf("%s names partition %d, and topic %s has only %d", b, partition, topic.Name, topic.Partitions)
		}
	}
	return nil
}

// warmUp makes a plan start one lifetime before a time, and returns that time's tick.
func (pl *Planner) warmUp(ctx context.Context, p *Plan, from int64) (*Plan, *int64, error) {
	rules, first := pl.Rules, pl.Rules.Of(from)
	if first > p.Limit {
		return nil, nil, option.Errorf("to", "--to %s is not after --from %s", p.To, p.From)
	}
	warm := p.First
	if rules.Lifetime.Max != event.Forever {
		p.Earliest = rules.End(first - rules.Ticks(rules.Lifetime.Max) - 1).UnixMicro()
		// A record is written after its event, give or take the producer's clock.
		var err error
		if warm, err = pl.offsets(ctx, max(0, (p.Earliest-warmUpMargin.Microseconds())/1000)); err != nil {
			return nil, nil, err
		}
	}
	pl.warnOfDeleted(warm, p.First, "retention has deleted records that the warm-up may need, so the first lifetime's lists may lack events")
	for worker, offset := range warm {
		p.First[worker] = min(offset, p.End[worker])
	}
	return p, &first, nil
}

// warnOfDeleted warns, once, if a worker would have read records before its log's start.
func (pl *Planner) warnOfDeleted(wanted, starts []int64, message string) {
	for worker, start := range starts {
		if in := pl.inputs[worker]; start > 0 && wanted[worker] == start {
			pl.Servers.Log.Warn().Str("topic", in.topic.Name).Int("partition", in.partition).Int64("first_offset", start).Msg(message)
			return
		}
	}
}

// timeAt returns the earliest time among the first events at a bound's offsets.
func (pl *Planner) timeAt(ctx context.Context, b Bound, p *Plan) (*int64, error) {
	var times []int64
	for partition := range pl.inputs {
		offset, named := b.offset(partition)
		if !named {
			continue
		}
		err := pl.scan(ctx, partition, max(offset, p.First[partition]), p.End[partition], func(t int64) bool {
			times = append(times, t)
			return false
		})
		if err != nil {
			return nil, err
		}
	}
	if len(times) == 0 {
		return nil, fmt.Errorf("topic %s holds no event from %s to the end of the range: give a lower --from", pl.inputs[0].topic.Name, b)
	}
	return new(slices.Min(times)), nil
}

// scan passes the time of each usable record in a range of offsets to visit, while that returns true.
func (pl *Planner) scan(ctx context.Context, worker int, from, end int64, visit func(t int64) bool) error {
	in := pl.inputs[worker]
	cursor, decoder := pl.Servers.NewCursor(in.topic, in.partition, from, end), in.mapping.NewTopicDecoder(in.topic.Name)
	for {
		r, err := cursor.Next(ctx)
		if r == nil {
			return err
		}
		events, err := decoder.Decode(ctx, r, nil)
		if errors.Is(err, decode.ErrUnavailable) || errors.Is(err, decode.ErrDenied) {
			return err
		}
		if err == nil && !visit(events[0].Time) {
			return nil
		}
	}
}
