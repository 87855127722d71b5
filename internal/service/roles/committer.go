package roles

import (
	"context"
	"errors"

	"github.com/clout/clout/internal/engine/core"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/service/reports"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/state"
)

// A machine is a worker or a merger, as its committer sees it.
type machine interface {
	// drain returns what is to be published for the steps so far.
	drain() (core.Output, error)
	// checkpoint is a drafter.
	checkpoint(ranking.Timing) (seq uint64, draft *wire.Draft, err error)
	report() (reports.Report, reports.Details)
}

// A committer makes a role's work last: it publishes the output, and only then saves
// the state that led to it.
type committer struct {
	machine     machine
	owned       *reports.OwnedRole
	publisher   publisher
	checkpoints checkpoints
	cpu         cpuSlot
	replaying   bool
	warmingUp   bool
}

func newCommitter(p *process, owned *reports.OwnedRole, m machine) *committer {
	return &committer{
		machine: m, owned: owned, cpu: cpuSlot{cores: p.cores}, replaying: p.replaying(),
		publisher:   publisher{servers: p.servers, names: p.cfg.Topology, topics: p.deployment.Topics, signature: p.deployment.Signature(), rows: p.deployment.Rows.NewEncoder(), owned: owned},
		checkpoints: checkpoints{servers: p.servers, owned: owned, every: p.cfg.CheckpointEvery},
	}
}

// flush publishes the output so far, begins a checkpoint if one is due, and reports.
func (c *committer) flush(ctx context.Context) error {
	if c.owned.Lost() {
		return state.ErrFenced
	}
	out, err := c.machine.drain()
	if err != nil {
		return err
	}
	c.checkpoints.changed = c.checkpoints.changed || !out.Empty()
	if err := c.publisher.publish(ctx, out); err != nil {
		return err
	}
	if err := c.checkpoints.poll(); err != nil {
		return err
	}
	if c.checkpoints.due() {
		// No one waits for a replay's ticks, so it is spared the snapshots' memory.
		if c.replaying {
			return c.save(ctx)
		}
		if err := c.checkpoints.begin(ctx, c.machine.checkpoint, ranking.Concurrently); err != nil {
			return err
		}
	}
	c.report()
	return nil
}

// save saves a checkpoint, and reports. All output must have been published.
func (c *committer) save(ctx context.Context) error {
	// All roles fall due together. One that is told to stop saves without waiting.
	if !c.cpu.held && c.cpu.acquire(ctx) == nil {
		defer c.cpu.release()
	}
	if err := c.checkpoints.save(ctx, c.machine.checkpoint); err != nil {
		return err
	}
	c.report()
	return nil
}

func (c *committer) report() {
	report, details := c.machine.report()
	report.WarmingUp = c.warmingUp
	c.owned.Update(c.checkpoints.describe(report), details)
}

// stop saves a last checkpoint if the role is done, or ended with err because it was
// told to. It returns err, unless it fails itself.
func (c *committer) stop(ctx context.Context, err error) error {
	defer c.checkpoints.abandon()
	if err != nil && !errors.Is(err, context.Canceled) || c.publisher.unfinished {
		return err
	}
	if err := c.flush(ctx); err != nil {
		return err
	}
	if err := c.checkpoints.wait(); err != nil {
		return err
	}
	if c.checkpoints.changed {
		if err := c.save(ctx); err != nil {
			return err
		}
	}
	return err
}
