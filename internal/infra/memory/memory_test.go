package memory

import (
	"context"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
)

func TestRoomForGarbageFollowsWhatIsScanned(t *testing.T) {
	const mb = 1 << 20
	for heap, want := range map[Heap]int{
		{}:                     100,
		{20 * mb, 0}:           100,
		{1000 * mb, 40 * mb}:   20,
		{1000 * mb, 1000 * mb}: 70,
		{50_000 * mb, 0}:       10,
	} {
		if got := heap.gcPercent(); got != want {
			t.Errorf("%+v: GOGC=%d, want %d", heap, got, want)
		}
	}
}

func TestThoseWhoWaitShareOnePoll(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		go AwaitHeap(t.Context())
		time.Sleep(PollEvery / 2)
		ended, end := context.WithCancel(t.Context())
		end()
		if _, ok := AwaitHeap(ended); ok {
			t.Error("a poll after the context has ended")
		}
		if _, ok := AwaitHeap(t.Context()); !ok || time.Since(start) != PollEvery {
			t.Errorf("the second to wait got %v after %s", ok, time.Since(start))
		}
	})
}

func TestTheHeapIsComparedWithTheLowestLimit(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "64MiB")
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	limit := ReadLimit()
	runtime.GC()
	if limit != (Limit{64 << 20, "GOMEMLIMIT"}) || limit.Near(ReadHeap()) {
		t.Fatalf("%+v with %+v", limit, ReadHeap())
	}
	state := make([]byte, 40<<20)
	runtime.GC()
	if heap := ReadHeap(); !limit.Near(heap) || heap.Scanned > heap.Live/2 {
		t.Errorf("%+v with %+v", limit, heap)
	}
	runtime.KeepAlive(state)
}
