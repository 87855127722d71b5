package consumer

import (
	"context"
	"runtime"
)

// turns lets as many roles of a replay compute at once as there are cores. A
// worker takes a turn for each page and each save, and the merger keeps its own
// for as long as it has a backlog. Without that, it would get no more time than
// each worker, and be left to do most of its work alone at the end.
type turns chan struct{}

func newTurns() turns { return make(turns, runtime.GOMAXPROCS(0)) }

// A turn is one role's share in turns. With the zero value it never waits.
type turn struct {
	among turns
	held  bool
}

// take waits for a turn, unless the role has one.
func (t *turn) take(ctx context.Context) error {
	if t.among == nil || t.held {
		return nil
	}
	select {
	case t.among <- struct{}{}:
		t.held = true
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// give ends the role's turn, if it has one.
func (t *turn) give() {
	if t.held {
		<-t.among
		t.held = false
	}
}
