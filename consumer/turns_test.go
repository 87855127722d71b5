package consumer

import (
	"context"
	"errors"
	"testing"
)

func TestATurnIsHeldOnceAndWaitedFor(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	among := make(turns, 1)
	merger, worker, free := turn{among: among}, turn{among: among}, turn{}
	if err := errors.Join(merger.take(t.Context()), merger.take(ended), free.take(ended)); err != nil {
		t.Fatalf("a role that needs no further turn waited: %v", err)
	}
	if err := worker.take(ended); !errors.Is(err, context.Canceled) {
		t.Fatalf("a second role got the only turn: %v", err)
	}
	if worker.give(); len(among) != 1 {
		t.Fatal("a role gave away another's turn")
	}
	merger.give()
	if err := worker.take(t.Context()); err != nil || !worker.held {
		t.Fatalf("the turn was not passed on: %v", err)
	}
}
