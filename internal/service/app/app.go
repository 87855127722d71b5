// Package app puts one process of a deployment together: its settings, its servers
// and its reports. Opening it creates or checks the topics and the manifest. The
// roles package does the work on top of it.
package app

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/service/manifest"
	"github.com/clout/clout/internal/service/replay"
	"github.com/clout/clout/internal/service/reports"
	"github.com/clout/clout/internal/service/rows"
	"github.com/clout/clout/internal/service/servers"
	"github.com/clout/clout/internal/service/settings"
	"github.com/clout/clout/internal/service/topology"
)

// Config is an app's settings.
type Config struct {
	Topology topology.Topology
	// Inputs holds at least one. The first of a new app keeps the short keys of its partitions' lists.
	Inputs []settings.Input
	Rules  ranking.Rules
	// Mergers is their number, or zero for one.
	Mergers int
	// Reconfigure lets the app take up these settings, if it has stored others.
	Reconfigure bool
	// From, if set, is where a new service starts: at a time, or if zero, at its latest event.
	From *replay.Bound

	Patience                        tick.Patience
	CheckpointEvery, SessionTimeout time.Duration
	// SkipDeleted goes on after input offsets that were deleted unread.
	SkipDeleted bool
	// Rows says how to write to Topology.Rows.
	Rows rows.Config
}

// Defaults returns the settings that hold where none are given. They lack the rankings.
func Defaults() Config {
	return Config{
		Topology: topology.Topology{App: "clout", Output: "influencers"},
		Inputs:   []settings.Input{{Topic: "interactions"}},
		Rules: ranking.Rules{Tick: tick.Rules{
			Length: time.Minute, Lateness: 5 * time.Second, MaxJump: 6 * time.Hour, Lifetime: tick.Lifetime{Max: time.Hour},
		}},
		Patience: tick.DefaultPatience(), CheckpointEvery: 30 * time.Second, SessionTimeout: 10 * time.Second,
	}
}

// InputTopics returns the names of the inputs.
func (c Config) InputTopics() []string {
	var names []string
	for _, input := range c.Inputs {
		names = append(names, input.Topic)
	}
	return names
}

// Check finds what is wrong with the settings without asking a server.
func (c Config) Check() error {
	if c.Mergers < 0 || c.Mergers > ranking.MaxMergers {
		return option.Errorf("mergers", "--mergers is %d: give 1 to %d", c.Mergers, ranking.MaxMergers)
	}
	_, err := c.settings().Store()
	return cmp.Or(err, c.Topology.Check(c.InputTopics(), c.Mergers))
}

func (c Config) settings() settings.Settings {
	return settings.Settings{Inputs: c.Inputs, Output: c.Topology.Output, Mergers: c.Mergers, Rules: c.Rules}
}

// An App is one process's share in a deployment.
type App struct {
	Config  Config
	Servers *servers.Servers
	Reports *reports.Exchange
	Group   Membership
	// OnTick, if set, is told how long a role worked on each tick that it closed.
	OnTick func(role topology.Role, took time.Duration)

	// replays is the name of the live app, if this one is a replay of it.
	replays string
}

// Membership is the process's place in the consumer group.
type Membership struct {
	// Generations counts those that the process has joined.
	Generations atomic.Uint64
	// Current says that the process belongs to the latest.
	Current atomic.Bool
}

// New returns an App. It talks to neither server yet.
func New(cfg Config, s *servers.Servers) *App {
	return &App{Config: cfg, Servers: s, Reports: reports.NewExchange(s)}
}

// ForReplay returns the app that replays a's input into its output topic, with state of its own.
func (a *App) ForReplay(ctx context.Context) (*App, error) {
	live, err := manifest.Load(ctx, a.Servers)
	if err != nil {
		return nil, err
	}
	cfg := a.Config
	if live != nil && live.Output.Name == cfg.Topology.Output {
		return nil, fmt.Errorf("app %s publishes to %s: give the replay an --output-topic of its own", cfg.Topology.App, cfg.Topology.Output)
	}
	cfg.Topology = cfg.Topology.ForReplay(cfg.Topology.Output)
	again := New(cfg, a.Servers.For(cfg.Topology.App))
	again.replays = a.Servers.App
	return again, nil
}
