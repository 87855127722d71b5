package broker

import (
	"slices"
	"sync"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/clout/clout/internal/event"
)

// A slab lends kgo the room for one fetch's records, which take twice the
// memory of the fetch itself.
type slab struct{ records []kgo.Record }

var slabs = sync.Pool{New: func() any { return new(slab) }}

// GetRecords is part of [kgo.PoolRecords].
func (s *slab) GetRecords(n int) []kgo.Record {
	if cap(s.records)-len(s.records) < n {
		s.records = make([]kgo.Record, 0, max(n+n/4, 2*cap(s.records)))
	}
	at := len(s.records)
	s.records = s.records[:at+n]
	return s.records[at : at+n : at+n]
}

// PutRecords does nothing, as the slab is taken back whole.
func (*slab) PutRecords([]kgo.Record) {}

// unpack returns a fetched partition's committed records from an offset on, in
// the buffer if that has room, and the offset to fetch next.
func (c *Client) unpack(got *kmsg.FetchResponseTopicPartition, offset int64, buffer []event.Record) ([]event.Record, int64, error) {
	room := slabs.Get().(*slab)
	defer slabs.Put(room)
	room.records = room.records[:0]
	options := kgo.ProcessFetchPartitionOpts{Offset: offset, IsolationLevel: kgo.ReadCommitted(), Pools: []kgo.Pool{room}}
	fetched, next := kgo.ProcessFetchPartition(options, got, c.decompressor, nil)
	if fetched.Err != nil {
		return nil, next, fetched.Err
	}
	records := slices.Grow(buffer[:0], len(fetched.Records))[:len(fetched.Records)]
	for i, from := range fetched.Records {
		r := &records[i]
		r.Offset, r.Timestamp, r.Key, r.Value, r.Headers = from.Offset, from.Timestamp.UnixMilli(), from.Key, from.Value, nil
		for _, h := range from.Headers {
			r.Headers = append(r.Headers, event.Header(h))
		}
	}
	// What is left of a longer page would keep its bytes alive.
	clear(buffer[min(len(records), len(buffer)):])
	return records, next, nil
}
