package main

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/infra/produce"
)

// mergers compares one merger with several, on two hours of the heavy-tailed stream.
// Each event is in one of 100,000 groups, of which the n-th has 1/n of the first one's.
func (b *bench) mergers(ctx context.Context) error {
	s := stream{topic: "bench-groups", events: 2 * eventsPerHour}
	err := b.fill(ctx, s, func(loader *produce.Loader) error {
		random := newRandom()
		events := heavyTailed.generate(random, 0, s.events)
		for i := range events {
			events[i].Streams = &[]event.Stream{{Group: "#" + strconv.Itoa(int(math.Pow(100_000, random.Float64())))}}
		}
		return loader.Write(ctx, events)
	})
	if err != nil {
		return err
	}
	const flags = "--scope group --group-field groups[*] --mergers "
	costs, err := compare(b.rounds, b.replays(ctx, s, "GOMAXPROCS=2 "+flags+"1", "GOMAXPROCS=2 "+flags+"4", "GOMAXPROCS=1 "+flags+"1")...)
	if err != nil {
		return err
	}
	one, four, oneCore := costs[0], costs[1], costs[2]
	fmt.Printf("  -> four mergers on two cores give %.2fx the throughput of one on two cores, and %.2fx that of one on one core (%.2fx with the servers' share aside)\n",
		float64(one.wall)/float64(four.wall), float64(oneCore.wall)/float64(four.wall), float64(oneCore.wall)/float64(four.alone))
	for i, name := range []string{"one merger", "four mergers"} {
		c := costs[i]
		fmt.Printf("  -> with %s, the servers take %.2f s of CPU time, and %.2f cores are busy\n", name, c.others().Seconds(), float64(c.cpu+c.others())/float64(c.wall))
	}
	return nil
}
