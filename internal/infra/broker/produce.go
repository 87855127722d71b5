package broker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/clout/clout/internal/engine/event"
)

// batchBytes stays under Kafka's default limit of 1 MiB for a batch.
const batchBytes = 900 << 10

var batchBuffers = sync.Pool{New: func() any { return new([]byte) }}

// A broker refuses a request above its socket.request.max.bytes by hanging up.
// Size is blamed when it does so this many times in a row, to a batch of at least
// suspectBytes, and answers a small request after each.
const (
	hangUps      = 3
	suspectBytes = 16 << 10
)

// ErrHangsUp says that a broker closes the connection on a write for its size. It
// is transient, as the evidence is indirect.
var ErrHangsUp = errors.New("the broker closes the connection on each try")

// Produce writes a first part of the records to a partition, as one batch that
// all in-sync replicas have acknowledged. It returns how many it wrote, at least
// one, and the offset after them. A batch that failed may be in the log, or may
// still arrive: use a [Producer] where repeats do harm.
//
// Records get the current time as their timestamp, so that retention and
// compaction count from when they were written.
func (c *Client) Produce(ctx context.Context, topic string, partition int, records []event.Record) (n int, next int64, err error) {
	return c.produce(ctx, topic, partition, records, noSequence, hangUps)
}

func (c *Client) produce(ctx context.Context, topic string, partition int, records []event.Record, seq sequence, tries int) (n int, next int64, err error) {
	for size := 0; n < len(records); n++ {
		size += recordSize(records[n])
		if size > batchBytes && n > 0 {
			break
		}
	}
	for {
		batch := batchBuffers.Get().(*[]byte)
		*batch = encodeBatch(*batch, records[:n], time.Now(), seq)
		next, err = c.writeBatch(ctx, topic, partition, *batch, tries)
		if err == nil { // a request that was given up may still be reading it
			batchBuffers.Put(batch)
		}
		if n == 1 || !TooLarge(err) && !errors.Is(err, ErrHangsUp) {
			break
		}
		n /= 2 // the limit is below the default
	}
	if err != nil {
		return 0, 0, fmt.Errorf("writing to %s partition %d: %w", topic, partition, err)
	}
	return n, next + int64(n), nil
}

// writeBatch returns the offset of the batch's first record. It sends a large
// batch up to tries times, if the broker hangs up on it.
func (c *Client) writeBatch(ctx context.Context, topic string, partition int, batch []byte, tries int) (int64, error) {
	for try := 1; ; try++ {
		request := &kmsg.ProduceRequest{Acks: int16(kafka.RequireAll), TimeoutMillis: brokerTimeoutMillis, Topics: []kmsg.ProduceRequestTopic{{
			Topic: topic, Partitions: []kmsg.ProduceRequestTopicPartition{{Partition: int32(partition), Records: batch}},
		}}}
		first, err := toLeader(ctx, c, forWrites, topic, partition, request, func(r *kmsg.ProduceResponse) (int64, error) {
			if len(r.Topics) == 0 || len(r.Topics[0].Partitions) == 0 {
				return 0, errIncomplete
			}
			got := r.Topics[0].Partitions[0]
			if errors.Is(codeError(got.ErrorCode), kafka.DuplicateSequenceNumber) {
				return got.BaseOffset, nil // an earlier try arrived
			}
			return got.BaseOffset, explainedError(got.ErrorCode, got.ErrorMessage)
		})
		if !hungUp(err) || len(batch) < suspectBytes || tries == 1 {
			return first, err
		}
		if _, down := c.Offset(ctx, Topic{Name: topic}, partition, End); down != nil {
			return 0, err
		}
		if try == tries {
			return 0, fmt.Errorf("%w: check that its socket.request.max.bytes is above %d", ErrHangsUp, len(batch))
		}
	}
}

// TooLarge reports whether a write was refused for its size.
func TooLarge(err error) bool {
	return errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge)
}

// PartitionFor returns the partition that Java's producer picks for a key.
func PartitionFor(key []byte, partitions []int) int {
	return kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, partitions...)
}
