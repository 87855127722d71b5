package main

import (
	"strings"
	"testing"
)

func TestARefusedSettingNamesItsLine(t *testing.T) {
	events := tempFile(t, "events.csv", smallStream)
	const two = "tick: 1m\nrankings:\n  - algorithm: greedy\n  - name: other\n"
	for config, want := range map[string]string{
		"tick: 1m\nk: 0\n":                                "line 2: -k is 0",
		"k: 0\nrankings: [{algorithm: dds}]\n":            "line 1: -k is 0",
		"tick: 1m\nsource-field: a[\n":                    `line 2: --source-field "a["`,
		"tick: 1m\nalgorithm: greed\n":                    "line 2: unknown algorithm",
		two + "    algorithm: greed\n":                    "line 5: unknown algorithm",
		two + "    algorithm: dds\n    epsilon: 7\n":      "line 6: --epsilon is 7",
		two + "    algorithm: dds\n  - algorithm: greedy": "line 6: two rankings are named greedy",
		"k: 3\nrankings: [{algorithm: dds, k: 0}]\n":      "line 2: -k is 0",
		"k: 3\ntime-zone: Mars\n":                         `line 2: --time-zone "Mars"`,
		"k: 3\nkind-weight: like\n":                       `line 2: --kind-weight "like"`,
		"k: 3\ndelimiter: ab\n":                           `line 2: --delimiter "ab"`,
		"\nrankings: [{algorithm: dds, name: a b}]":       `line 2: "a b" will not do`,
		"```yaml\nk: 3\n```\n":                            "line 1: found character",
		"k: 3\n\ncors-origin: *all\n":                     "line 3: a value that begins with *",
		"k: 3\nrankings:\n\t- algorithm: dds\n":           "line 3: found character",
	} {
		if _, err := clout(t, "rank", events, "--config", tempFile(t, "c.yaml", config)); err == nil || !strings.Contains(err.Error(), "c.yaml, "+want) || strings.Count(err.Error(), "c.yaml") > 1 {
			t.Errorf("%q: got %v, want %s", config, err, want)
		}
	}
	t.Setenv("CLOUT_K", "0")
	if _, err := clout(t, "rank", events); err == nil || !strings.HasPrefix(err.Error(), "CLOUT_K: -k is 0") {
		t.Errorf("got %v", err)
	}
}

func TestCheckOnAFileNotesKafkaFlagsOfTheCommandLine(t *testing.T) {
	t.Setenv("CLOUT_BROKERS", "kafka:9092")
	var notes strings.Builder
	root := newRoot()
	root.SetOut(t.Output())
	root.SetErr(&notes)
	root.SetArgs([]string{"check", tempFile(t, "events.csv", smallStream), "--kafka-tls"})
	if err := root.Execute(); err != nil || !strings.Contains(notes.String(), "--kafka-tls does not apply to a file") || strings.Contains(notes.String(), "--brokers") {
		t.Errorf("%v, with the notes:\n%s", err, &notes)
	}
}
