package decode

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func FuzzDecodeRow(f *testing.F) {
	for _, seed := range []string{
		"a,b,17", "a,a,17,0.5,1d,x", "a,b", ",b,17", "a,,17", "a,b,,1", "a,b,soon,2", "a,b,17,2", "a,b,17,,0",
		"\xff,b,17", "a," + strings.Repeat("b", 1025) + ",17", "a,b,17,,,\x01", "a,b,17,,,remove-edge",
	} {
		f.Add([]byte(seed))
	}
	header := []string{"source", "target", "time", "weight", "lifetime", "x"}
	var decoders []*Decoder
	for _, c := range []struct {
		options Options
		columns int
		flat    bool
	}{
		{Options{}, 2, true},
		{Options{SkipIncomplete: true}, 3, true},
		{Options{Selections: []Selection{{Group: list("x")}}}, 5, true},
		{Options{Source: list("target"), Target: list("source")}, 3, true},
		{Options{Source: list("source ~ \\w")}, 3, false},
		{Options{Source: list("source", "x")}, 3, false},
		{Options{Source: list("like=source"), KindWeight: list("like=0.5")}, 3, false},
		{Options{Time: list("x.at")}, 3, false},
		{Options{Op: list("x")}, 3, false},
		{Options{Where: list("x")}, 3, false},
		{Options{SourceName: list("x")}, 3, false},
	} {
		m, err := Compile(c.options)
		if err != nil {
			f.Fatal(err)
		}
		table := Table{Column: func(name string) int { return slices.Index(header, name) }, Defaults: map[string]int{}, Time: m.Times().Parse}
		for i, name := range header[:c.columns] {
			table.Defaults[name] = i
		}
		d, err := m.NewRowDecoder(table)
		if err != nil || (d.flatRow != nil) != c.flat {
			f.Fatalf("%+v: want a short cut: %v, and got %+v, %v", c.options, c.flat, d, err)
		}
		decoders = append(decoders, d)
	}
	f.Fuzz(func(t *testing.T, row []byte) {
		for _, d := range decoders {
			events, err := d.DecodeRow(t.Context(), bytes.Split(row, []byte(",")), nil)
			mapped, mappedErr := d.decodeMapped(t.Context(), nil, nil)
			if !cmp.Equal(events, mapped, cmpopts.EquateEmpty()) || fmt.Sprint(err) != fmt.Sprint(mappedErr) {
				t.Fatalf("the short cut gives %+v, %v and the long way %+v, %v", events, err, mapped, mappedErr)
			}
		}
	})
}
