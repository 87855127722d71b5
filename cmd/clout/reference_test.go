package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/catalog"
)

var updateReference = flag.Bool("update", false, "rewrite the flag reference in docs/configuration.md")

// flagRow returns a flag's cells in the reference.
func flagRow(f *pflag.Flag) string {
	_, usage := pflag.UnquoteUsage(f)
	name, value := "--"+f.Name, "`"+strings.Trim(f.DefValue, "[]")+"`"
	if len(f.Name) == 1 {
		name = name[1:]
	}
	if slices.Contains([]string{"``", "`false`"}, value) || strings.Contains(usage, "(default") {
		value = ""
	}
	return fmt.Sprintf("| `%s` | %s | %s |", name, value, strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace(usage))
}

// flagTable lists a subject's flags. It names their commands above the table if all
// have the same, and otherwise in a column.
func flagTable(subject string) string {
	var rows []string
	commands := map[string]string{}
	for _, cmd := range newRoot().Commands() {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if subjectOf(f.Name) != subject {
				return
			}
			row := flagRow(f)
			if commands[row] == "" {
				rows = append(rows, row)
			}
			commands[row] = strings.TrimPrefix(commands[row]+", `"+cmd.Name()+"`", ", ")
		})
	}
	if !slices.ContainsFunc(rows, func(row string) bool { return commands[row] != commands[rows[0]] }) {
		return fmt.Sprintf("For %s.\n\n| Flag | Default | Meaning |\n|---|---|---|\n%s\n", commands[rows[0]], strings.Join(rows, "\n"))
	}
	table := "| Flag | Default | Meaning | Commands |\n|---|---|---|---|\n"
	for _, row := range rows {
		table += row + " " + commands[row] + " |\n"
	}
	return table
}

func flagReference() string {
	var reference strings.Builder
	for _, s := range subjects()[1:] {
		fmt.Fprintf(&reference, "\n### %s\n\n%s", s.title, flagTable(s.title))
		if s.title == subjectOf("algorithm") {
			reference.WriteString("\n| Algorithm | Ranks by |\n|---|---|\n")
			for _, a := range catalog.Algorithms() {
				fmt.Fprintf(&reference, "| `%s` | %s |\n", a.Name, a.Summary)
			}
		}
	}
	return reference.String() + "\n### Single commands\n\n" + flagTable(ownFlags)
}

func TestTheFlagReferenceIsTrue(t *testing.T) {
	const path, marker = "../../docs/configuration.md", "<!-- The rest is written by: go test ./cmd/clout -run FlagReference -update -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, _, _ := strings.Cut(string(page), marker)
	want := prose + marker + flagReference()
	if *updateReference {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Error("docs/configuration.md is out of date: run go test ./cmd/clout -run FlagReference -update")
	}
}

func TestTheExampleConfigRuns(t *testing.T) {
	page, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	_, config, _ := strings.Cut(string(page), "```yaml\n")
	config, _, _ = strings.Cut(config, "```")
	var got []string
	for _, c := range changesOf(t, "rank", tempFile(t, "events.csv", smallStream), "--config", tempFile(t, "clout.yaml", config), "--format", "jsonl") {
		got = append(got, c.Ranking)
	}
	slices.Sort(got)
	if !slices.Equal(slices.Compact(got), []string{"direct", "reach", "trending"}) {
		t.Errorf("rankings %v", got)
	}
}
