package trackertest

import (
	"runtime"
	"time"

	"github.com/clout/clout/tracker"
)

// Time returns the processor time that f takes.
func Time(f func()) time.Duration {
	runtime.GC()
	start := cpuTime()
	f()
	return cpuTime() - start
}

// Heap returns the bytes in use on the heap.
func Heap() int {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

// Follow applies the batches as the service does: it also stops at each expiry
// between them, and asks for the top after every tick.
func Follow(tr tracker.Tracker, batches []tracker.Batch) {
	for _, b := range batches {
		for next := tr.NextExpiry(); next < b.Tick(); next = tr.NextExpiry() {
			tr.Apply(tracker.NewBatch(next, nil))
			tr.Top()
		}
		tr.Apply(b)
		tr.Top()
	}
}

// Events counts the interactions in the batches.
func Events(batches ...tracker.Batch) (n int) {
	for _, b := range batches {
		for _, in := range b.Interactions() {
			n += int(in.Count)
		}
	}
	return n
}
