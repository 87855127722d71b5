// Package memory paces the garbage collector, and compares the heap with the
// process's limit.
package memory

import (
	"context"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"golang.org/x/sync/singleflight"
)

// PollEvery is how often it is worth looking at the heap.
const PollEvery = 200 * time.Millisecond

// A Heap is what the last collection found, in bytes.
type Heap struct {
	Live uint64
	// Scanned is the part that can hold pointers, which a collection has to read.
	Scanned uint64
}

// ReadHeap returns the process's.
func ReadHeap() Heap {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	return Heap{Live: samples[0].Value.Uint64(), Scanned: samples[1].Value.Uint64()}
}

var polls singleflight.Group

// AwaitHeap returns the heap at the next poll, or false once ctx ends. All who wait
// share that poll.
func AwaitHeap(ctx context.Context) (Heap, bool) {
	poll := polls.DoChan("", func() (any, error) {
		time.Sleep(PollEvery)
		return ReadHeap(), nil
	})
	select {
	case result := <-poll:
		return result.Val.(Heap), true
	case <-ctx.Done():
		return Heap{}, false
	}
}

// gcPercent returns the GOGC that suits a heap. Go's default lets garbage grow as large
// as the live heap, to pay for reading all of it. Most of clout's state has no
// pointers and is not read, so it needs far less room.
func (h Heap) gcPercent() int {
	const leastRoom, step = 96 << 20, 5
	room := leastRoom + h.Live/8 + h.Scanned/2
	return int(min(100, 100*room/max(h.Live, 1)/step*step))
}

// Tune keeps the collector under a container's limit, and paces it until ctx ends.
// GOMEMLIMIT and GOGC each win over their part. It is for a program's main function, as
// it affects the whole process.
func Tune(ctx context.Context) {
	if container, err := memlimit.FromCgroup(); err == nil && os.Getenv("GOMEMLIMIT") == "" && container <= math.MaxInt64 {
		// The rest is for the program's code, and what the kernel holds for it.
		debug.SetMemoryLimit(int64(container / 10 * 9))
	}
	if os.Getenv("GOGC") != "" {
		return
	}
	for percent := 100; ; {
		heap, ok := AwaitHeap(ctx)
		if !ok {
			return
		}
		if suits := heap.gcPercent(); suits != percent {
			percent = suits
			debug.SetGCPercent(percent)
		}
	}
}

// A Limit is the most memory that the process can have.
type Limit struct {
	Bytes uint64
	// Source says who sets it.
	Source string
}

// ReadLimit returns the lowest of the container's limit, GOMEMLIMIT and the host's memory.
func ReadLimit() Limit {
	limit := Limit{math.MaxInt64, "nothing"}
	lower := func(source string, bytes uint64, err error) {
		if err == nil && bytes < limit.Bytes {
			limit = Limit{bytes, source}
		}
	}
	host, err := memlimit.FromSystem()
	lower("the host", host, err)
	container, err := memlimit.FromCgroup()
	lower("the container", container, err)
	if os.Getenv("GOMEMLIMIT") != "" {
		lower("GOMEMLIMIT", uint64(debug.SetMemoryLimit(-1)), nil)
	}
	return limit
}

// Near reports whether a heap leaves too little room for a checkpoint's buffers.
func (l Limit) Near(h Heap) bool { return h.Live > l.Bytes/5*3 }
