package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/infra/produce"
	"github.com/clout/clout/internal/infra/retry"
	"github.com/clout/clout/internal/service/topology"
)

func newProduce() *cobra.Command {
	var (
		kafka kafkaFlags
		input fileInput
		topic broker.Spec
		key   produce.Key
	)
	cmd := &cobra.Command{
		Use:   "produce FILE...",
		Short: "Load a file into the input topic",
		Long: `Writes the files' events to the input topic in time order, as plain JSON events.
It reads all of them first, and sorts large ones in a temporary file. The topic is
created if it is missing.`,
		Example: `  clout produce retweets.txt.gz --columns target,source,time --partitions 12`,
		Args:    someFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
			if err := topology.CheckName("input-topic", topic.Name); err != nil {
				return err
			}
			if topic.Partitions < 1 {
				return option.Errorf("partitions", "--partitions is %d: give 1 or more", topic.Partitions)
			}
			client, err := kafka.dial(ctx)
			if err != nil {
				return err
			}
			defer client.Close()
			events, summary, err := input.open(cmd, args)
			if err != nil {
				return err
			}
			defer events.Close()

			loader := produce.Loader{Client: client, Retrier: retry.New(logFlags{}.logger(stderr)), Key: key}
			created, err := loader.Open(ctx, topic)
			switch {
			case broker.Forbidden(err):
				return fmt.Errorf("%w: if it is missing, have it created like this:\n%s", err, topic.Command(client.Brokers()))
			case err != nil:
				return err
			case created:
				fmt.Fprintf(stderr, "created topic %s\n", topic.Name)
			}
			bar := progress{w: stderr, what: "producing"}
			loader.Progress = func(written int) { bar.set(int64(written), int64(summary.Events)) }
			err = loader.WriteAll(ctx, events.All())
			bar.clear()
			if err != nil {
				return fmt.Errorf("%w: the first %d events are in the topic, and some more may be", err, loader.Written())
			}
			fmt.Fprintf(stderr, "wrote %d events to %s (partitions: %d)\n", summary.Events, topic.Name, loader.Topic.Partitions)
			return nil
		},
	}
	fs := cmd.Flags()
	inputTopicVar(fs, &topic.Name)
	fs.IntVar(&topic.Partitions, "partitions", 3, "the topic's partitions, if it has to be created")
	choiceVar(fs, &key, "key", produce.BySource, "each record's key, which picks its partition", "source", "target", "none")
	kafka.register(fs)
	input.registerStreaming(fs, "the `path` to each event's groups, which are written as the array groups; repeat for fallbacks")
	return cmd
}
