package roles

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/clout/clout/internal/engine/core"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/infra/retry"
	"github.com/clout/clout/internal/service/app"
	"github.com/clout/clout/internal/service/manifest"
	"github.com/clout/clout/internal/service/reports"
	"github.com/clout/clout/internal/service/servers"
	"github.com/clout/clout/internal/service/topology"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/state"
)

// A process holds what its roles share.
type process struct {
	deployment *app.Deployment
	// These four are the deployment's. The settings in cfg may have yet to take effect.
	cfg     app.Config
	servers *servers.Servers
	reports *reports.Exchange
	log     zerolog.Logger

	format              manifest.Format
	deadLetters         deadLetterLog
	lateLog, refusedLog zerolog.Logger
	// cores is set in a replay: see cpuSlot.
	cores *semaphore.Weighted
}

func newProcess(d *app.Deployment) *process {
	a, log := d.App, d.App.Servers.Log
	return &process{
		deployment: d, cfg: a.Config, servers: a.Servers, reports: a.Reports, log: log,
		format:      manifest.Format{Store: a.Servers.Store},
		deadLetters: deadLetterLog{log: log, topic: d.Topics.DeadLetters.Name},
		lateLog:     log.Sample(&zerolog.BurstSampler{Burst: 1, Period: 5 * time.Minute}),
		refusedLog:  log.Sample(&zerolog.BurstSampler{Burst: 1, Period: 5 * time.Minute}),
	}
}

// replaying reports whether the process runs a replay, and not a live service.
func (p *process) replaying() bool { return p.cores != nil }

// layout returns the app's roles as the process knows them.
func (p *process) layout() topology.Layout { return p.deployment.State().History.Layout }

// supervise runs f while reports are exchanged and the topics and memory are watched. The
// exchange outlasts ctx, as a role that is saving its last checkpoint is not gone yet.
func (p *process) supervise(ctx context.Context, f func(context.Context) error) error {
	outlasting, stop := context.WithCancel(context.WithoutCancel(ctx))
	group, ctx := errgroup.WithContext(ctx)
	for _, run := range []func(context.Context) error{p.reports.Run, p.deployment.Watch, p.watchMemory} {
		group.Go(func() error {
			if err := run(outlasting); outlasting.Err() == nil {
				return err
			}
			return nil
		})
	}
	group.Go(func() error {
		defer stop()
		return f(ctx)
	})
	return group.Wait()
}

// withLease takes a role, runs f in it, and gives it up.
func (p *process) withLease(ctx context.Context, role topology.Role, f func(*reports.OwnedRole) error) error {
	if err := p.deployment.Verify(ctx); err != nil {
		return err
	}
	if err := p.servers.WithRedis(ctx, func() error { return p.format.Refresh(ctx) }); err != nil {
		return err
	}
	var lease *state.Lease
	err := p.servers.WithRedis(ctx, func() (err error) {
		lease, err = p.servers.Store.Acquire(ctx, role.String())
		return err
	})
	if err != nil {
		return err
	}
	owned := p.reports.Register(role, lease)
	err = f(owned)

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	p.reports.Unregister(ctx, owned)
	_ = lease.Release(ctx) // without it, the next owner only waits a little longer
	return p.explain(role, err)
}

// awaitHandover gives a role's last owner the time to save a checkpoint. That is
// not needed for a right answer, but it spares work and subscribers' repeats.
func (p *process) awaitHandover(ctx context.Context, role topology.Role) error {
	if err := p.reports.Refresh(ctx); err != nil {
		return err
	}
	for deadline := time.Now().Add(p.cfg.SessionTimeout); time.Now().Before(deadline) && p.reports.Latest().Of(role).Active; {
		if !retry.Sleep(ctx, 50*time.Millisecond) {
			return ctx.Err()
		}
	}
	return nil
}

// explain adds the role and the remedy to an error that ends the service.
func (p *process) explain(role topology.Role, err error) error {
	if err == nil {
		return nil
	}
	err = fmt.Errorf("%s: %w", role, err)
	if errors.Is(err, core.ErrUnknownRevision) {
		return fmt.Errorf("%w: start with the latest settings and `clout serve --reconfigure`", err)
	}
	for _, cause := range []error{state.ErrDamaged, wire.ErrCorrupt, core.ErrDiverged, core.ErrSummariesLost, broker.ErrRecreated} {
		if errors.Is(err, cause) {
			return topology.StartOver(p.servers.App, err)
		}
	}
	return err
}

// due returns when the tick after the closed one closes, or nil if none has closed.
func (p *process) due(closed int64, revision int) *int64 {
	if closed == tick.Unset {
		return nil
	}
	return new(p.deployment.State().Rules[revision].Tick.ClosingTime(closed + 1))
}

// observeTick tells the metrics of a tick that took from start until now.
func (p *process) observeTick(role topology.Role, start time.Time) time.Time {
	now := time.Now()
	if observe := p.deployment.App.OnTick; observe != nil {
		observe(role, now.Sub(start))
	}
	return now
}
