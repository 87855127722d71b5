// Package topology names the parts of an app: its roles, its topics, and which
// partition of which topic belongs to each role.
package topology

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/clout/clout/internal/algo/option"
)

// A Topology holds an app's names.
type Topology struct {
	// App names the consumer group, the Redis keys and the internal topics.
	App, Output string
	// DeadLetters may be left empty: see DeadLetterTopic.
	DeadLetters string
	// Late, if set, is the topic that gets a copy of each late event's record.
	Late string
	// Rows, if set, is the topic that gets each list as flat records.
	Rows string
}

// Summaries returns the topic that leads from the workers to a merger.
func (t Topology) Summaries(merger int) string {
	if merger == 0 {
		return t.App + "-summaries"
	}
	return fmt.Sprint(t.App, "-summaries-", merger)
}

// Bans returns the topic that keeps the app's bans.
func (t Topology) Bans() string { return t.App + "-bans" }

// DeadLetterTopic returns the topic for unusable records.
func (t Topology) DeadLetterTopic() string { return cmp.Or(t.DeadLetters, t.App+"-dead-letters") }

// A Partition is one partition of a topic.
type Partition struct {
	Topic  string
	Number int
}

// SummariesOf returns the partition that leads from a worker to a merger.
func (t Topology) SummariesOf(worker Role, merger int) Partition {
	return Partition{t.Summaries(merger), worker.Index}
}

// ForReplay returns the topology of the app that replays t's input into a topic.
func (t Topology) ForReplay(output string) Topology {
	return Topology{App: t.App + "-replay-" + output, Output: output}
}

// Check makes sure that Kafka takes the names, and that no topic serves two purposes.
func (t Topology) Check(inputs []string, mergers int) error {
	if err := CheckName("app", t.App); err != nil {
		return err
	}
	purposes := map[string]string{t.Bans(): "the app's bans"}
	for merger := range max(mergers, 1) {
		purposes[t.Summaries(merger)] = "the app's summaries"
	}
	type topic struct {
		flag, name string
		given      bool
	}
	var topics []topic
	for _, input := range inputs {
		topics = append(topics, topic{"input-topic", input, true})
	}
	for _, topic := range append(topics, []topic{
		{"output-topic", t.Output, true},
		{"dead-letter-topic", t.DeadLetterTopic(), t.DeadLetters != ""}, {"late-topic", t.Late, t.Late != ""}, {"rows-topic", t.Rows, t.Rows != ""},
	}...) {
		if err := CheckName(topic.flag, topic.name); err != nil && topic.given {
			return err
		}
		if other, taken := purposes[topic.name]; taken && topic.name != "" {
			err := fmt.Errorf("%s and --%s are both the topic %s: give each its own", other, topic.flag, topic.name)
			if flag, ok := strings.CutPrefix(other, "--"); ok {
				return option.Errorf(flag, "%w", err)
			}
			return err
		}
		purposes[topic.name] = "--" + topic.flag
	}
	return nil
}

// The length leaves room for a suffix within Kafka's limit of 249.
var validName = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,230}$`)

// CheckName checks the value of a flag that names a topic, or begins such a name.
func CheckName(flag, name string) error {
	if !validName.MatchString(name) || name == "." || name == ".." {
		return option.Errorf(flag, "--%s %q will not do as a name in Kafka: use up to 230 letters, digits, dots, hyphens and underscores", flag, name)
	}
	return nil
}

// StartOver adds the one remedy to an error that leaves an app's state of no use.
func StartOver(app string, err error) error {
	return fmt.Errorf("%w: run `clout reset --app %s` to start over from the input topic; seq will go on where it is", err, app)
}
