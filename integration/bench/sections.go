package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/clout/clout/integration/internal/rig"
)

func (b *bench) againstFloor(ctx context.Context) error {
	generated, err := b.generated(ctx, "heavy-tailed", heavyTailed)
	if err != nil {
		return err
	}
	streams := []stream{generated}
	switch higgs, err := b.higgs(ctx); {
	case errors.Is(err, errNoData):
		fmt.Println(err)
	case err != nil:
		return err
	default:
		streams = append(streams, higgs)
	}
	for _, s := range streams {
		floor, err := b.floor(ctx, s)
		if err != nil {
			return err
		}
		costs, err := b.replay(ctx, s, "GOMAXPROCS=2", "GOMAXPROCS=2 --scope global", "GOMAXPROCS=1")
		if err != nil {
			return err
		}
		costs[0].against("both scopes against the floor", floor)
		costs[1].against("the global scope against the floor", floor)
		costs[2].against("one core against two", costs[0])
	}
	return nil
}

// scale uses a lifetime of six minutes for a tenth of the live edges.
func (b *bench) scale(ctx context.Context) error {
	firstHour := " --to " + start.Add(time.Hour).Format(time.RFC3339)
	const small, reach = "--lifetime 6m", " --algorithm greedy --scope global"
	for _, g := range []struct {
		name string
		generator
	}{{"heavy-tailed", heavyTailed}, {"never-repeating", neverRepeating}} {
		s, err := b.generated(ctx, g.name, g.generator)
		if err != nil {
			return err
		}
		costs, err := b.replay(ctx, s, small+firstHour, small, "--lifetime 1h", small+reach+firstHour, small+reach)
		if err != nil {
			return err
		}
		costs[1].against("ten times the events", costs[0])
		costs[4].against("ten times the events, reach alone", costs[3])
		costs[2].against("ten times the live edges", costs[1])
	}
	return nil
}

// checkpoints uses the stream that has the most state for its edges.
func (b *bench) checkpoints(ctx context.Context) error {
	s, err := b.generated(ctx, "never-repeating", neverRepeating)
	if err != nil {
		return err
	}
	const settings = "--lifetime 5h"
	costs, err := b.replay(ctx, s, settings+" --checkpoint-every 1d", settings+" --to "+start.Add(5*time.Hour).Format(time.RFC3339))
	if err != nil {
		return err
	}
	topic := b.newName()
	saving, app, err := b.replayInto(ctx, topic, s, settings)
	if err != nil {
		return err
	}
	saving.against("a checkpoint every 30 s against the last one alone", costs[0])

	begun := time.Now()
	service, err := rig.StartProcess(b.clout(ctx, strings.Fields(fmt.Sprintf("serve --app %s --input-topic %s --output-topic %s %s", app, s.topic, topic, settings))...))
	if err != nil {
		return err
	}
	defer service.Kill()
	err = rig.Await(ctx, 5*time.Minute, func() error {
		if log := service.Stderr.String(); strings.Count(log, "restored a checkpoint") <= partitions {
			return fmt.Errorf("not all roles were restored:\n%s", log)
		}
		return nil
	})
	if err != nil {
		return err
	}
	restore := time.Since(begun)
	fmt.Printf("  -> a restore takes %.2f s, and reading five hours again %.1fx that\n", restore.Seconds(), float64(costs[1].wall)/float64(restore))
	service.Signal(syscall.SIGTERM)
	<-service.Done()
	return b.reset(ctx, app)
}

func (b *bench) parameters(ctx context.Context) error {
	s, err := b.higgs(ctx)
	if errors.Is(err, errNoData) {
		fmt.Println(err)
		return nil
	}
	if err != nil {
		return err
	}
	costs, err := b.replay(ctx, s, "--hops 2 -k 10", "--hops 0", "-k 100")
	if err != nil {
		return err
	}
	costs[1].against("unlimited hops against two", costs[0])
	costs[2].against("k=100 against k=10", costs[0])
	return nil
}
