package roles

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/engine/core"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/service/bans"
	"github.com/clout/clout/internal/service/reports"
	"github.com/clout/clout/internal/service/rows"
	"github.com/clout/clout/internal/service/servers"
	"github.com/clout/clout/internal/service/topics"
	"github.com/clout/clout/internal/service/topology"
	"github.com/clout/clout/state"
)

// A publisher carries out one role's output.
//
// Its calls are not cancelled when the service stops, only not repeated: a stop
// that finishes its last step can save a checkpoint, and leaves no repeats.
type publisher struct {
	servers   *servers.Servers
	names     topology.Topology
	topics    topics.Set
	signature event.Header
	rows      *rows.Encoder // nil unless rows are published
	owned     *reports.OwnedRole
	// input is a worker's partition, and bans where the bans in it go.
	input topology.Partition
	bans  *bans.Log
	// summariesEnd is the offset after the last summary that it wrote to the first merger.
	summariesEnd int64
	// unfinished says that output was given up part way. The role's state is
	// then ahead of the topics, and must not be saved.
	unfinished bool
}

// A changeBuffer holds changes as records, for each partition of the output. Roles share
// a pool of them, as few publish at once.
type changeBuffer struct {
	records [][]event.Record
	keys    []byte
}

var changeBuffers = sync.Pool{New: func() any { return new(changeBuffer) }}

func (b *changeBuffer) release() {
	for i := range b.records {
		clear(b.records[i])
		b.records[i] = b.records[i][:0]
	}
	b.keys = b.keys[:0]
	changeBuffers.Put(b)
}

func (p *publisher) publish(ctx context.Context, out core.Output) error {
	if out.Empty() {
		return nil
	}
	p.unfinished = true
	// Even without decisions this is needed. If the fence holds now, then no
	// later owner has decided anything about the records that out follows from.
	entries := make([]state.Entry, len(out.Decisions))
	for i, d := range out.Decisions {
		entries[i] = state.Entry{Seq: d.Seq, Data: d.Encode()}
	}
	err := p.servers.WithRedis(ctx, func() error { return p.owned.Lease.Append(context.WithoutCancel(ctx), out.Published, entries...) })
	if err != nil {
		return err
	}
	for _, step := range []func(context.Context, core.Output) error{p.publishSummaries, p.publishChanges, p.publishRows, p.publishDeadLetters, p.publishLate, p.publishBans} {
		if err := step(ctx, out); err != nil {
			return err
		}
	}
	p.unfinished = false
	return nil
}

// publishSummaries begins with the first merger's, which hold the decisions.
func (p *publisher) publishSummaries(ctx context.Context, out core.Output) error {
	for merger, summaries := range out.Summaries {
		records := make([]event.Record, len(summaries))
		for i, summary := range summaries {
			records[i].Value = summary
		}
		end, err := p.write(ctx, p.names.SummariesOf(p.owned.Role, merger), records, nil)
		if err != nil {
			return err
		}
		if merger == 0 {
			p.summariesEnd = max(p.summariesEnd, end)
		}
	}
	return nil
}

func (p *publisher) publishChanges(ctx context.Context, out core.Output) error {
	partitions := p.topics.Output.Numbers()
	buffer := changeBuffers.Get().(*changeBuffer)
	defer buffer.release()
	if len(buffer.records) != len(partitions) {
		buffer.records = make([][]event.Record, len(partitions))
	}
	records, signature := buffer.records, []event.Header{p.signature}
	for _, m := range out.Changes {
		buffer.keys = append(buffer.keys, m.Key...)
		r := event.Record{Key: buffer.keys[len(buffer.keys)-len(m.Key):], Value: m.Value, Headers: signature}
		if m.Value == nil {
			r.Headers = []event.Header{p.signature, header(change.SeqHeader, strconv.FormatUint(m.Seq, 10))}
		}
		partition := broker.PartitionFor(r.Key, partitions)
		records[partition] = append(records[partition], r)
	}
	for partition := range records {
		if _, err := p.write(ctx, topology.Partition{Topic: p.names.Output, Number: partition}, records[partition], nil); err != nil {
			return err
		}
	}
	return nil
}

func (p *publisher) publishDeadLetters(ctx context.Context, out core.Output) error {
	records := make([]event.Record, len(out.DeadLetters))
	for i, letter := range out.DeadLetters {
		records[i] = p.withOrigin(letter.Record, header("clout-reason", letter.Reason))
	}
	return p.writeCopies(ctx, p.topics.DeadLetters, records)
}

func (p *publisher) publishLate(ctx context.Context, out core.Output) error {
	records := make([]event.Record, len(out.Late))
	for i, late := range out.Late {
		records[i] = p.withOrigin(late.Record, header("clout-watermark", time.UnixMicro(late.Watermark).UTC().Format(time.RFC3339Nano)))
	}
	return p.writeCopies(ctx, p.topics.Late, records)
}

// withOrigin returns an input record with headers that say where it is from, and why it is copied.
func (p *publisher) withOrigin(r event.Record, why event.Header) event.Record {
	r.Headers = append(slices.Clip(r.Headers),
		header("clout-topic", p.input.Topic),
		header("clout-partition", strconv.Itoa(p.input.Number)),
		header("clout-offset", strconv.FormatInt(r.Offset, 10)),
		header("clout-timestamp", strconv.FormatInt(r.Timestamp, 10)),
		why)
	return r
}

func (p *publisher) writeCopies(ctx context.Context, topic broker.Topic, records []event.Record) error {
	if len(records) == 0 {
		return nil
	}
	_, err := p.write(ctx, topology.Partition{Topic: topic.Name, Number: p.owned.Role.Index % topic.Partitions}, records, truncate)
	return err
}

func header(key, value string) event.Header { return event.Header{Key: key, Value: []byte(value)} }

// truncate halves a copied record that is too large for its topic, so that it does
// not stop the partition. The whole record is still at its origin.
func truncate(r *event.Record) bool {
	const flag, ownHeaders = "clout-truncated", 5
	if r.Headers[len(r.Headers)-1].Key != flag {
		r.Headers = append(r.Headers[len(r.Headers)-ownHeaders:], header(flag, "true"))
	} else if len(r.Key)+len(r.Value) == 0 {
		return false
	}
	r.Key, r.Value = r.Key[:len(r.Key)/2], r.Value[:len(r.Value)/2]
	return true
}

// write writes records in order, each batch acknowledged before the next, so
// that a reader meets repeats but never a gap. It returns the offset after them.
// A record that is too large goes to shrink, if that is set.
func (p *publisher) write(ctx context.Context, to topology.Partition, records []event.Record, shrink func(*event.Record) bool) (end int64, err error) {
	for len(records) > 0 {
		var n int
		err := p.servers.WithKafka(ctx, func() (err error) {
			for {
				n, end, err = p.servers.Kafka.Produce(context.WithoutCancel(ctx), to.Topic, to.Number, records)
				oversized := broker.TooLarge(err) || errors.Is(err, broker.ErrHangsUp)
				if !oversized || shrink == nil || !shrink(&records[0]) {
					return err
				}
			}
		})
		if broker.TooLarge(err) {
			return 0, fmt.Errorf("%w: raise the topic's max.message.bytes above %d", err, len(records[0].Value))
		}
		if err != nil {
			return 0, err
		}
		records = records[n:]
	}
	return end, nil
}
