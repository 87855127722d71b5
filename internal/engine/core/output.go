package core

import (
	"errors"

	"github.com/clout/clout/internal/engine/account"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/engine/ranking"
	"github.com/clout/clout/internal/engine/tick"
)

// ErrDiverged says that the past cannot be told again as it was published.
var ErrDiverged = errors.New("the stored state and the topics tell different histories")

// Config is what workers and mergers of one app share.
type Config struct {
	// Revisions holds the rules that the app began with, and those of each change of settings.
	Revisions []ranking.Rules
	Start     ranking.Start
	// Partitions is the number of input partitions when the app began.
	Partitions int
	// Mergers is their number, or zero for one.
	Mergers int
	// Version is that of the formats when the app began, or zero for the first.
	Version tick.Version
	// CopyLate puts the records of late events into the output.
	CopyLate bool
}

func (c Config) mergers() int               { return max(c.Mergers, 1) }
func (c Config) firstVersion() tick.Version { return max(c.Version, tick.Version1) }

// Output is what a worker or a merger has to get done, in the order of the
// fields, each step acknowledged before the next. A checkpoint may be taken
// only when nothing is left. The role's next step may overwrite the Changes.
type Output struct {
	// Published and Decisions go into the journal, under the fence. Published is the
	// input offset that the rest follows from. It tells the next owner that the
	// time before it is taken, and no place for a new decision.
	Published int64
	Decisions []Decision

	// Summaries holds those for each merger, in order, or is nil.
	Summaries   [][][]byte
	Changes     []ranking.Message
	DeadLetters []DeadLetter
	Late        []LateRecord
	// Bans holds the bans and unbans among the records, for the other workers to take.
	Bans []account.Update
}

// Empty reports whether there is nothing to publish.
func (o Output) Empty() bool {
	return len(o.Summaries)+len(o.Changes)+len(o.DeadLetters)+len(o.Late)+len(o.Bans) == 0
}

// A DeadLetter is a record that could not be used.
type DeadLetter struct {
	Record event.Record
	Reason string
}

// A LateRecord is a record whose tick had closed when it came.
type LateRecord struct {
	Record event.Record
	// Watermark is the partition's at that time.
	Watermark int64
}

// Counts says what became of a partition's records. Each is applied, skipped
// or a dead letter.
type Counts struct {
	Applied     uint64 `json:"applied"`
	Skipped     uint64 `json:"skipped"`
	DeadLetters uint64 `json:"dead_letters"`
	// Late and SelfLoops count events of applied records.
	Late      uint64 `json:"late"`
	SelfLoops uint64 `json:"self_loops"`
}

func (c *Counts) fields() []*uint64 {
	return []*uint64{&c.Applied, &c.Skipped, &c.DeadLetters, &c.Late, &c.SelfLoops}
}

// Add adds another partition's counts.
func (c *Counts) Add(other Counts) {
	for i, field := range c.fields() {
		*field += *other.fields()[i]
	}
}
