package broker

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/clout/clout/internal/engine/event"
)

// Where the fields of a record batch begin. Formats before magic 2 share the
// first offset, the length and the magic.
const (
	lengthAt     = 8
	epochAt      = 12 // the length counts from here
	magicAt      = 16
	checksumAt   = 17
	attributesAt = 21 // the checksum covers all from here
	lastDeltaAt  = 23
	recordsAt    = 61
)

type batchHeader struct {
	// next is the offset after the batch.
	next  int64
	epoch int32
}

// batchHeaders yields the complete batches of a fetch, which may end in part of one.
func batchHeaders(data []byte) iter.Seq[batchHeader] {
	return func(yield func(batchHeader) bool) {
		for hasBatch(data) {
			size := batchSize(data)
			header := batchHeader{next: int64(binary.BigEndian.Uint64(data)) + 1, epoch: NoEpoch}
			if size >= recordsAt && data[magicAt] >= 2 {
				header.next += int64(binary.BigEndian.Uint32(data[lastDeltaAt:]))
				header.epoch = int32(binary.BigEndian.Uint32(data[epochAt:]))
			}
			if !yield(header) {
				return
			}
			data = data[size:]
		}
	}
}

func batchSize(data []byte) int64 { return epochAt + int64(binary.BigEndian.Uint32(data[lengthAt:])) }

// hasBatch reports whether data begins with a complete batch.
func hasBatch(data []byte) bool { return len(data) >= epochAt && batchSize(data) <= int64(len(data)) }

// A sequence numbers a batch, so that the broker can drop a repeat of it.
type sequence struct {
	producer int64
	epoch    int16
	first    int32
}

var noSequence = sequence{-1, -1, -1}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// encodeBatch writes records as one uncompressed batch, into the buffer if that has room.
func encodeBatch(buffer []byte, records []event.Record, at time.Time, seq sequence) []byte {
	size := recordsAt
	for _, r := range records {
		size += recordSize(r)
	}
	header := kmsg.RecordBatch{
		PartitionLeaderEpoch: NoEpoch, Magic: 2, FirstTimestamp: at.UnixMilli(), MaxTimestamp: at.UnixMilli(),
		ProducerID: seq.producer, ProducerEpoch: seq.epoch, FirstSequence: seq.first,
		LastOffsetDelta: int32(len(records) - 1), NumRecords: int32(len(records)),
	}
	batch := header.AppendTo(slices.Grow(buffer[:0], size))
	var (
		scratch []byte
		headers []kmsg.Header
	)
	for i, r := range records {
		headers = headers[:0]
		for _, h := range r.Headers {
			headers = append(headers, kmsg.Header(h))
		}
		record := kmsg.Record{OffsetDelta: int32(i), Key: r.Key, Value: r.Value, Headers: headers}
		// A record begins with its length, here a zero of one byte, which is replaced.
		scratch = record.AppendTo(scratch[:0])
		batch = append(binary.AppendVarint(batch, int64(len(scratch)-1)), scratch[1:]...)
	}
	binary.BigEndian.PutUint32(batch[lengthAt:], uint32(len(batch)-epochAt))
	binary.BigEndian.PutUint32(batch[checksumAt:], crc32.Checksum(batch[attributesAt:], castagnoli))
	return batch
}

// recordSize is about what a record takes in a batch, and no less.
func recordSize(r event.Record) int {
	size := 24 + len(r.Key) + len(r.Value)
	for _, h := range r.Headers {
		size += 8 + len(h.Key) + len(h.Value)
	}
	return size
}
