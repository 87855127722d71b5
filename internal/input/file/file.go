// Package file reads events from edge lists, CSV, TSV, JSON, Parquet and
// GraphML, as people and programs really save them.
//
// Each format gives rows of cells or JSON objects, and one mapping finds the
// events in both. The package works out what a file shows about itself, and
// says so in the Summary. Where a file can be read in two ways, it stops and
// names the line and the flag that settles it.
package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/engine/event"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/quote"
)

// DefaultMaxEvents is the most events that are held in memory, in about 1.5 GB.
const DefaultMaxEvents = 20_000_000

// DefaultNullValues lists what databases, R, Python and spreadsheets write for no value.
var DefaultNullValues = []string{"NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", `\N`, "#N/A", "#NAME?", "#REF!", "#VALUE!"}

// Options say how to read a file. The zero value detects what it can.
type Options struct {
	// Columns names the columns in order, as in "target,source,_,time".
	Columns string
	// Delimiter is one character, "tab", or "space" for any run of blanks.
	Delimiter string
	// HeaderLines, if set, is the number of lines above the first row.
	HeaderLines *int
	// Comments holds the characters that start a comment line, or is "none".
	Comments string
	// Encoding names the character set of a file without a byte-order mark.
	Encoding string
	// NullValues lists what stands for no value in a cell without quotes. Nil
	// is DefaultNullValues.
	NullValues []string
	// IntegerIDs reads an id such as 12.0 as 12.
	IntegerIDs bool
	// SkipBadRows counts a row that cannot be read, and does not stop at it.
	SkipBadRows bool
	// Mapping finds the events in each row. Nil is the plain mapping.
	Mapping *decode.Mapping

	// MaxEvents is the most events to hold in memory. Zero is DefaultMaxEvents.
	MaxEvents int
	// Spill keeps all but the first events in a temporary file, so that there
	// may be any number of them.
	Spill bool
	// Latest, if set, keeps little more than this many of the latest events.
	Latest int

	// Stdin stands in for standard input, if set.
	Stdin io.Reader
	// Progress is told how many bytes of a file as stored have been read.
	// The total is -1 if it is unknown.
	Progress func(read, total int64)
}

// Check reports a malformed option before any file is opened.
func (o Options) Check() error {
	o.setDefaults()
	_, _, columnsErr := parseColumns(o.Columns, o.Mapping)
	_, delimiterErr := parseDelimiter(o.Delimiter)
	_, encodingErr := parseEncoding(o.Encoding)
	if o.HeaderLines != nil && *o.HeaderLines < 0 {
		return option.Errorf("header-lines", "--header-lines is %d: give 0 or more", *o.HeaderLines)
	}
	if o.MaxEvents < 0 {
		return option.Errorf("max-interactions", "--max-interactions is %d: give 1 or more", o.MaxEvents)
	}
	return cmp.Or(columnsErr, delimiterErr, encodingErr)
}

func (o *Options) setDefaults() {
	if o.Mapping == nil {
		o.Mapping, _ = decode.Compile(decode.Options{}) // The zero options are valid.
	}
	if o.NullValues == nil {
		o.NullValues = DefaultNullValues
	}
	o.MaxEvents = cmp.Or(o.MaxEvents, DefaultMaxEvents)
}

// ErrEmpty is the error for files that give no event. A full Summary comes with it.
var ErrEmpty = errors.New("no interactions")

// Load is Read for one file, with the events in a slice.
func Load(ctx context.Context, path string, o Options) ([]event.Event, Summary, error) {
	events, summary, err := Read(ctx, []string{path}, o)
	if err != nil {
		return nil, summary, err
	}
	defer events.Close()
	all, err := events.Slice()
	return all, summary, err
}

// Read reads the files at paths, or standard input for "-", as one stream of
// events, self-loops among them. If the files have no times, every Time is zero.
func Read(ctx context.Context, paths []string, o Options) (_ *Events, summary Summary, err error) {
	if err := o.Check(); err != nil {
		return nil, Summary{}, err
	}
	o.setDefaults()
	events := &Events{runSize: runSize, spill: o.Spill, latest: o.Latest}
	defer func() {
		if err != nil {
			events.Close()
		}
	}()
	var parts []Summary
	var all accounts
	for i, path := range paths {
		c := newCollector(path, o, events)
		if slices.Contains(paths[:i], path) {
			return nil, c.summary, fmt.Errorf("%s is given twice, which would count its rows twice: give it once", c.summary.Name)
		}
		err := read(ctx, path, o, c)
		if err == nil {
			err = c.finish()
		}
		if err != nil {
			return nil, c.summary, fmt.Errorf("%s: %w", c.summary.Name, err)
		}
		parts = append(parts, c.summary)
		all.merge(c.accounts)
	}
	if summary, err = combine(parts, all); err != nil {
		return nil, summary, err
	}
	if summary.Events == 0 {
		return nil, summary, fmt.Errorf("%s: %w: %s", summary.Name, ErrEmpty, summary.whyEmpty())
	}
	return events, summary, nil
}

func nameOf(path string) string {
	if path == "-" {
		return "standard input"
	}
	return quote.Line(path)
}

func read(ctx context.Context, path string, o Options, c *collector) error {
	text, err := open(ctx, path, o)
	if err != nil {
		return err
	}
	defer text.close()
	c.transcoded = text.transcoded
	if text.parquet {
		return readParquet(ctx, text, o, c)
	}

	head, err := text.peek(4 << 10)
	if err != nil {
		return err
	}
	var embedded error
	// Whoever states a delimiter says that the file is a table.
	if o.Delimiter == "" {
		switch {
		case startsXML.Match(head):
			return readGraphML(ctx, text, o, c)
		case startsValues(head, o.Mapping):
			return readJSONValues(ctx, text, o, c)
		}
		if err := refuseGraphFormat(head); err != nil {
			return err
		}
		embedded = refuseEmbedded(head)
	}

	lines := newLines(text, o)
	switch sample := lines.sample(); {
	case o.Delimiter == "" && isJSONLines(sample):
		err = readJSONLines(ctx, lines, o, c)
	case o.Delimiter == "" && o.Columns == "" && isNetworkX(sample):
		err = readNetworkX(ctx, lines, o, c)
	default:
		if err = embedded; err == nil {
			err = readTable(ctx, lines, sample, o, c)
		}
	}
	// A file that breaks off ends in a bad row, which is only the symptom.
	return cmp.Or(lines.err(), err)
}
