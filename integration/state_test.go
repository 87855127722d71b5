package integration

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/clout/clout/integration/internal/rig"
	"github.com/clout/clout/state"
)

func newStore(t *testing.T) (*deployment, *state.Store) {
	t.Parallel()
	d := deploy(t, 0, nil)
	return d, state.New(d.redis(), d.app)
}

func acquire(t *testing.T, store *state.Store) *state.Lease {
	lease, err := store.Acquire(t.Context(), "role")
	check(t, err)
	return lease
}

func wantCheckpoint(t *testing.T, lease *state.Lease, previous bool, want []byte) {
	t.Helper()
	if got, err := lease.Load(t.Context(), previous); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("loaded %d bytes with error %v, want the %d that were saved", len(got), err, len(want))
	}
}

func wantFenced(t *testing.T, store *state.Store, lease *state.Lease) {
	t.Helper()
	ctx := t.Context()
	_, _, journalErr := lease.Journal(ctx)
	for i, err := range []error{lease.Append(ctx, 1), lease.Save(ctx, 0, []byte("stale")), journalErr} {
		if !errors.Is(err, state.ErrFenced) {
			t.Errorf("call %d: error %v", i, err)
		}
	}
	if reports, lost, err := store.Exchange(ctx, map[*state.Lease][]byte{lease: []byte("stale")}); err != nil || len(lost) != 1 || len(reports) != 0 {
		t.Errorf("reports %v, lost %v, error %v", reports, lost, err)
	}
}

func TestALeaseIsFencedByTheNextOrByItsLoss(t *testing.T) {
	d, store := newStore(t)
	first, second := acquire(t, store), acquire(t, store)
	check(t, second.Save(t.Context(), 0, []byte("good")))
	wantFenced(t, store, first)
	check(t, first.Release(t.Context()))
	check(t, second.Append(t.Context(), 1))

	// An evicted fence refuses writes. Its epoch is given out again, to no effect.
	d.deleteKeys("fences")
	wantFenced(t, store, second)
	third := acquire(t, store)
	wantFenced(t, store, first)
	wantCheckpoint(t, third, false, []byte("good"))
}

func TestTwoCheckpointsAreKeptWithTheirJournal(t *testing.T) {
	_, store := newStore(t)
	lease, ctx := acquire(t, store), t.Context()
	if _, err := lease.Load(ctx, false); !errors.Is(err, state.ErrNoCheckpoint) {
		t.Errorf("error %v", err)
	}
	const mark = 999_999_999_999_999_999 // more digits than a number in Lua has
	for seq := range uint64(5) {
		check(t, lease.Save(ctx, seq, fmt.Append(nil, "state ", seq)))
		entry := state.Entry{Seq: seq, Data: fmt.Append(nil, "entry ", seq)}
		check(t, lease.Append(ctx, mark-int64(seq), entry))
		check(t, lease.Append(ctx, 9, entry)) // a repeat, as after a timeout
	}
	lease = acquire(t, store)
	wantCheckpoint(t, lease, false, []byte("state 4"))
	wantCheckpoint(t, lease, true, []byte("state 3"))
	if got, entries, err := lease.Journal(ctx); err != nil || got != mark || fmt.Sprintf("%s", entries) != "[entry 3 entry 4]" {
		t.Errorf("mark %d, entries %s, error %v", got, entries, err)
	}
	wantCheckpointKeys(t, store, 2)
}

func wantCheckpointKeys(t *testing.T, store *state.Store, want int) {
	t.Helper()
	keys, err := store.Keys(t.Context())
	check(t, err)
	if keys = slices.DeleteFunc(keys, func(key string) bool { return !strings.Contains(key, ":checkpoint:") }); len(keys) != want {
		t.Errorf("checkpoints %v, want %d", keys, want)
	}
}

// lostReply makes one command take effect and still return an error.
type lostReply struct{ countdown *int }

func (lostReply) DialHook(next redis.DialHook) redis.DialHook { return next }

func (lostReply) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (h lostReply) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		if *h.countdown--; *h.countdown == 0 {
			return context.DeadlineExceeded
		}
		return err
	}
}

func TestASaveCutShortAtAnyCommandLeavesAWholeCheckpoint(t *testing.T) {
	d, _ := newStore(t)
	client, countdown := d.redis(), 0
	client.AddHook(lostReply{&countdown})
	store, ctx := state.New(client, d.app), t.Context()
	const chunks = 3
	large, small := bytes.Repeat([]byte("x"), chunks<<20), []byte("small")
	for cut := 1; cut <= chunks+1; cut++ {
		for _, sameOwner := range []bool{false, true} {
			lease := acquire(t, store)
			check(t, lease.Save(ctx, 0, small))
			check(t, lease.Save(ctx, 0, small))
			if countdown = cut; lease.Save(ctx, 0, large) == nil {
				t.Fatalf("command %d did not fail", cut)
			}
			want := small
			if sameOwner {
				want = []byte("next")
				check(t, lease.Save(ctx, 0, want))
			} else if cut > chunks {
				want = large // only the reply to the last step was lost
			}
			wantCheckpoint(t, acquire(t, store), false, want)
			wantCheckpointKeys(t, store, 2)
		}
	}
}

func TestACheckpointCanBeLargerThanARedisValue(t *testing.T) {
	t.Parallel()
	server := ownRedis(t, rig.RedisOptions{Config: []string{"appendonly no"}})
	client := redis.NewClient(&redis.Options{Addr: server.Addr, ReadTimeout: patience})
	defer client.Close()
	block := make([]byte, 1_000_003) // no two chunks are alike
	_, _ = rand.NewChaCha8([32]byte{}).Read(block)
	data := bytes.Repeat(block, 545)
	store := state.New(client, "large")
	check(t, acquire(t, store).Save(t.Context(), 0, data))
	wantCheckpoint(t, acquire(t, store), false, data)
}

func TestAnAppsNameCannotReachAnothersKeys(t *testing.T) {
	d, store := newStore(t)
	_, err := store.Define(t.Context(), "name", []byte("first"))
	check(t, err)
	for _, name := range []string{"test-*", "test-??????????", d.app + "}:values", "[t]" + d.app[1:]} {
		if keys, err := state.New(d.redis(), name).Keys(t.Context()); err != nil || len(keys) > 0 {
			t.Errorf("app %s has the keys %v, error %v", name, keys, err)
		}
	}
	if stands, err := store.Define(t.Context(), "name", []byte("second")); err != nil || string(stands) != "first" {
		t.Errorf("value %q, error %v", stands, err)
	}
}
