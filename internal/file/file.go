// Package file reads events from files.
package file

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/clout/clout/internal/decode"
	"github.com/clout/clout/internal/event"
)

// Options say how to read a file.
type Options struct {
	Columns  string
	Mapping  *decode.Mapping
	Progress func(read, total int64)
}

// A Summary says what was read.
type Summary struct {
	Rows  int
	Timed bool
}

func (s Summary) String() string { return fmt.Sprintf("read %d rows", s.Rows) }

// Load reads an edge list with Unix seconds.
func Load(_ context.Context, path string, o Options) ([]event.Event, Summary, error) {
	var s Summary
	f, err := os.Open(path)
	if err != nil {
		return nil, s, err
	}
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(f); err != nil {
			return nil, s, err
		}
	}
	columns := strings.Split(cmp.Or(o.Columns, "source,target,time"), ",")
	var events []event.Event
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		var e event.Event
		fields := strings.Fields(lines.Text())
		for i, field := range fields[:min(len(fields), len(columns))] {
			switch columns[i] {
			case "source":
				e.Source = field
			case "target":
				e.Target = field
			case "time":
				seconds, err := strconv.ParseInt(field, 10, 64)
				if err != nil {
					return nil, s, err
				}
				e.Time, s.Timed = seconds*1e6, true
			}
		}
		events = append(events, e)
	}
	s.Rows = len(events)
	slices.SortStableFunc(events, func(a, b event.Event) int { return cmp.Compare(a.Time, b.Time) })
	return events, s, lines.Err()
}
