package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/clout/clout/internal/engine/change"
	"github.com/clout/clout/internal/service/reports"
)

// A post is an interaction with hashtags and a kind.
type post struct {
	interaction
	Tags []string `json:"tags"`
	Kind string   `json:"kind"`
}

// posts gives events up to two tags, of which the rarer come and go.
func posts(events []interaction) []post {
	all := make([]post, len(events))
	for i, e := range events {
		tags := []string{fmt.Sprint("#", i%7), fmt.Sprintf("#ré/%d", i/300%3), fmt.Sprint("#rare", i%997%31*(i%997/990))}
		all[i] = post{e, tags[i%3:], []string{"repost", "like"}[i/2%2]}
	}
	return all
}

func (p post) json() []byte {
	value, _ := json.Marshal(p)
	return value
}

// sendPosts is as send.
func (d *deployment) sendPosts(topic string, all []post) {
	for step := range slices.Chunk(all, 18) {
		var records []*kgo.Record
		for i, p := range step {
			records = append(records, &kgo.Record{Topic: topic, Partition: int32(i % d.partitions), Value: p.json()})
		}
		d.write(records...)
	}
}

func (d *deployment) textFile(name, text string) string {
	path := filepath.Join(d.t.TempDir(), name)
	check(d.t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// lists holds each key's changes.
type lists map[string][]string

// rankPosts returns what `clout rank` gives, and the end of its last tick.
func (d *deployment) rankPosts(all []post, flags ...string) (want lists, end time.Time) {
	var text strings.Builder
	for _, p := range all {
		text.Write(append(p.json(), '\n'))
	}
	want = lists{}
	for _, message := range d.rank(d.textFile("posts.jsonl", text.String()), flags...) {
		c := d.parse(message)
		key := change.Key{Ranking: c.Ranking, Scope: change.Group(c.Group)}.String()
		want[key], end = append(want[key], message), c.AsOf
	}
	return want, end
}

// readLists reads a topic as a subscriber does. It also returns the keys that a tombstone has ended.
func (d *deployment) readLists(topic string) (got lists, ended map[string]bool) {
	d.t.Helper()
	got, ended = lists{}, map[string]bool{}
	seen, highest := map[string]string{}, map[string]uint64{}
	for _, r := range d.read(topic) {
		key, value := string(r.Key), string(r.Value)
		if r.Value == nil {
			ended[key] = ended[key] || headers(r)[change.SeqHeader] == fmt.Sprint(highest[key])
			continue
		}
		seq := d.parse(value).Seq
		if id := fmt.Sprint(seq, key); seq > highest[key] {
			got[key], seen[id], highest[key], ended[key] = append(got[key], value), value, seq, false
		} else if seen[id] != value {
			d.t.Fatalf("%s has two changes with one seq:\n%s\n%s", key, seen[id], value)
		}
	}
	return got, ended
}

// mergedLists returns the global and group lists, once all mergers have ranked through a time.
func (d *deployment) mergedLists(through time.Time) (got lists, ended map[string]bool) {
	d.t.Helper()
	d.awaitStatus(func(roles []reports.RoleStatus) error {
		for _, r := range roles {
			if r.Partition == nil && (r.EventTime == nil || r.EventTime.Before(through)) {
				return fmt.Errorf("%s is not at %s", r.Role, through)
			}
		}
		return nil
	})
	got, ended = d.readLists(d.output)
	return withoutPartitions(got), ended
}

func withoutPartitions(all lists) lists {
	maps.DeleteFunc(all, func(text string, _ []string) bool {
		key, _ := change.ParseKey(text)
		return key.Scope.Kind() == change.KindPartition
	})
	return all
}

func (d *deployment) wantLists(got, want lists) {
	d.t.Helper()
	if !slices.Equal(slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want))) {
		d.t.Fatalf("the keys are %q, want %q", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
	for key := range want {
		d.wantLines(got[key], want[key])
	}
}

const taggedRankings = `rankings:
  - {name: reach, algorithm: greedy}
  - {name: reposts, algorithm: count, where: kind=repost}
  - {name: tags, algorithm: greedy, group-field: "tags[*]"}
  - {name: likes, algorithm: dds, group-field: "tags[*]", where: kind=like}
`

func TestAnyNumberOfMergersGivesRanksBytesThroughKills(t *testing.T) {
	t.Parallel()
	for _, mergers := range []string{"1", "3"} {
		t.Run(mergers, func(t *testing.T) {
			t.Parallel()
			d := deploy(t, 3, settings{"mergers": mergers, "lifetime": "2h", "session-timeout": "3s", "checkpoint-every": "1s"})
			d.settings["config"] = d.textFile("clout.yaml", taggedRankings)
			all := posts(stream(2400, epoch))
			services := []*process{d.serve(), d.serve()}
			for i, part := range slices.Collect(slices.Chunk(all, 800)) {
				d.awaitOwners(2)
				d.sendPosts(d.input, part)
				services[i%2].crash()
				services[i%2] = d.serve()
			}
			want, end := d.rankPosts(all)
			d.closeThrough(end)
			got, ended := d.mergedLists(end)
			d.wantLists(got, want)
			gone := 0
			for key, changes := range got {
				if empty := len(d.parse(changes[len(changes)-1]).Top) == 0; ended[key] != empty {
					t.Errorf("%s: its last list is empty: %t, but it has ended: %t", key, empty, ended[key])
				} else if empty {
					gone++
				}
			}
			if gone == 0 {
				t.Error("no group has ended")
			}

			d.run("replay", "--output-topic", d.app+"-again", "--to", end.Format(time.RFC3339))
			again, _ := d.readLists(d.app + "-again")
			d.wantLists(withoutPartitions(again), want)
			if plan := d.run("reset", "--yes", "--app", d.app+"-replay-"+d.app+"-again"); fmt.Sprint(strings.Count(plan, "the topic")) != mergers {
				t.Errorf("reset says:\n%s", plan)
			}
		})
	}
}

func TestTooManyGroupsMakeADeadLetter(t *testing.T) {
	t.Parallel()
	d := deploy(t, 1, settings{"group-field": "tags[*]"})
	all := posts(stream(3, epoch))
	all[1].Tags = []string{strings.Repeat("x", 257)}
	for i := range 101 {
		all[2].Tags = append(all[2].Tags, fmt.Sprint(i))
	}
	d.sendPosts(d.input, all)
	p := d.serve()
	if counts := d.awaitIdle(); counts.Applied != 1 || counts.DeadLetters != 2 {
		t.Fatalf("counts %+v", counts)
	}
	for _, name := range groupMetrics {
		p.answers("/metrics", http.StatusOK, name+"{")
	}
	for i, letter := range d.read(d.app + "-dead-letters") {
		if reason := headers(letter)["clout-reason"]; !strings.Contains(reason, []string{"256", "100"}[i]) {
			t.Errorf("the reason does not state the limit: %s", reason)
		}
	}
}
