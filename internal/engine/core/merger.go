package core

import (
	"errors"
	"fmt"

	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

// ErrSummariesLost says that a partition's log lacks summaries that the merger needs.
var ErrSummariesLost = errors.New("summaries are missing")

// A Merger lines up the partitions' ticks, and ranks the whole graph or its share of
// the groups.
//
// It always reads from the partition that is furthest behind. That bounds its
// memory to a tick per partition, and fixes the order in which it sees the
// summaries. So even the tick at which a new partition joins, or new settings take
// effect, does not depend on timing, and is the same for all mergers.
type Merger struct {
	cfg   Config
	place ranking.Place
	// version is the latest that a worker has written, which shows that all processes read it.
	version tick.Version
	// revision is in force, and announced the latest that any worker has taken up.
	revision, announced int

	logs     []summaryLog
	queue    *tick.Queue
	rankings *ranking.Set
	decoder  summaryDecoder
}

type summaryLog struct {
	next    chainPosition
	offset  int64
	through int64
	// joined is the last tick that was ranked without this log.
	joined int64
	// These are as the last summary gave them.
	inputOffset int64
	revision    int
}

// NewMerger returns one of an app's mergers, which has read nothing.
func NewMerger(cfg Config, index int) (*Merger, error) {
	m := &Merger{cfg: cfg, place: ranking.Place{Merger: index, Mergers: cfg.mergers()}, version: cfg.firstVersion(), queue: tick.NewQueue()}
	m.grow(cfg.Partitions)
	return m, m.build()
}

// build makes the rankings of the revision and the version in force.
func (m *Merger) build() (err error) {
	newSet := ranking.NewSet
	if m.version == tick.Version1 {
		newSet = ranking.NewVersion1Set
	}
	m.rankings, err = newSet(m.rules(m.revision), m.place, m.cfg.Start)
	return err
}

func (m *Merger) grow(partitions int) {
	for len(m.logs) < partitions {
		m.logs = append(m.logs, summaryLog{through: tick.Unset, joined: m.Closed()})
	}
}

// Wants returns the partition whose next summary the merger needs.
func (m *Merger) Wants() int {
	behind := 0
	for p := range m.logs {
		if m.logs[p].through < m.logs[behind].through {
			behind = p
		}
	}
	return behind
}

// Take reads the record at the given offset in the log of the partition that Wants
// names. Summaries that it has seen before are dropped. It must not be called while
// Revising is true. After ErrUnknownRevision the merger is as it was.
func (m *Merger) Take(offset int64, data []byte) error {
	p := m.Wants()
	s, err := m.decoder.decode(data)
	log := &m.logs[p]
	switch {
	case err != nil:
		return fmt.Errorf("partition %d, offset %d: %w", p, offset, err)
	case s.seq < log.next.seq:
		log.offset = offset + 1
		return nil
	case s.seq > log.next.seq:
		return fmt.Errorf("%w: partition %d goes on at summary %d, and the merger needs %d", ErrSummariesLost, p, s.seq, log.next.seq)
	case s.chainPosition != log.next:
		return fmt.Errorf("%w: summary %d of partition %d does not follow from the one before", ErrDiverged, s.seq, p)
	case s.revision >= len(m.cfg.Revisions):
		return ErrUnknownRevision
	}
	*log = summaryLog{next: s.after(data), offset: offset + 1, through: max(log.through, s.through), joined: log.joined, inputOffset: s.offset, revision: s.revision}
	if s.version > m.version {
		// A merger of version 1 stops here, so none has published what follows.
		m.version = s.version
		m.rankings.LeaveVersion1()
	}
	if s.revision > m.announced {
		// This worker no longer sends what a removed ranking needs.
		m.announced = s.revision
		m.rankings.Retain(m.rules(m.revision), m.Closed())
	}
	s.addTo(m.queue)
	m.grow(s.partitions)
	m.closeTicks()
	return nil
}

func (m *Merger) closeTicks() {
	if through := m.logs[m.Wants()].through; through > m.queue.Closed() && !m.Revising() {
		for batch := range m.queue.Close(through) {
			m.rankings.Apply(batch)
		}
		m.rankings.Expire(through)
	}
}

// Drain returns the changes since the last call. They are valid until its next step.
func (m *Merger) Drain() Output { return Output{Changes: m.rankings.Drain()} }

// Republish puts the last change of each list into the output again.
func (m *Merger) Republish() { m.rankings.Republish() }

// Partitions returns the number of partitions that the merger reads.
func (m *Merger) Partitions() int { return len(m.logs) }

// Offset returns the next offset to read in a partition's log.
func (m *Merger) Offset(partition int) int64 { return m.logs[partition].offset }

// Closed returns the last tick that was ranked, or tick.Unset.
func (m *Merger) Closed() int64 { return m.queue.Closed() }

// Stats describes the merger's rankings.
func (m *Merger) Stats() []ranking.Stats { return m.rankings.Stats() }
