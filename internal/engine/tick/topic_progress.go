package tick

import "time"

// A topicProgress sums up the progress of some partitions.
type topicProgress struct {
	// busy says that some are not idle. Slowest is the earliest watermark among those.
	busy    bool
	slowest int64
	// latest is the furthest watermark of all, or Unset.
	latest   int64
	jumps    []Jump
	activity Activity
	// delay is that of the newest event if it was live, and nil otherwise.
	delay *time.Duration
}

// progressOfOthers sums up all of a topic's partitions but one.
func progressOfOthers(topic []Progress, except int) topicProgress {
	s := topicProgress{latest: Unset, activity: Activity{Newest: Unset}}
	for partition := range topic {
		if partition == except {
			continue
		}
		p := &topic[partition]
		if !p.Idle && (!s.busy || p.Time < s.slowest) {
			s.busy, s.slowest = true, p.Time
		}
		s.latest, s.jumps = max(s.latest, p.Time), append(s.jumps, p.Jumps...)
		s.addNewest(p)
	}
	return s
}

// addNewest takes in a partition's activity and delay.
func (s *topicProgress) addNewest(p *Progress) {
	if p.Activity.Newest == Unset {
		return
	}
	if p.Activity.Newest > s.activity.Newest {
		s.delay = nil
	}
	if p.Activity.Newest >= s.activity.Newest && p.Live() {
		s.delay = p.Delay
	}
	s.activity.merge(p.Activity)
}

// Present returns the event time that a topic's partitions would all have if
// none were held up, or Unset.
func Present(topic []Progress, now time.Time) int64 {
	s := progressOfOthers(topic, -1)
	if s.delay != nil {
		return max(s.latest, now.Add(-*s.delay).UnixMicro())
	}
	return s.latest
}
