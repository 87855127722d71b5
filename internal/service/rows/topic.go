package rows

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/infra/broker"
	"github.com/clout/clout/internal/input/schemaregistry"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/internal/service/servers"
)

// Config says how rows are written.
type Config struct {
	Format Format
	// Registry is needed for Avro.
	Registry schemaregistry.Options
}

// Check finds what is wrong with the settings for a topic, whose name is empty if there is none.
func (c Config) Check(topic string) error {
	switch {
	case topic == "" && c.Format != "":
		return option.Errorf("rows-format", "--rows-format needs a --rows-topic")
	case c.Format == Avro && c.Registry.URL == "":
		return option.Errorf("rows-format", "--rows-format avro needs a --schema-registry to hold its schema")
	}
	return nil
}

// A Topic is a rows topic that is ready to be written. It is safe for concurrent use.
type Topic struct {
	encode encodeFunc
	// inherited has the length of each list that the topic held when the app first met it.
	inherited map[string]int
}

// Open registers the schema, if the format has one there, and finds the rows that the
// topic has from before. It returns nil for a topic with no name.
func Open(ctx context.Context, s *servers.Servers, topic broker.Topic, cfg Config) (t *Topic, err error) {
	if topic.Name == "" {
		return nil, nil
	}
	t = &Topic{encode: encodeJSON}
	switch cfg.Format {
	case ConnectJSON:
		t.encode = connectEncoder()
	case Avro:
		registry, err := schemaregistry.New(cfg.Registry)
		if err != nil {
			return nil, err
		}
		var id uint32
		err = s.WithRegistry(ctx, func() (err error) {
			id, err = registry.RegisterAvro(ctx, topic.Name, avroSchema())
			return err
		})
		if err != nil {
			return nil, option.Errorf("rows-topic", "--rows-topic: %w", err)
		}
		t.encode = avroEncoder(id)
	}
	t.inherited, err = inherit(ctx, s, topic)
	return t, err
}

// inherit reads the topic only once in an app's life, and keeps the result in Redis. No
// process writes a row before that is there, so it holds none of the app's own.
func inherit(ctx context.Context, s *servers.Servers, topic broker.Topic) (lengths map[string]int, err error) {
	name := fmt.Sprintf("rows-%s-%x", topic.Name, topic.ID[:])
	stored, err := s.Lookup(ctx, name)
	if err == nil && stored == nil {
		if lengths, err = scan(ctx, s, topic); err == nil {
			stored, err = s.Define(ctx, name, lengths)
		}
	}
	if err != nil {
		return nil, err
	}
	clear(lengths) // what stands may be another process's
	err = json.Unmarshal(stored, &lengths)
	return lengths, err
}

// scan returns the highest rank that each list has in the topic.
func scan(ctx context.Context, s *servers.Servers, topic broker.Topic) (map[string]int, error) {
	live := map[string]bool{}
	for partition := range topic.Partitions {
		var offset int64
		err := s.WithKafka(ctx, func() (err error) {
			offset, err = s.Kafka.Scan(ctx, topic, partition, offset, func(r *event.Record) {
				if r.Value == nil {
					delete(live, string(r.Key))
				} else {
					live[string(r.Key)] = true
				}
			})
			return err
		})
		if err != nil {
			return nil, option.Errorf("rows-topic", "--rows-topic: %w", err)
		}
	}
	lengths := map[string]int{}
	for key := range live {
		list, rank, ok := parseKey(key)
		if !ok {
			return nil, option.Errorf("rows-topic", "--rows-topic %s holds other records, such as one with the key %s: give the rows a topic of their own", topic.Name, quote.Text(key))
		}
		lengths[list] = max(lengths[list], rank)
	}
	return lengths, nil
}
