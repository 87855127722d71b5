package integration

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/input/file"
)

func TestReplayOfHiggsOnVeryUnevenPartitionsEqualsRank(t *testing.T) {
	path := dataFile(t, "higgs-activity_time.txt.gz")
	t.Parallel()
	d := deploy(t, 3, settings{"tick": "", "lifetime": "", "lateness": "", "columns": "target,source,time"})
	d.binary = fastBinary
	events, _, err := file.Load(t.Context(), path, file.Options{Columns: d.settings["columns"]})
	check(t, err)
	// Partition 1 gets one event in 1,001, and partition 2 none.
	records := make([]*kgo.Record, len(events))
	for i, e := range events {
		records[i] = &kgo.Record{Value: decode.AppendJSON(nil, e), Partition: int32(i % 1001 / 1000)}
	}
	producer := d.client(kgo.TransactionalID(d.app), kgo.TransactionTimeout(patience), kgo.ProducerBatchMaxBytes(1_000_000), kgo.ProducerLinger(10*time.Millisecond))
	d.transact(producer, kgo.TryCommit, records)
	d.await(func() error {
		ends, err := d.admin.ListCommittedOffsets(t.Context(), d.input)
		if total := ends[d.input][0].Offset + ends[d.input][1].Offset; err == nil && total != int64(len(events))+2 {
			err = fmt.Errorf("the markers are not written yet")
		}
		return err
	})

	if summary := d.run("replay", "--output-topic", d.output); !strings.Contains(summary, "563069 records applied") {
		t.Errorf("the replay says:\n%s", summary)
	}
	d.wantLines(d.globalRecords(), d.rank(path))
}

func TestReplayLeavesTheLiveServiceAloneAndKeepsItsHistory(t *testing.T) {
	t.Parallel()
	d := deploy(t, 3, nil)
	events := stream(1000, epoch)
	d.send(events[:700])
	d.serve()
	d.awaitIdle()

	d.start("replay").refuses("publishes to "+d.output, "--output-topic of its own")
	topic, start := d.app+"-again", time.Now()
	d.run("replay", "--output-topic", topic, "--lifetime", "2h", "-k", "3")
	d.wantLines(d.changes(topic).global, d.rank(d.file(events[:700]), "--lifetime", "2h", "-k", "3"))
	d.wantTopic(topic, settings{"cleanup.policy": "delete", "retention.ms": "-1"})
	if stamp := d.read(topic)[0].Timestamp; stamp.Before(start.Add(-time.Minute)) {
		t.Errorf("a change has the timestamp %s", stamp)
	}

	d.send(events[700:])
	if p := d.finish(events); p.repeats != 0 {
		t.Errorf("the live service repeated %d changes", p.repeats)
	}
}

// lists reduces changes to what does not depend on where they began.
func (d *deployment) lists(changes []string, after, through time.Time) (lists []string) {
	for _, message := range changes {
		if c := d.parse(message); c.AsOf.After(after) && !c.AsOf.After(through) {
			lists = append(lists, fmt.Sprint(c.AsOf, c.Value, *c.UpperBound, c.Top))
		}
	}
	return lists
}

func TestReplayOfARangeWarmsUpOnOneLifetime(t *testing.T) {
	t.Parallel()
	d := deploy(t, 0, settings{"algorithm": "greedy", "lifetime": "3h"})
	d.createTopic(d.input, 2, settings{"retention.ms": "-1"})
	events := stream(2400, epoch)
	records := spread(events, 2)
	for i, r := range records {
		r.Timestamp = events[i].Time // so that offsets can be found by time
	}
	d.write(records...)
	from, to := epoch.Add(10*time.Hour), epoch.Add(15*time.Hour)
	want := d.lists(d.rank(d.file(events)), from, to)
	if len(want) != 5 {
		t.Fatalf("the range has %d changes", len(want))
	}

	for name, bounds := range map[string][2]string{
		"times":   {from.Format(time.RFC3339), to.Format(time.RFC3339)},
		"offsets": {"offset:600", "offset:0=900,1=900"},
	} {
		topic := d.app + "-" + name
		summary := d.run("replay", "--output-topic", topic, "--from", bounds[0], "--to", bounds[1])
		d.wantLines(d.lists(d.changes(topic).global, epoch, epoch.Add(day)), want)
		if !strings.Contains(summary, " 30 skipped") { // those within the clock skew before the warm-up
			t.Errorf("the replay did not start at its warm-up:\n%s", summary)
		}
		d.start("replay", "--output-topic", topic).refuses("another --from or --to")
	}
}

func TestReplayResumesAfterACrash(t *testing.T) {
	t.Parallel()
	d := deploy(t, 3, settings{"tick": "2m", "lifetime": "2h", "checkpoint-every": "20ms"})
	events := stream(12_000, epoch)
	// Large records make many fetches, and so many steps to be cut short in.
	records := spread(events, 3)
	for _, r := range records {
		r.Value = append(r.Value, strings.Repeat(" ", 4000)...)
	}
	check(t, d.client(kgo.ProducerBatchCompression(kgo.NoCompression()), kgo.ProducerBatchMaxBytes(500_000)).ProduceSync(t.Context(), records...).FirstErr())

	first := d.start("replay", "--output-topic", d.output)
	for begun := false; !begun && first.State() == nil; time.Sleep(5 * time.Millisecond) {
		ends, err := d.admin.ListEndOffsets(t.Context(), d.output)
		begun = err == nil && ends[d.output][0].Offset > 2000
	}
	first.crash()
	if first.State().Success() {
		t.Fatal("the replay ended before it could be killed")
	}
	replayApp := d.app + "-replay-" + d.output
	d.start("serve", "--app", replayApp).refuses("has not finished")

	d.send(stream(100, epoch.Add(200*time.Hour))) // these came after the replay began
	second := d.start("replay", "--output-topic", d.output)
	second.succeeds()
	second.logs("restored a checkpoint")
	d.wantLines(d.changes(d.output).global, d.rank(d.file(events)))
}

func TestServeGoesOnFromAReplay(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--to", epoch.Add(3 * time.Hour).Format(time.RFC3339)}} {
		d := deploy(t, 3, nil)
		events := stream(1200, epoch)
		d.send(events[:600]) // five whole ticks
		summary := d.run(slices.Concat([]string{"replay", "--output-topic", d.output}, flags)...)
		_, command, _ := strings.Cut(summary, ": clout serve ")
		d.send(events[600:])
		d.serve(strings.Fields(command)...)
		if p := d.finish(events); p.repeats != 0 {
			t.Errorf("with %v, the service repeated %d changes", flags, p.repeats)
		}
	}
}

func TestReplayOfAnEmptyTopicEndsAndNoticesALostOutput(t *testing.T) {
	t.Parallel()
	d := deploy(t, 2, nil)
	if summary := d.run("replay", "--output-topic", d.output); !strings.Contains(summary, "0 records applied") {
		t.Errorf("the replay says:\n%s", summary)
	}
	_, err := d.admin.DeleteTopic(t.Context(), d.output)
	check(t, err)
	// The controller answers before the broker knows. Until then the broker describes the
	// old topic, which would satisfy createTopic and the replay alike.
	d.await(func() error {
		if topics, err := d.admin.ListTopics(t.Context()); err != nil || topics.Has(d.output) {
			return errors.Join(errors.New("the broker still has the old topic"), err)
		}
		return nil
	})
	d.createTopic(d.output, 1, nil)
	d.start("replay", "--output-topic", d.output).refuses("without what the replay had published", "clout reset")
}
