package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/input/field"
	"github.com/clout/clout/internal/input/sample"
	"github.com/clout/clout/internal/quote"
	"github.com/clout/clout/internal/service/topology"
)

// checkFlags say what check reads.
type checkFlags struct {
	kafka   kafkaFlags
	input   fileInput
	topic   string
	records int
	format  string
}

func newCheck() *cobra.Command {
	var flags checkFlags
	cmd := &cobra.Command{
		Use:   "check [FILE...]",
		Short: "Show the interactions found in the input topic or a file",
		Long: `Tries the mapping on the input topic's latest records, or on a whole file. It shows
the interactions that it finds, and says on standard error why it finds none in the
other records. It changes nothing, and fails if it finds no interaction at all.`,
		Example: `  clout check --source-field post.author --target-field user.id
  clout check --config examples/mappings/bluesky.yaml events.jsonl`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			_, mappings, err := listedInputs(configOf(cmd.Flags()), &flags.input.mapping)
			if err != nil {
				return err
			}
			flags.input.mapping = *cmp.Or(mappings[flags.topic], &flags.input.mapping)
			out := bufio.NewWriter(cmd.OutOrStdout())
			if len(args) > 0 {
				return errors.Join(flags.checkFiles(cmd, out, args), out.Flush())
			}
			return errors.Join(flags.checkTopic(cmd, out), out.Flush())
		},
	}
	fs := cmd.Flags()
	inputTopicVar(fs, &flags.topic)
	fs.IntVar(&flags.records, "records", 1000, "how many of the topic's records to sample")
	choiceVar(fs, &flags.format, "format", "table", "the latest few interactions, or all as plain events", "table", "jsonl")
	flags.input.registerStreaming(fs, "the `path` to each event's groups, to show them; repeat for fallbacks")
	flags.kafka.register(fs)
	return cmd
}

// shownEvents is the number of events in the table.
const shownEvents = 10

func (f *checkFlags) checkFiles(cmd *cobra.Command, out *bufio.Writer, paths []string) error {
	kafka := pflag.NewFlagSet("", pflag.ContinueOnError)
	new(kafkaFlags).register(kafka)
	noteUnused(cmd, "a file", func(flag string) bool {
		// Variables and the config file hold a connection for all commands.
		_, shared := configOf(cmd.Flags()).origins[flag]
		return flag == "records" || kafka.Lookup(flag) != nil && !shared
	})
	options := &f.input.file.file
	options.SkipBadRows = true // to report them is the point
	if f.format == "table" {
		options.Latest = shownEvents
	}
	events, summary, err := f.input.open(cmd, paths)
	if err != nil {
		return err
	}
	defer events.Close()
	if summary.Bad > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "  other commands stop at a bad row, unless given --skip-bad-rows")
	}
	if f.format == "table" {
		latest, err := events.Slice()
		if err != nil {
			return err
		}
		return f.printTable(out, latest, summary.Events, summary.Timed)
	}
	for e, err := range events.All() {
		if err := cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
		if err := printPlain(out, e); err != nil {
			return err
		}
	}
	return nil
}

func (f *checkFlags) checkTopic(cmd *cobra.Command, out *bufio.Writer) error {
	noteUnused(cmd, "a topic", func(flag string) bool { return subjectOf(flag) == subjectOf("columns") })
	events, err := f.sample(cmd)
	if err != nil {
		return err
	}
	if f.format == "table" {
		return f.printTable(out, events, len(events), true)
	}
	for _, e := range events {
		if err := printPlain(out, e); err != nil {
			return err
		}
	}
	return nil
}

// noteUnused names the flags that were given, but are for the other kind of input.
func noteUnused(cmd *cobra.Command, input string, unused func(flag string) bool) {
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if unused(f.Name) {
			fmt.Fprintf(cmd.ErrOrStderr(), "--%s does not apply to %s, and is ignored\n", f.Name, input)
		}
	})
}

// sample returns the events of the topic's latest records, in time order.
func (f *checkFlags) sample(cmd *cobra.Command) (events []event.Event, _ error) {
	if f.records < 1 {
		return nil, option.Errorf("records", "--records is %d: give 1 or more", f.records)
	}
	if err := topology.CheckName("input-topic", f.topic); err != nil {
		return nil, err
	}
	mapping, err := f.input.mapping.compile()
	if err != nil {
		return nil, err
	}
	client, err := f.kafka.dial(cmd.Context())
	if err != nil {
		return nil, err
	}
	defer client.Close()
	report, err := sample.Topic(cmd.Context(), client, f.topic, mapping, f.records)
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), report)
	events = report.Events()
	if len(events) == 0 {
		return nil, fmt.Errorf("the sample of %s holds no interactions: check --input-topic, and the mapping against any reasons above", f.topic)
	}
	return events, nil
}

func printPlain(out *bufio.Writer, e event.Event) error {
	_, err := out.Write(append(decode.AppendJSON(out.AvailableBuffer(), e), '\n'))
	return err
}

func withName(id, name string) string {
	if name != "" {
		id += " (" + name + ")"
	}
	return quote.Printable(id)
}

// printTable shows the last of the events, which are the latest of a total.
func (f *checkFlags) printTable(out io.Writer, events []event.Event, total int, timed bool) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	header, grouped := "TIME\tSOURCE\tTARGET\tWEIGHT\tLIFETIME\tOP", len(f.input.mapping.groupField) > 0
	if grouped {
		header += "\tGROUPS"
	}
	fmt.Fprintln(table, header)
	for _, e := range events[max(0, len(events)-shownEvents):] {
		when, weight, lifetime, op := "-", "-", "-", field.FormatOp(e.Op)
		if timed {
			when = time.UnixMicro(e.Time).UTC().Format(time.RFC3339Nano)
		}
		if e.Weighted {
			weight = strconv.FormatFloat(e.Weight, 'g', -1, 64)
		}
		if e.Lifetime != 0 {
			lifetime = field.FormatLifetime(e.Lifetime)
		}
		if e.SelfLoop() {
			op = "none (self-loop)"
		}
		names := cmp.Or(e.Names, &event.Names{})
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s", when, withName(e.Source, names.Source), withName(e.Target, names.Target), weight, lifetime, op)
		if grouped {
			fmt.Fprint(table, "\t", cmp.Or(quote.Printable(strings.Join(decode.Groups(e), ", ")), "-"))
		}
		fmt.Fprintln(table)
	}
	if total > shownEvents {
		fmt.Fprintf(table, "These are the latest %d of %d. --format jsonl prints them all.\n", shownEvents, total)
	}
	return table.Flush()
}
