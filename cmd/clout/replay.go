package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/clout/clout/consumer"
	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/core"
	"github.com/clout/clout/internal/infra/retry"
	"github.com/clout/clout/internal/service/app"
	"github.com/clout/clout/internal/service/replay"
	"github.com/clout/clout/internal/service/topology"
)

// How often a replay logs its progress where it cannot show a bar.
const progressLogEvery = 10 * time.Second

func newReplay() *cobra.Command {
	var (
		service serviceFlags
		servers serverFlags
		mapping mappingFlags
		span    replay.Range
		profile string
	)
	cmd := &cobra.Command{
		Use:   "replay --output-topic TOPIC",
		Short: "Rank a range of the input topic into a topic of its own",
		Long: `Reads the input topic at full speed, publishes every change, and ends by itself.
It has state of its own, under the app APP-replay-TOPIC, and leaves the live
service alone. If it is stopped or crashes, the same command goes on where it was.

With --from it first warms up on one lifetime of earlier events.`,
		Example: `  clout replay --output-topic may --from 2026-05-01 --to 2026-06-01
  clout replay --output-topic influencers-v2 --lifetime 1d`,
		Args: noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !cmd.Flags().Changed("output-topic") {
				return errors.New("a replay needs an --output-topic of its own")
			}
			cfg, err := service.config(cmd.Flags(), &mapping)
			if err != nil {
				return err
			}
			stopProfile, err := startProfile(profile)
			if err != nil {
				return err
			}
			defer stopProfile()
			ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
			return servers.withApp(ctx, cfg, service.log.logger(stderr), func(live *app.App) error {
				a, err := live.ForReplay(ctx)
				if err != nil {
					return err
				}
				d, err := a.Open(ctx, &span)
				if err != nil {
					return err
				}
				if err := runReplay(ctx, stderr, d); err != nil {
					return err
				}
				return summariseReplay(ctx, cmd.OutOrStdout(), d)
			})
		},
	}
	fs := cmd.Flags()
	bound := func(b *replay.Bound) parsed[replay.Bound] {
		return parsed[replay.Bound]{value: b, kind: "bound", parse: replay.ParseBound, format: replay.Bound.String}
	}
	fs.Var(bound(&span.From), "from", "where to start publishing: a time, offset:N, or offset:PARTITION=N,… (default: the topic's start)")
	fs.Var(bound(&span.To), "to", "where to stop, exclusive, in the same forms (default: the topic's end as it is now)")
	service.register(fs)
	output := fs.Lookup("output-topic")
	output.DefValue, output.Usage = "", "the replay's own `topic` of changes (required)"
	fs.StringVar(&profile, "cpu-profile", "", "write a profile for go tool pprof to this `file`")
	servers.register(fs)
	mapping.register(fs)
	return cmd
}

// startProfile profiles into a file, if one is named, until stop is called.
func startProfile(path string) (stop func(), err error) {
	if path == "" {
		return func() {}, nil
	}
	f, err := os.Create(path)
	if err != nil {
		return nil, option.Errorf("cpu-profile", "--cpu-profile: %w", err)
	}
	return func() {
		pprof.StopCPUProfile()
		f.Close()
	}, pprof.StartCPUProfile(f)
}

// runReplay runs a replay and shows its progress.
func runReplay(ctx context.Context, stderr io.Writer, d *app.Deployment) error {
	ctx, stop := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer stop()
	watching.Go(func() {
		bar := progress{w: stderr, what: "replaying"}
		defer bar.clear()
		for logged := time.Now(); retry.Sleep(ctx, redrawEvery); {
			read, total, unmerged := replayProgress(d)
			// The last step stands for the merger, which ends after the workers.
			bar.set(read, total+1)
			if !isTerminal(stderr) && time.Since(logged) >= progressLogEvery {
				logged = time.Now()
				d.App.Servers.Log.Info().Int64("offsets_read", read).Int64("offsets", total).Int64("summaries_to_merge", unmerged).Msg("replaying")
			}
		}
	})
	return consumer.Replay(ctx, d)
}

func replayProgress(d *app.Deployment) (read, total, unmerged int64) {
	plan := d.Manifest.Replay
	for p := range plan.End {
		total += plan.End[p] - plan.First[p]
	}
	latest := d.App.Reports.Latest()
	for p, first := range plan.First {
		read += max(0, latest.Of(topology.Worker(p)).Offset-first)
	}
	for _, merger := range latest.Mergers {
		unmerged += merger.Lag
	}
	return min(read, total), total, unmerged
}

func summariseReplay(ctx context.Context, out io.Writer, d *app.Deployment) error {
	if err := d.App.Reports.Refresh(ctx); err != nil {
		return err
	}
	names := d.App.Config.Topology
	var counts core.Counts
	held := 0
	for _, s := range d.App.Reports.Latest().Workers {
		counts.Add(s.Counts)
		held += s.Held
	}
	fmt.Fprintf(out, "Replayed into %s: %d records applied, %d skipped, %d dead letters; %d events were late.\n",
		names.Output, counts.Applied, counts.Skipped, counts.DeadLetters, counts.Late)
	if held > 0 && d.Manifest.Replay.To == "" {
		fmt.Fprintf(out, "%d events are dated far ahead of the rest, or after their records, and are in no ranking.\n", held)
	}
	_, err := fmt.Fprintf(out, "To go on from here, with the same settings: clout serve --app %s --output-topic %s\n", names.App, names.Output)
	return err
}
