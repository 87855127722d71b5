package ranking

// prefetchGroups is the number of groups whose memory stays in cache until their turn.
const prefetchGroups = 64

// A prefetcher is a tracker that can load its state into cache. That changes nothing.
type prefetcher interface{ Prefetch() }

// prefetch looks up some groups, and loads what their visits will read. Most groups are
// small and not in cache. Each loop follows one more pointer, so that its misses overlap.
func (g *groupRanking) prefetch(visits []visit) {
	var (
		buffer [prefetchGroups]*list
		lists  = buffer[:0]
		sum    int64
	)
	for i := range visits {
		v := &visits[i]
		if v.group == nil {
			v.group = g.groups[v.name]
		}
		if v.group != nil {
			lists = append(lists, &v.group.list)
		}
	}
	for _, l := range lists {
		sum += int64(l.seq + l.drain)
	}
	for _, l := range lists {
		if l.tracker != nil {
			sum += l.tracker.NextExpiry()
		}
		if n := len(l.published); n > l.entriesAt {
			sum += int64(l.published[l.entriesAt] + l.published[(l.entriesAt+n)/2] + l.published[n-1])
		}
	}
	for _, l := range lists {
		if t, ok := l.tracker.(prefetcher); ok {
			t.Prefetch()
		}
	}
	keepReads(sum)
}

// keepReads keeps the compiler from dropping the reads that added up to its argument.
//
//go:noinline
func keepReads(int64) {}
