package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

var updateReference = flag.Bool("update", false, "rewrite the flag reference in docs/configuration.md")

// flagReference returns a table for each set of commands, of the flags that just those take.
func flagReference() string {
	var rows, headings []string
	commands, tables := map[string][]string{}, map[string]string{}
	for _, cmd := range newRoot().Commands() {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			_, usage := pflag.UnquoteUsage(f)
			name, value := "--"+f.Name, "`"+strings.Trim(f.DefValue, "[]")+"`"
			if len(f.Name) == 1 {
				name = name[1:]
			}
			if slices.Contains([]string{"``", "`false`"}, value) || strings.Contains(usage, "(default") {
				value = ""
			}
			row := fmt.Sprintf("| `%s` | %s | %s |\n", name, value, strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace(usage))
			if commands[row] == nil {
				rows = append(rows, row)
			}
			commands[row] = append(commands[row], "`"+cmd.Name()+"`")
		})
	}
	for _, row := range rows {
		heading := strings.Join(commands[row], ", ")
		if tables[heading] == "" {
			headings = append(headings, heading)
		}
		tables[heading] += row
	}
	slices.SortStableFunc(headings, func(a, b string) int { return strings.Count(b, ",") - strings.Count(a, ",") })
	var reference strings.Builder
	for _, heading := range headings {
		fmt.Fprintf(&reference, "\n### %s\n\n| Flag | Default | Meaning |\n|---|---|---|\n%s", heading, tables[heading])
	}
	return reference.String()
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
	if slices.Sort(got); !slices.Equal(slices.Compact(got), []string{"direct", "reach", "trending"}) {
		t.Errorf("rankings %v", got)
	}
}
