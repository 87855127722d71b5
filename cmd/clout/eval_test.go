package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const evalEdges = "source,target\nann,bo\nann,cy\ncy,di\ned,flo\n"

func TestEvalPrintsAndDraws(t *testing.T) {
	input, chart := tempFile(t, "q&a.csv", evalEdges), filepath.Join(t.TempDir(), "eval.svg")
	for format, want := range map[string]string{"table": "\ndm          4.00       4.00       4.00", "csv": "\ndm,4,4,0,4,0,,", "json": `"ann"`} {
		out, err := clout(t, "eval", input, "-k", "1", "--algorithm", "dm,random", "--format", format, "--chart", chart)
		if err != nil || !strings.Contains(out, want) {
			t.Errorf("--format %s: got %v and\n%s\nwant %q in it", format, err, out, want)
		}
	}
	if svg, err := os.ReadFile(chart); err != nil || !strings.Contains(string(svg), "<title>Algorithms compared on q&amp;a.csv</title>") {
		t.Errorf("got %v and the chart\n%s", err, svg)
	}
}

func TestEvalRefusesABadChartBeforeItRuns(t *testing.T) {
	input, folder := tempFile(t, "edges.csv", evalEdges), t.TempDir()
	for chart, want := range map[string]string{
		input:  "is the input",
		folder: "is a folder",
		filepath.Join(folder, "missing", "eval.svg"): "there is no folder",
	} {
		if out, err := clout(t, "eval", input, "--chart", chart); err == nil || !strings.Contains(err.Error(), want) || out != "" {
			t.Errorf("--chart %s: got %v after %q, want %q", chart, err, out, want)
		}
	}
}
