package roles

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/clout/clout/internal/engine/core"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/service/reports"
	"github.com/clout/clout/internal/service/topology"
	"github.com/clout/clout/internal/wire"
)

// In a backlog, the changes of this much work are published together.
const mergerFlushEvery = 50 * time.Millisecond

// A merger connects a core.Merger to Kafka and Redis.
type merger struct {
	process   *process
	role      topology.Role
	core      *core.Merger
	committer *committer

	logs    []*summaryReader
	flushed time.Time
	// refused holds each group ranking's count as last reported.
	refused map[string]uint64
}

// A summaryReader fetches one partition's summaries a page ahead of the merger.
// The rest stay in Kafka, however far the partitions drift apart.
type summaryReader struct {
	pages   chan []event.Record
	pending []event.Record
	end     atomic.Int64
}

// poll takes the next page if it has come, and reports whether there is a summary to read.
func (log *summaryReader) poll() bool {
	if len(log.pending) == 0 {
		select {
		case log.pending = <-log.pages:
		default:
		}
	}
	return len(log.pending) > 0
}

// run merges until done reports true, or ctx ends.
func (m *merger) run(parent context.Context, done func() bool) error {
	ctx, fail := context.WithCancelCause(parent)
	var readers sync.WaitGroup
	defer readers.Wait()
	defer fail(nil)
	idle := time.NewTicker(pollWait)
	defer idle.Stop()
	defer m.committer.cpu.release()
	lookups := make(chan *lookupTry)
	if !m.process.replaying() { // nobody asks a replay
		readers.Go(func() { m.serveLookups(ctx, lookups) })
	}

	for !done() && ctx.Err() == nil {
		for p := len(m.logs); p < m.core.Partitions(); p++ {
			log, offset := &summaryReader{pages: make(chan []event.Record)}, m.core.Offset(p)
			m.logs = append(m.logs, log)
			readers.Go(func() { fail(m.fetch(ctx, log, p, offset)) })
		}
		if m.core.Revising() {
			if err := m.process.revise(ctx, m.committer, m.core, m.summaries()); err != nil {
				return err
			}
			continue
		}
		log := m.logs[m.core.Wants()]
		if log.poll() {
			if m.committer.cpu.acquire(ctx) != nil {
				break
			}
			if err := m.take(ctx, log); err != nil {
				return err
			}
			continue
		}
		m.committer.cpu.release()
		if err := m.flush(ctx); err != nil {
			return err
		}
		select {
		case log.pending = <-log.pages:
		case try := <-lookups:
			m.lookUp(try, log)
		case <-idle.C:
		case <-ctx.Done():
		}
	}
	return cmp.Or(parent.Err(), context.Cause(ctx))
}

func (m *merger) summaries() broker.Topic { return m.process.deployment.Topics.Summaries[m.role.Index] }

func (m *merger) fetch(ctx context.Context, log *summaryReader, partition int, offset int64) error {
	// Deleted offsets may have held only repeats. If not, the core finds the gap.
	s := m.process.servers
	return s.Kafka.Tail(ctx, s.Retrier, m.summaries(), partition, offset, func(page broker.Page) {
		log.end.Store(page.End)
		select {
		case log.pages <- page.Records:
		case <-ctx.Done():
		}
	})
}

func (m *merger) take(ctx context.Context, log *summaryReader) error {
	r, closed, start := &log.pending[0], m.core.Closed(), time.Now()
	log.pending, m.committer.checkpoints.changed = log.pending[1:], true
	err := m.core.Take(r.Offset, r.Value)
	if errors.Is(err, core.ErrUnknownRevision) {
		if err := m.process.deployment.Refresh(ctx); err != nil {
			return err
		}
		m.core.Learn(m.process.deployment.State().Rules)
		err = m.core.Take(r.Offset, r.Value)
	}
	if err != nil {
		return err
	}
	if m.core.Closed() != closed && m.process.observeTick(m.role, start).Sub(m.flushed) >= mergerFlushEvery {
		return m.flush(ctx)
	}
	return nil
}

func (m *merger) flush(ctx context.Context) error {
	err := m.committer.flush(ctx)
	m.flushed = time.Now()
	return err
}

func (m *merger) drain() (core.Output, error) { return m.core.Drain(), nil }

// checkpoint needs no journal: the merger is a function of the summaries.
func (m *merger) checkpoint(timing ranking.Timing) (seq uint64, draft *wire.Draft, err error) {
	draft, err = m.core.Checkpoint(timing)
	return 0, draft, err
}

func (m *merger) report() (reports.Report, reports.Details) {
	report := reports.Report{Progress: tick.NoProgress(), Due: m.process.due(m.core.Closed(), m.core.Revision())}
	if closed := m.core.Closed(); closed != tick.Unset {
		report.Time = m.process.cfg.Rules.Tick.End(closed).UnixMicro()
	}
	// A merger that waits for the slowest partition is not behind, whatever the others have written.
	if p := m.core.Wants(); p < len(m.logs) && m.unread(p) > 0 {
		for p := range m.logs {
			report.Lag += m.unread(p)
		}
	}
	stats := m.core.Stats()
	m.warnOfRefused(stats)
	return report, reports.Details{Rankings: stats}
}

// warnOfRefused logs, now and then, that a ranking is at its limit of groups.
func (m *merger) warnOfRefused(rankings []ranking.Stats) {
	for _, r := range rankings {
		if r.Groups == nil {
			continue
		}
		if before, known := m.refused[r.Name]; known && r.Groups.Refused > before {
			m.process.refusedLog.Warn().Str("ranking", r.Name).Uint64("interactions", r.Groups.Refused).
				Msg("the ranking is at its limit of about a million groups, and leaves new ones out: use an algorithm whose groups expire, or pick fewer with where")
		}
		m.refused[r.Name] = r.Groups.Refused
	}
}

func (m *merger) unread(partition int) int64 {
	return max(0, m.logs[partition].end.Load()-m.core.Offset(partition))
}
