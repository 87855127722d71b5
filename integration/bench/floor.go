package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/valyala/fastjson"
	"golang.org/x/sync/errgroup"
)

// runFloor is the least that any consumer does: it fetches a topic, and finds
// each record's three fields. It prints how many records had them.
func runFloor(ctx context.Context, args []string) error {
	if len(args) != 3 {
		return errors.New("-floor takes a client, brokers and a topic")
	}
	name, brokers, topic := args[0], strings.Split(args[1], ","), args[2]
	client, err := kgo.NewClient(kgo.SeedBrokers(brokers...))
	if err != nil {
		return err
	}
	defer client.Close()
	ends, err := kadm.NewClient(client).ListEndOffsets(ctx, topic)
	if err != nil {
		return err
	}
	var found atomic.Int64
	if name == "franz-go" {
		err = readWithFranz(ctx, client, topic, ends, &found)
	} else {
		group, ctx := errgroup.WithContext(ctx)
		client := &kafka.Client{Addr: kafka.TCP(brokers...)}
		ends.Each(func(end kadm.ListedOffset) {
			group.Go(func() error { return readWithKafkaGo(ctx, client, end, &found) })
		})
		err = group.Wait()
	}
	fmt.Println(found.Load())
	return err
}

// extract returns 1 if a value has the three fields.
func extract(parser *fastjson.Parser, value []byte) int64 {
	v, err := parser.ParseBytes(value)
	if err != nil || v.GetStringBytes("source") == nil || v.GetStringBytes("target") == nil || v.GetStringBytes("time") == nil {
		return 0
	}
	return 1
}

func readWithFranz(ctx context.Context, client *kgo.Client, topic string, ends kadm.ListedOffsets, found *atomic.Int64) error {
	var left, n int64
	ends.Each(func(end kadm.ListedOffset) { left += end.Offset })
	client.AddConsumeTopics(topic)
	var parser fastjson.Parser
	for left > 0 {
		fetches := client.PollFetches(ctx)
		if err := fetches.Err(); err != nil {
			return err
		}
		fetches.EachRecord(func(r *kgo.Record) { left, n = left-1, n+extract(&parser, r.Value) })
	}
	found.Add(n)
	return nil
}

func readWithKafkaGo(ctx context.Context, client *kafka.Client, end kadm.ListedOffset, found *atomic.Int64) error {
	var parser fastjson.Parser
	var value []byte
	var n int64
	for offset := int64(0); offset < end.Offset; {
		response, err := client.Fetch(ctx, &kafka.FetchRequest{Topic: end.Topic, Partition: int(end.Partition), Offset: offset, MinBytes: 1, MaxBytes: 1 << 20})
		if err != nil {
			return err
		}
		if response.Error != nil {
			return response.Error
		}
		for r, err := response.Records.ReadRecord(); !errors.Is(err, io.EOF); r, err = response.Records.ReadRecord() {
			if err != nil {
				return err
			}
			value = append(value[:0], make([]byte, r.Value.Len())...)
			if _, err := io.ReadFull(r.Value, value); err != nil {
				return err
			}
			if r.Offset >= offset {
				offset, n = r.Offset+1, n+extract(&parser, value)
			}
			// Closing hands the pages back for reuse, and cannot fail.
			_, _ = r.Key.Close(), r.Value.Close()
		}
	}
	found.Add(n)
	return nil
}
