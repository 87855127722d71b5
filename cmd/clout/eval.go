package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/cli/eval"
)

func newEval() *cobra.Command {
	var (
		options       eval.Options
		ticks         tickFlags
		params        paramFlags
		input         fileInput
		format, chart string
	)
	cmd := &cobra.Command{
		Use:   "eval FILE...",
		Short: "Compare algorithms on a file",
		Long: `Runs each algorithm over the file as the service would, and judges its lists at some
ticks on the way: by exact reach, by simulated spread under the independent cascade (IC)
and linear threshold (LT) models, and by the audience that they went on to draw.

Without --algorithm it compares ` + strings.Join(eval.Usual, ", ") + `,
save any that lacks the --model. Three baselines run only here, and answer only when
judged: random, celf (f-celf from scratch) and opim-c (static reverse-reachable sets).`,
		Example: `  clout eval messages.csv --tick 1d --lifetime 14d --chart eval.svg
  clout eval coauthors.txt --undirected -k 50 --algorithm f-rrs,dm --format csv`,
		Args: someFiles,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.Ticks, err = ticks.rules(); err != nil {
				return err
			}
			options.Params = params.params(options.Ticks)
			if err := options.Check(); err != nil {
				return err
			}
			for _, path := range args {
				if err := checkChart(chart, path); err != nil {
					return err
				}
			}
			events, err := input.read(cmd, args...)
			if err != nil {
				return err
			}
			noteWindow(cmd.ErrOrStderr(), "at the last event, the graph holds", options.Ticks, events)
			bar := progress{w: cmd.ErrOrStderr(), what: "comparing"}
			options.Progress = bar.set
			report, err := eval.Run(cmd.Context(), events, options)
			bar.clear()
			if err != nil {
				return err
			}
			write := map[string]func(io.Writer) error{"table": report.WriteTable, "csv": report.WriteCSV, "json": report.WriteJSON}[format]
			if err := write(cmd.OutOrStdout()); err != nil || chart == "" {
				return err
			}
			return writeChart(chart, report, args)
		},
	}
	fs := cmd.Flags()
	fs.StringSliceVar(&options.Algorithms, "algorithm", nil, "the `names` of the algorithms and baselines to compare")
	choiceVar(fs, &format, "format", "table", "how to print the figures", "table", "csv", "json")
	fs.StringVar(&chart, "chart", "", "also draw the figures in this SVG `file`")
	fs.IntVar(&options.Snapshots, "snapshots", 10, "the number of ticks at which lists are judged")
	fs.IntVar(&options.Simulations, "simulations", 1000, "the cascades to simulate for each list and model")
	durationVar(fs, &options.Horizon, "horizon", 0, 0, "how far ahead the audience is counted, or 0s for one lifetime")
	ticks.register(fs)
	params.register(fs)
	input.register(fs)
	return cmd
}

// checkChart refuses a path now that would be refused, or regretted, after a long run.
func checkChart(path, input string) error {
	if path == "" {
		return nil
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return option.Errorf("chart", "--chart: there is no folder %s: make it, or give another path", filepath.Dir(path))
	}
	existing, _ := os.Stat(path) // nil if there is none
	if existing != nil && existing.IsDir() {
		return option.Errorf("chart", "--chart: %s is a folder: give a file, such as eval.svg", path)
	}
	if in, err := os.Stat(input); err == nil && existing != nil && os.SameFile(in, existing) {
		return option.Errorf("chart", "--chart: %s is the input: give another file, such as eval.svg", path)
	}
	return nil
}

func writeChart(path string, report eval.Report, inputs []string) error {
	title := filepath.Base(inputs[0])
	if len(inputs) > 1 {
		title = fmt.Sprintf("%d files", len(inputs))
	} else if inputs[0] == "-" {
		title = "standard input"
	}
	var picture bytes.Buffer
	if err := report.WriteChart(&picture, "Algorithms compared on "+title); err != nil {
		return err
	}
	if err := os.WriteFile(path, picture.Bytes(), 0o666); err != nil {
		return option.Errorf("chart", "--chart: %w", err)
	}
	return nil
}
