package main

import (
	"github.com/spf13/cobra"

	"github.com/clout/clout/consumer"
	"github.com/clout/clout/internal/app"
)

func newServe() *cobra.Command {
	var (
		service serviceFlags
		servers serverFlags
		mapping mappingFlags
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service",
		Long: `Reads the input topic, and publishes each change of a ranking to the output topic.

Run as many of these as you like, with the same settings: Kafka shares the
partitions out among them. State is saved in Redis, so a process can be stopped
or lost at any time. Missing topics are created, except the input topic.`,
		Example: `  clout serve --brokers kafka:9092 --redis redis://redis:6379
  clout serve --input-topic retweets --tick 10s --lifetime 6h -k 25`,
		Args: noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := service.config(cmd.Flags(), &mapping)
			if err != nil {
				return err
			}
			return servers.withApp(cmd.Context(), cfg, service.log.logger(cmd.ErrOrStderr()), func(a *app.App) error {
				return consumer.Serve(cmd.Context(), a)
			})
		},
	}
	fs := cmd.Flags()
	service.register(fs)
	service.registerLive(fs)
	fs.StringVar(&service.app.DeadLetterTopic, "dead-letter-topic", "", "the `topic` for unusable records (default APP-dead-letters)")
	fs.BoolVar(&service.app.SkipDeleted, "skip-deleted", false, "go on where retention has deleted records that were not read yet")
	servers.register(fs)
	mapping.register(fs)
	return cmd
}
