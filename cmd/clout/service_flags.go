package main

import (
	"context"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/service/app"
	"github.com/clout/clout/internal/service/servers"
	"github.com/clout/clout/internal/service/shutdown"
	"github.com/clout/clout/internal/service/topology"
)

func outputTopicVar(fs *pflag.FlagSet, p *string) {
	fs.StringVar(p, "output-topic", app.Defaults().Topology.Output, "the `topic` of changes")
}

func appVar(fs *pflag.FlagSet, p *string) {
	fs.StringVar(p, "app", app.Defaults().Topology.App, "the `name` of the consumer group, the Redis keys and the internal topics")
}

// serverFlags say how to reach an app's two servers.
type serverFlags struct {
	kafka kafkaFlags
	redis redisFlags
}

func (f *serverFlags) register(fs *pflag.FlagSet) {
	f.kafka.register(fs)
	f.redis.register(fs)
}

// connect connects to both servers for the length of run.
func (f *serverFlags) connect(ctx context.Context, app string, log zerolog.Logger, run func(*servers.Servers) error) error {
	if err := topology.CheckName("app", app); err != nil {
		return err
	}
	kafka, err := f.kafka.dial(ctx)
	if err != nil {
		return err
	}
	defer kafka.Close()
	redis, err := f.redis.dial(ctx)
	if err != nil {
		return err
	}
	defer redis.Close()
	return run(servers.New(app, kafka, redis, log))
}

// withApp is connect for a command that has state to save when it is stopped.
func (f *serverFlags) withApp(ctx context.Context, cfg app.Config, log zerolog.Logger, run func(*app.App) error) error {
	return f.connect(ctx, cfg.Topology.App, log, func(s *servers.Servers) error {
		shutdown.Graceful(ctx, log)
		return run(app.New(cfg, s))
	})
}

// serviceFlags are the settings that serve, replay and demo share.
type serviceFlags struct {
	app               app.Config
	inputs            inputsFlags
	rankings          rankingFlags
	lateness, maxJump time.Duration
	log               logFlags
}

func (f *serviceFlags) register(fs *pflag.FlagSet) {
	defaults := app.Defaults()
	appVar(fs, &f.app.Topology.App)
	f.inputs.register(fs)
	outputTopicVar(fs, &f.app.Topology.Output)
	f.rankings.register(fs)
	fs.IntVar(&f.app.Mergers, "mergers", 1, "the `number` of merger roles that share the groups; it stays fixed for an app's life")
	durationVar(fs, &f.lateness, "lateness", defaults.Rules.Tick.Lateness, 0, "how far event time must pass a tick's end to close it")
	durationVar(fs, &f.maxJump, "max-jump", defaults.Rules.Tick.MaxJump, time.Second, "how far one event can move event time, without others to confirm it")
	durationVar(fs, &f.app.CheckpointEvery, "checkpoint-every", defaults.CheckpointEvery, time.Millisecond, "how often state is saved to Redis, unless that would take over 5% of the time")
	fs.BoolVar(&f.app.SkipDeleted, "skip-deleted", false, "go on where retention has deleted records that were not read yet")
	f.log.register(fs)
}

// registerLive adds the settings of a service that does not end.
func (f *serviceFlags) registerLive(fs *pflag.FlagSet) {
	durationVar(fs, &f.app.Patience.Idle, "idle-timeout", tick.DefaultPatience().Idle, time.Millisecond,
		"how long a partition must be silent before it follows the others; if not given, sudden silence and Kafka errors get 2m")
	durationVar(fs, &f.app.SessionTimeout, "session-timeout", app.Defaults().SessionTimeout, time.Second, "how soon a silent process loses its partitions")
}

func (f *serviceFlags) config(fs *pflag.FlagSet, mapping *mappingFlags) (cfg app.Config, err error) {
	cfg = f.app
	if !fs.Changed("idle-timeout") {
		cfg.Patience = tick.DefaultPatience()
	}
	if cfg.Rules, err = f.rankings.rules(fs); err != nil {
		return cfg, err
	}
	cfg.Rules.Tick.Lateness, cfg.Rules.Tick.MaxJump = f.lateness, f.maxJump
	if cfg.Inputs, err = f.inputs.inputs(fs, mapping); err != nil {
		return cfg, err
	}
	if cfg.Mergers < 1 {
		return cfg, option.Errorf("mergers", "--mergers is %d: give 1 or more", cfg.Mergers)
	}
	return cfg, cfg.Check()
}
