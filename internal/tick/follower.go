package tick

import (
	"slices"
	"time"
)

// A Follower works out how far event time may move on a partition that has
// nothing to read. Its answers depend on the wall clock, so they are journaled.
type Follower struct {
	timeout, maxJump time.Duration

	busy time.Time // when the partition was last seen busy
	// time is where following has led, or Unset.
	time int64
	// leads holds where the other partitions were. Each is taken up only after
	// a further timeout of quiet: a producer that has just written to another
	// partition may be about to write older events to this one.
	leads []lead
	// allIdle is when every partition was last seen idle, if they have been since.
	allIdle time.Time
}

type lead struct {
	time int64
	due  time.Time
}

// NewFollower returns a Follower for a partition that counts as busy at now.
func NewFollower(rules Rules, idleTimeout time.Duration, now time.Time) *Follower {
	return &Follower{timeout: idleTimeout, maxJump: rules.MaxJump, busy: now, time: Unset}
}

// Busy notes that the partition gave events, or has a backlog.
func (f *Follower) Busy(now time.Time) {
	f.busy, f.leads, f.allIdle = now, f.leads[:0], time.Time{}
}

// Quiet notes that a fetch sent at the given time found the end of the
// partition and no events. It returns the partition's progress, with the time
// that it may move to. A partition whose progress is not known belongs among
// the others as busy, with its time Unset.
func (f *Follower) Quiet(at time.Time, own Progress, others []Progress) Progress {
	f.time = max(f.time, own.Time)
	own.Idle = at.Sub(f.busy) >= f.timeout

	if slowest, found := slowestBusy(others); found {
		f.allIdle = time.Time{}
		if slowest > f.time {
			f.leads = append(f.leads, lead{time: slowest, due: at.Add(f.timeout)})
		}
	} else if own.Idle {
		// Wall time is added to this partition's own time alone. Added to the
		// others' too, it would count twice as they follow each other.
		if f.time != Unset && !f.allIdle.IsZero() {
			f.time += at.Sub(f.allIdle).Microseconds()
		}
		f.allIdle = at
		f.time = max(f.time, Agree(append(slices.Clip(others), own), f.maxJump))
	}
	for len(f.leads) > 0 && !at.Before(f.leads[0].due) {
		f.time, f.leads = max(f.time, f.leads[0].time), f.leads[1:]
	}
	own.Time = f.time
	return own
}

func slowestBusy(partitions []Progress) (slowest int64, found bool) {
	for _, p := range partitions {
		if !p.Idle && (!found || p.Time < slowest) {
			slowest, found = p.Time, true
		}
	}
	return slowest, found
}
