package core

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
)

// recovery is what earlier owners did after the checkpoint that a worker starts
// from. The worker has to do the same again before it may decide anything.
type recovery struct {
	decisions []Decision // by seq
	// offset is the highest that any published output follows from.
	offset int64
	// published holds the chain position after each summary in Kafka that is yet to be made again.
	published []chainPosition
	err       error
}

// LoadJournal tells a restored worker what the journal holds.
func (w *Worker) LoadJournal(published int64, decisions []Decision) {
	w.recovery.offset = max(w.recovery.offset, published)
	for _, d := range decisions {
		w.load(d)
	}
}

// LoadSummary tells a restored worker of a summary that is in its first log. That
// fills in what a failover took from the journal, and lets the worker check
// that it tells the same history again.
func (w *Worker) LoadSummary(data []byte) error {
	s, err := new(summaryDecoder).decode(data)
	if err != nil || s.seq < w.chains[0].seq {
		return err
	}
	if n := len(w.recovery.published); n == 0 || s.seq >= w.recovery.published[n-1].seq {
		w.recovery.published = append(w.recovery.published, s.after(data))
	}
	w.recovery.offset = max(w.recovery.offset, s.offset)
	if s.decided {
		w.load(s.decision())
	}
	return nil
}

func (w *Worker) load(d Decision) {
	if d.Seq < w.chains[0].seq {
		return // the checkpoint holds its effect
	}
	i, known := slices.BinarySearchFunc(w.recovery.decisions, d.Seq, func(d Decision, seq uint64) int { return cmp.Compare(d.Seq, seq) })
	switch {
	case !known:
		w.recovery.decisions = slices.Insert(w.recovery.decisions, i, d)
	case !bytes.Equal(w.recovery.decisions[i].Encode(), d.Encode()):
		w.diverge("there are two decisions for summary %d", d.Seq)
	}
}

// Recovering reports whether the worker is still behind what earlier owners
// may have published.
func (w *Worker) Recovering() bool {
	return w.offset < w.recovery.offset || len(w.recovery.decisions) > 0 || len(w.recovery.published) > 0
}

// repeatDecisions carries out the loaded decisions that lie before offset, up to one
// that takes up new settings. It returns the offset that the worker may move to.
func (w *Worker) repeatDecisions(offset int64) int64 {
	for len(w.recovery.decisions) > 0 && w.recovery.decisions[0].Offset <= offset {
		if d := w.recovery.decisions[0]; d.Revision > w.revision {
			return d.Offset
		}
		w.carryOut(w.nextLoaded())
	}
	return offset
}

func (w *Worker) nextLoaded() Decision {
	d := w.recovery.decisions[0]
	w.recovery.decisions = w.recovery.decisions[1:]
	if d.Seq != w.chains[0].seq {
		w.diverge("offset %d gives summary %d, and gave summary %d before", d.Offset, w.chains[0].seq, d.Seq)
	}
	return d
}

// checkSummary compares the summary just made with the published one. Changes
// follow from summaries, so none that differs gets out.
func (w *Worker) checkSummary() {
	if published := w.recovery.published; len(published) > 0 && published[0].seq == w.chains[0].seq {
		w.recovery.published = published[1:]
		if published[0] != w.chains[0] {
			w.diverge("the records before offset %d are not those that were read before", w.offset)
		}
	}
}

// checkCaughtUp checks that a worker at the published offset has made all published summaries.
func (w *Worker) checkCaughtUp() {
	if w.offset >= w.recovery.offset && len(w.recovery.published) > 0 && !w.Revising() {
		w.diverge("the records before offset %d give fewer summaries than they did", w.offset)
	}
}

func (w *Worker) diverge(format string, args ...any) {
	if w.recovery.err == nil {
		w.recovery.err = fmt.Errorf("%w: %s", ErrDiverged, fmt.Sprintf(format, args...))
	}
}
