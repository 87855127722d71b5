package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/clout/clout/integration/internal/rig"
	"github.com/clout/clout/internal/infra/produce"
	"github.com/clout/clout/internal/infra/retry"
	"github.com/clout/clout/subscribe"
)

const (
	// The first hours build up five million live edges, and the ticks after them are timed.
	warmTicks     = 5 * 60
	delayTicks    = 240
	eventsPerTick = eventsPerHour / 60
	perTick       = time.Second
)

// delay feeds a service that has five million live edges with a tick a second, for long
// enough to hold several checkpoints. It times each tick from just before the write that
// closes it, until a subscriber has its global reach.
func (b *bench) delay(ctx context.Context) error {
	name := newName()
	loader, _, err := b.loader(ctx, name+"-in")
	if err != nil {
		return err
	}
	defer loader.Client.Close()
	random := newRandom()
	if err := heavyTailed.lasting(warmTicks/60).write(ctx, loader, random); err != nil {
		return err
	}
	flags := fmt.Sprintf("serve --app %s --input-topic %[1]s-in --output-topic %[1]s --lateness 0s --idle-timeout 1h --log-level debug %s", name, fiveHours)
	service, err := rig.StartProcess(b.clout(ctx, strings.Fields(flags)...))
	if err != nil {
		return err
	}
	defer service.Kill()
	var subscriber *subscribe.Subscriber
	err = rig.Await(ctx, time.Minute, func() (err error) {
		if log := service.Stderr.String(); !strings.Contains(log, "joined the group") {
			return fmt.Errorf("the service did not start:\n%s", log)
		}
		subscriber, err = subscribe.Open(ctx, subscribe.Config{Brokers: loader.Client.Brokers(), Topic: name})
		return err
	})
	if err != nil {
		return err
	}
	defer subscriber.Close()

	limited, cancel := context.WithTimeout(ctx, delayTicks*perTick+10*time.Minute)
	defer cancel()
	if err := receive(limited, subscriber, -1, func(int) {}); err != nil {
		return err
	}
	warmUp := len(service.Stderr.String())

	// Both are indexed by the timed tick that begins at that moment.
	var closed, received [delayTicks + 1]time.Time
	group, limited := errgroup.WithContext(limited)
	group.Go(func() error { return pace(limited, loader, random, closed[:]) })
	group.Go(func() error {
		return receive(limited, subscriber, delayTicks, func(n int) { received[n] = time.Now() })
	})
	if err := group.Wait(); err != nil {
		return err
	}
	var delays []time.Duration
	for n := 1; n <= delayTicks; n++ {
		if !received[n].IsZero() {
			delays = append(delays, received[n].Sub(closed[n]).Round(time.Millisecond))
		}
	}
	slices.Sort(delays)
	fmt.Printf("  -> at %.0f events/s, over %d ticks: median %s, 99th percentile %s; peak %d MB\n",
		float64(eventsPerTick)/perTick.Seconds(), len(delays), delays[len(delays)/2], delays[len(delays)*99/100], peakOf(service.PID())>>20)
	reportPauses(savesIn(service.Stderr.String()[warmUp:]))
	service.Signal(syscall.SIGTERM)
	<-service.Done()
	return b.reset(ctx, name)
}

// receive notes each global reach by the timed tick that begins at its as_of, until the last.
func receive(ctx context.Context, subscriber *subscribe.Subscriber, last int, note func(int)) error {
	for {
		change, err := subscriber.Next(ctx)
		if err != nil {
			return err
		}
		if n := int(change.AsOf.Sub(start)/time.Minute) - warmTicks; change.Key == "reach/global" {
			note(n)
			if n >= last {
				return nil
			}
		}
	}
}

// pace writes each tick in four even parts, and notes when it begins each tick.
func pace(ctx context.Context, loader *produce.Loader, random *rand.Rand, begun []time.Time) error {
	const parts, from = 4, warmTicks * eventsPerTick
	first := time.Now()
	for step := 0; step <= (len(begun)-1)*parts; step++ {
		events := heavyTailed.generate(random, from+step*eventsPerTick/parts, from+(step+1)*eventsPerTick/parts)
		retry.Sleep(ctx, time.Until(first.Add(time.Duration(step)*perTick/parts)))
		if step%parts == 0 {
			begun[step/parts] = time.Now()
		}
		if err := loader.Write(ctx, events); err != nil {
			return err
		}
	}
	return nil
}

func reportPauses(saves []save) {
	var longest float64
	for _, s := range saves {
		longest = max(longest, s.Paused)
		if s.Role == "merger" {
			fmt.Printf("    the merger saved %d MB in %.2f s, and paused for %.0f ms\n", s.Bytes>>20, s.Seconds, 1000*s.Paused)
		}
	}
	fmt.Printf("  -> the longest pause of %d checkpoints was %.0f ms\n", len(saves), 1000*longest)
}
