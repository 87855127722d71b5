package tick

import (
	"slices"
	"time"
)

// Patience is how long a silent partition waits before it follows the others.
type Patience struct {
	Idle time.Duration
	// Stall takes the place of Idle, if it is longer, where producers may be holding
	// events back: after sudden silence on a busy partition, and after trouble in Kafka.
	Stall time.Duration
}

// DefaultPatience outlasts the retries of Kafka's producers, which give a record up
// after two minutes unless they are told otherwise.
func DefaultPatience() Patience { return Patience{Idle: 5 * time.Second, Stall: 2 * time.Minute} }

// A Fetch is what one read of a partition says about its silence.
type Fetch struct {
	Asked, Answered time.Time
	// AtEnd says that nothing was left to read.
	AtEnd bool
	// Disturbed says that Kafka failed first, or that the partition's leader changed.
	Disturbed bool
}

// An Idler moves the watermark of a partition that has nothing to read:
//
//   - A partition is silent while no event moves its time.
//   - It is idle once it is read to its end and has been silent for its [Patience].
//   - An idle partition follows the slowest one that is not, one idle timeout behind.
//   - When all are idle, time goes on from the newest event at the speed of the wall
//     clock. On a live topic that includes the time spent stalled or stopped.
//
// Its answers depend on the wall clock, which they never pass, so they are journaled.
type Idler struct {
	partition int
	patience  Patience
	maxJump   int64

	// own is the progress as last returned.
	own Progress
	// active is when the silence began, and activeAt the newest event time then.
	active    time.Time
	activeAt  int64
	disturbed time.Time
	// watching says that the last fetch reached the end, so that the next one shows
	// when its events arrived.
	watching bool
	// These hold where the busy partitions were, and what all would agree on. Each
	// is taken up only after a further timeout of silence: a producer that has just
	// written to another partition may be about to write older events to this one.
	leads, agreements leads
	// allIdle is when every partition was last seen idle, if they have been since.
	allIdle time.Time
}

// NewIdler returns an Idler for a partition whose silence begins now. Delay is the
// one that the partition's last owner reported, or nil.
func NewIdler(partition int, rules Rules, patience Patience, delay *time.Duration, now time.Time) *Idler {
	i := &Idler{partition: partition, patience: patience, maxJump: rules.MaxJump.Microseconds(), own: NoProgress(), active: now, activeAt: Unset}
	i.own.Delay = delay
	return i
}

// Step takes in a fetch and the watermark's progress after it. It returns the
// progress to report, with the time that the watermark may move to.
//
// Topic holds what each partition had reported before the fetch was sent. One
// whose progress is not known belongs there as NoProgress.
func (i *Idler) Step(f Fetch, read Progress, topic []Progress) Progress {
	others, own := progressOfOthers(topic, i.partition), &i.own
	own.Time, own.Jumps = max(own.Time, read.Time), read.Jumps
	if f.Disturbed {
		i.disturbed, i.watching = f.Answered, false
		i.endSilence(f.Answered)
	}
	i.takeEvents(f, read.Activity, &others)
	i.watching = f.AtEnd

	silent := f.AtEnd && f.Asked.Sub(i.active) >= i.patience.Idle
	own.Stalled = silent && i.stalled(f.Asked, &others)
	own.Idle = silent && !own.Stalled
	if f.AtEnd {
		i.follow(f.Asked, &others)
	} else {
		i.allIdle = time.Time{}
	}
	return *own
}

func (i *Idler) endSilence(now time.Time) {
	i.active, i.activeAt = now, i.own.Activity.Newest
	i.leads, i.agreements, i.allIdle = nil, nil, time.Time{}
}

// takeEvents notes the partition's newest event, if it has changed.
func (i *Idler) takeEvents(f Fetch, accepted Activity, others *topicProgress) {
	own, before := &i.own, i.own.Activity.Newest
	own.Activity.merge(accepted)
	if f.AtEnd && own.Time != Unset {
		// No record is left to contradict these, and the wall clock does not.
		reach := min(own.Time+i.maxJump, f.Answered.Add(Tolerance).UnixMicro())
		for _, j := range own.Jumps {
			if !j.Future && j.Time <= reach {
				own.Activity.note(j.Time)
				own.Time = max(own.Time, j.Time)
			}
		}
	}
	if own.Activity.Newest > before {
		i.noteDelay(f.Answered, i.watching)
		if i.movesTime(f.Answered, others) {
			i.endSilence(f.Answered)
		}
	}
}

// noteDelay notes that the newest event arrived at the given time, or if that is not
// exact, at some time before.
func (i *Idler) noteDelay(arrived time.Time, exact bool) {
	delay := max(0, arrived.Sub(time.UnixMicro(i.own.Activity.Newest)))
	if exact || !i.own.Live() || delay < *i.own.Delay {
		i.own.Delay = &delay
	}
}

// movesTime reports whether the partition's newest event ends its silence.
func (i *Idler) movesTime(now time.Time, others *topicProgress) bool {
	newest := i.own.Activity.Newest
	switch {
	case newest >= others.activity.Newest:
		// Even a late one does, or time would run on ahead of a stream that has fallen behind.
		return true
	case newest < i.own.Time:
		return false
	case others.delay != nil && newest+i.maxJump < others.activity.Newest:
		// Far behind a live topic, a backfill gains on it. A clock that was never set does not.
		return newest > i.activeAt+(2*now.Sub(i.active)+Tolerance).Microseconds()
	}
	return true
}

// stalled reports whether the partition's producers may be holding events back.
func (i *Idler) stalled(now time.Time, others *topicProgress) bool {
	if now.Sub(i.disturbed) < i.patience.Stall {
		return true
	}
	// A topic can be busy though none of its partitions is. The last to get an event
	// then waits for them all.
	activity := i.own.Activity
	if activity.Newest >= others.activity.Newest {
		activity.merge(others.activity)
	}
	followed := i.own.Idle || i.own.Time > i.own.Activity.Newest
	return i.own.Live() && activity.busy() && !followed && now.Sub(i.active) < i.patience.Stall
}

// follow moves time on for a partition that was found at its end.
func (i *Idler) follow(now time.Time, others *topicProgress) {
	own, due := &i.own, now.Add(i.patience.Idle)
	i.agreements = append(i.agreements, lead{i.agreement(now, others), due})
	agreed := i.agreements.take(now)
	if others.busy {
		i.leads, i.allIdle = append(i.leads, lead{others.slowest, due}), time.Time{}
	}
	to := i.leads.take(now)
	if !own.Idle {
		return
	}
	if !others.busy {
		to = max(to, agreed, others.latest, i.byWallClock(now, others))
		i.allIdle = now
	}
	own.Time = max(own.Time, min(to, now.UnixMicro()))

	for _, j := range own.Jumps {
		if j.target() <= own.Time && j.target() > own.Activity.Newest {
			own.Activity.note(j.target())
			i.noteDelay(now.Add(-i.patience.Idle), false)
		}
	}
}

// agreement is as Agree, save that the wall clock can confirm a lone jump.
func (i *Idler) agreement(now time.Time, others *topicProgress) int64 {
	jumps := slices.Concat(others.jumps, i.own.Jumps)
	agreed := agree(max(i.own.Time, others.latest), jumps, i.maxJump)
	for _, j := range jumps {
		if age := now.Sub(time.UnixMicro(j.Time)); !j.Future && -Tolerance <= age && age <= liveWithin {
			agreed = max(agreed, j.Time)
		}
	}
	return agreed
}

// byWallClock returns the time of a topic whose partitions are all idle.
func (i *Idler) byWallClock(now time.Time, others *topicProgress) int64 {
	t := i.own.Time
	// Wall time is added to this partition's own time alone. Added to the others'
	// too, it would count twice as they follow each other.
	if t != Unset && !i.allIdle.IsZero() {
		t += now.Sub(i.allIdle).Microseconds()
	}
	topic := *others
	topic.addNewest(&i.own)
	if topic.delay != nil {
		t = max(t, now.Add(-*topic.delay-i.patience.Idle).UnixMicro())
	}
	return t
}

type lead struct {
	time int64
	due  time.Time
}

type leads []lead

// take removes the leads that are due, and returns the furthest, or Unset.
func (l *leads) take(now time.Time) int64 {
	furthest := Unset
	for len(*l) > 0 && !now.Before((*l)[0].due) {
		furthest, *l = max(furthest, (*l)[0].time), (*l)[1:]
	}
	return furthest
}
