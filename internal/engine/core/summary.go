package core

import (
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/tick"
	"github.com/clout/clout/internal/wire"
	"github.com/clout/clout/tracker"
)

const (
	// maxSummaryBytes keeps a summary well inside Kafka's default message size.
	maxSummaryBytes = 512 << 10
	// These keep corrupt data from asking for endless memory.
	maxPartitions = 1 << 17
	maxRevisions  = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A chainPosition is a place in the chain of summaries from one worker to one merger.
type chainPosition struct {
	seq uint64 // the number of summaries before it
	sum uint32 // the checksum of the last of them, which covers all the others
}

func (p chainPosition) after(encoded []byte) chainPosition {
	return chainPosition{seq: p.seq + 1, sum: crc32.Checksum(encoded, castagnoli)}
}

func (p chainPosition) encode(w *wire.Writer) {
	w.Uint(p.seq)
	w.Uint(uint64(p.sum))
}

func decodeChainPosition(r *wire.Reader) chainPosition {
	return chainPosition{seq: r.Uint(), sum: uint32(r.Uint())}
}

// A summary tells a merger about one tick of one partition, or part of one.
//
// It is encoded as its fields in order. Time and wallClock are present only if decided
// is set, and wallClock, revision and streams only from version 2 on. So are the updates,
// and only if there are any.
type summary struct {
	version tick.Version
	chainPosition
	offset     int64 // the input offset that the worker had reached
	partitions int   // how many the worker knows of
	// A summary that announces a decision repeats it, so that the summaries
	// can stand in for a journal that Redis has lost.
	decided   bool
	time      int64
	wallClock int64
	// through is the last tick of which nothing more will follow.
	through      int64
	tick         int64
	interactions []tracker.Interaction
	// digest stands for interactions that the merger has no use for, so that the
	// chain covers them all the same.
	digest   uint32
	revision int // of the worker's settings
	streams  []tick.Part
	// updates holds the tick's, or else the bans of the decision.
	updates []account.Update
}

// decision returns the decision that the summary announces.
func (s summary) decision() Decision {
	return Decision{
		Version: s.version, Seq: s.seq, Offset: s.offset, Time: s.time, Partitions: s.partitions, WallClock: s.wallClock, Revision: s.revision,
		Bans: s.updates,
	}
}

// digest returns what stands for a tick's interactions, which is the same in all versions.
func digest(b tracker.Batch) uint32 {
	return crc32.Checksum(summary{version: tick.Version1, tick: b.Tick(), interactions: b.Interactions()}.encode(), castagnoli)
}

func (s summary) encode() []byte {
	interactions := len(s.interactions)
	for i := range s.streams {
		interactions += len(s.streams[i].Interactions)
	}
	w := wire.Writer{Buf: make([]byte, 0, 48+22*interactions+16*len(s.streams))}
	w.Uint(uint64(s.version))
	s.chainPosition.encode(&w)
	w.Int(s.offset)
	w.Len(s.partitions)
	w.Bool(s.decided)
	if s.decided {
		w.Int(s.time)
	}
	if s.decided && s.version != tick.Version1 {
		w.Int(s.wallClock)
	}
	w.Int(s.through)
	w.Int(s.tick)
	tick.EncodeInteractions(&w, s.tick, s.interactions)
	w.Uint(uint64(s.digest))
	if s.version != tick.Version1 {
		w.Len(s.revision)
		tick.EncodeParts(&w, s.tick, s.streams)
	}
	encodeUpdates(&w, s.version, s.updates)
	return w.Buf
}

// A summaryDecoder holds buffers, so each summary is valid until the next.
type summaryDecoder struct {
	interactions []tracker.Interaction
	parts        tick.PartDecoder
}

func (d *summaryDecoder) decode(data []byte) (summary, error) {
	r := wire.NewReader(data)
	s := summary{version: readVersion(r), chainPosition: decodeChainPosition(r), offset: r.Int(), partitions: r.Index(maxPartitions), decided: r.Bool()}
	if s.decided {
		s.time, s.wallClock = r.Int(), tick.NoLimit
	}
	if s.decided && s.version != tick.Version1 {
		s.wallClock = r.Int()
	}
	s.through, s.tick = r.Int(), r.Int()
	s.interactions, s.digest = tick.DecodeInteractions(r, s.tick, d.interactions), uint32(r.Uint())
	d.interactions = s.interactions
	if s.version != tick.Version1 {
		s.revision, s.streams = r.Index(maxRevisions), d.parts.Decode(r, s.tick)
	}
	s.updates = decodeUpdates(r, s.version)
	if err := r.Close(); err != nil {
		return summary{}, fmt.Errorf("summary: %w", err)
	}
	return s, nil
}

// addTo puts the summary's interactions and updates into their tick.
func (s summary) addTo(q *tick.Queue) {
	q.Add(s.tick, s.interactions...)
	q.AddParts(s.tick, s.streams)
	if !s.decided {
		q.AddUpdates(s.tick, s.updates...)
	}
}

// cut takes a first part off a summary that is too large for one message. It reports
// false, and changes nothing, if the summary fits.
func (s *summary) cut() (first summary, ok bool) {
	if n := account.Fitting(s.updates, maxUpdateBytes); n < len(s.updates) {
		first = summary{through: s.tick - 1, tick: s.tick, updates: s.updates[:n]}
		s.updates = s.updates[n:]
		return first, true
	}
	size := 0
	fitting := func(interactions []tracker.Interaction) int {
		for i := range interactions {
			taken := size > 0
			size += tick.MaxEncodedSize(&interactions[i])
			if size > maxSummaryBytes && taken {
				return i
			}
		}
		return len(interactions)
	}
	first = summary{through: s.tick - 1, tick: s.tick, interactions: s.interactions[:fitting(s.interactions)]}
	if n := len(first.interactions); n < len(s.interactions) {
		s.interactions = s.interactions[n:]
		return first, true
	}
	for i, part := range s.streams {
		if n := fitting(part.Interactions); n < len(part.Interactions) {
			first.streams = slices.Clone(s.streams[:i+1])
			first.streams[i].Interactions = part.Interactions[:n]
			s.interactions, s.streams = nil, s.streams[i:]
			s.streams[0].Interactions = part.Interactions[n:]
			return first, true
		}
		size += tick.MaxPartOverhead(part.Stream)
	}
	return summary{}, false
}
