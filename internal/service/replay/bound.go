package replay

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/input/timestamp"
)

// everyPartition is the key of an offset that holds for all partitions.
const everyPartition = -1

// A Bound is one end of a replay: a time, offsets, or if zero, the topic's own end.
type Bound struct {
	time    *int64
	offsets map[int]int64
}

// A Range is what a replay covers. To is exclusive.
type Range struct{ From, To Bound }

// Check refuses a range of times that is empty. No range is a sound one.
func (r *Range) Check() error {
	if r != nil && r.From.time != nil && r.To.time != nil && *r.To.time <= *r.From.time {
		return option.Errorf("to", "--to %s is not after --from %s", r.To, r.From)
	}
	return nil
}

// ParseBound reads a time, "offset:N" or "offset:PARTITION=N,…".
func ParseBound(s string) (Bound, error) {
	list, offsets := strings.CutPrefix(s, "offset:")
	if !offsets {
		t, err := timestamp.Parser{Format: timestamp.Auto, Zone: time.UTC}.Parse([]byte(s))
		if err != nil {
			return Bound{}, errors.New("give a time such as 2026-05-01T12:00:00Z, or offsets as offset:1000 or offset:0=1000,1=950")
		}
		return Bound{time: &t}, nil
	}
	b := Bound{offsets: map[int]int64{}}
	for item := range strings.SplitSeq(list, ",") {
		partition := everyPartition
		number, offsetText, named := strings.Cut(item, "=")
		if named {
			p, err := strconv.ParseUint(number, 10, 31)
			if err != nil {
				return Bound{}, fmt.Errorf("%q is not a partition: write offset:0=1000,1=950", number)
			}
			partition = int(p)
		} else {
			offsetText = item
		}
		offset, err := strconv.ParseUint(offsetText, 10, 63)
		if err != nil {
			return Bound{}, fmt.Errorf("%q is not an offset: write offset:1000 or offset:0=1000,1=950", offsetText)
		}
		b.offsets[partition] = int64(offset)
	}
	return b, nil
}

// String returns the form that ParseBound reads, or nothing for the zero Bound.
func (b Bound) String() string {
	if b.time != nil {
		return time.UnixMicro(*b.time).UTC().Format(time.RFC3339Nano)
	}
	var items []string
	for _, p := range slices.Sorted(maps.Keys(b.offsets)) {
		items = append(items, strings.TrimPrefix(fmt.Sprintf("%d=%d", p, b.offsets[p]), "-1="))
	}
	if items == nil {
		return ""
	}
	return "offset:" + strings.Join(items, ",")
}

// offset returns the bound's offset in a partition, if it has one.
func (b Bound) offset(partition int) (int64, bool) {
	if offset, ok := b.offsets[partition]; ok {
		return offset, true
	}
	offset, ok := b.offsets[everyPartition]
	return offset, ok
}

// ParseStart reads where a new service starts: a time, or "latest", which gives the zero Bound.
func ParseStart(s string) (Bound, error) {
	if s == "latest" {
		return Bound{}, nil
	}
	b, err := ParseBound(s)
	if err != nil || b.time == nil {
		return Bound{}, errors.New("give latest, or a time such as 2026-05-01T12:00:00Z")
	}
	return b, nil
}
