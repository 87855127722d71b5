package decode

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/clout/clout/internal/engine/event"
)

// checkReason holds an error to one short line that is safe to print.
func checkReason(t *testing.T, err error) {
	t.Helper()
	if err == nil {
		return
	}
	if s := err.Error(); len(s) > 2000 || !utf8.ValidString(s) || strings.ContainsFunc(s, unicode.IsControl) {
		t.Fatalf("the reason is not fit for a log: %q", s)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		`{"source":"ann","target":"bo","time":"2026-05-01T12:00:00Z"}`,
		`{"time": 1777645800, "source": 7, "target": 0}`,
		`{"source":"\ud83d\ude00\n","target":1e3,"weight":0.5,"lifetime":"1d","op":"remove-edge"}`,
		`{"source":"a","source":"b","target":"c"}`, `{"ts":12ii`,
		`{"groups": ["b", "a","b"],"source":"a","target":"b"}`, `{"source":"a","target":"b","groups":[]}`,
		`{"source":"a","target":"b","groups":["a",]}`, `{"source":"a","groups":[],"groups":["a"],"target":"b"}`,
	} {
		f.Add([]byte(seed), int64(9000))
	}
	check := func(t *testing.T, d *Decoder, r *event.Record) {
		events, err := d.Decode(t.Context(), r, nil)
		checkReason(t, err)
		mapped, mappedErr := d.decodeMapped(t.Context(), r, nil)
		if !cmp.Equal(events, mapped, cmpopts.EquateEmpty()) || fmt.Sprint(err) != fmt.Sprint(mappedErr) {
			t.Fatalf("the short cut gives %+v, %v and the long way %+v, %v", events, err, mapped, mappedErr)
		}
		if err != nil {
			return
		}
		again, err := d.Decode(t.Context(), record(string(AppendJSON(nil, events[0]))), nil)
		if !cmp.Equal(events, again) {
			t.Fatalf("%+v came back as %+v, %v", events, again, err)
		}
	}
	plain, grouped := newDecoder(f, Options{}), newDecoder(f, Options{Selections: []Selection{{Group: list("groups[*]")}}})
	f.Fuzz(func(t *testing.T, value []byte, timestamp int64) {
		r := &event.Record{Value: append([]byte{}, value...), Timestamp: timestamp}
		check(t, plain, r)
		check(t, grouped, r)
	})
}

// FuzzEscapes compares the reading of an id with that of encoding/json.
func FuzzEscapes(f *testing.F) {
	for _, seed := range []string{`a\u00e9\\`, `\ud83d\ude00`, `\ud83d\u0041`, `\udc00`, `\q`, `\u12`} {
		f.Add(seed)
	}
	d := newDecoder(f, Options{})
	f.Fuzz(func(t *testing.T, id string) {
		var want string
		if json.Unmarshal([]byte(`"`+id+`"`), &want) != nil || want == "" || len(want) > 1024 {
			return
		}
		events, err := d.Decode(t.Context(), record(`{"target":"b","source":"`+id+`"}`), nil)
		if err == nil && events[0].Source != want || err != nil && !strings.ContainsRune(want, unicode.ReplacementChar) {
			t.Fatalf("%q gives %+v, %v, want %q", id, events, err, want)
		}
	})
}

// FuzzMapping checks that the canonical form of a path means the same path.
func FuzzMapping(f *testing.F) {
	const doc = `{"a":{"b":["x","{\"c\":1}"]},"target":"t"}`
	f.Add(`k=$.a["b"][*] ~ (\w)`, "a.b[0]!=y|z", doc)
	f.Add("$key", "!$headers.h", doc)
	f.Add("a.b[1].c", "a ~ x", doc)
	f.Fuzz(func(t *testing.T, source, where, value string) {
		m, err := Compile(Options{Source: list(source), Where: list(where)})
		checkReason(t, err)
		if err != nil {
			return
		}
		r := record(value)
		r.Key = r.Value
		_, err = m.NewDecoder().Decode(t.Context(), r, nil)
		checkReason(t, err)
		canonical := newDecoder(t, Options{Source: list(m.source.String()), Where: list(m.where[0].String())})
		if got, want := outcome(t, canonical, r), outcome(t, m.NewDecoder(), r); got != want {
			t.Fatalf("%q gives %s, but %q gives %s", m.Settings(), got, []string{source, where}, want)
		}
	})
}
