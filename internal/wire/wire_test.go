package wire_test

import (
	"encoding/hex"
	"errors"
	"math"
	"testing"

	"github.com/clout/clout/internal/wire"
)

type values struct {
	u     uint64
	i     int64
	f     float64
	b     bool
	text  string
	bytes string
}

func (v values) write() []byte {
	var w wire.Writer
	w.Uint(v.u)
	w.Int(v.i)
	w.Float(v.f)
	w.Bool(v.b)
	w.Text(v.text)
	w.Bytes([]byte(v.bytes))
	return w.Buf
}

func read(data []byte) (values, error) {
	r := wire.NewReader(data)
	v := values{r.Uint(), r.Int(), r.Float(), r.Bool(), r.Text(), string(r.Bytes())}
	return v, r.Close()
}

func TestBytesArePinned(t *testing.T) {
	const want = "ac02" + "05" + "000000000000f83f" + "01" + "026869" + "01ff"
	if got := hex.EncodeToString(values{300, -3, 1.5, true, "hi", "\xff"}.write()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add(uint64(0), int64(0), 0.0, false, "", "")
	f.Add(uint64(math.MaxUint64), int64(math.MinInt64), math.Inf(-1), true, "é", "\x00")
	f.Add(uint64(1<<35), int64(math.MaxInt64), math.NaN(), true, "a", "b")
	f.Fuzz(func(t *testing.T, u uint64, i int64, x float64, b bool, text, bytes string) {
		want := values{u, i, x, b, text, bytes}
		data := want.write()
		if got, err := read(data); (err != nil) != math.IsNaN(x) || err == nil && got != want {
			t.Errorf("got %+v and %v, want %+v", got, err, want)
		}
		for n := range data {
			if _, err := read(data[:n]); !errors.Is(err, wire.ErrCorrupt) {
				t.Errorf("%d of %d bytes gave %v", n, len(data), err)
			}
		}
	})
}

func TestFirstErrorSticks(t *testing.T) {
	for name, c := range map[string]struct {
		data string
		read func(*wire.Reader)
		want error
	}{
		"version zero":  {"\x00\x01", func(r *wire.Reader) { r.Version(2) }, wire.ErrCorrupt},
		"later version": {"\x03\x01", func(r *wire.Reader) { r.Version(2) }, wire.ErrVersion},
		"index":         {"\x04\x01", func(r *wire.Reader) { r.Index(4) }, wire.ErrCorrupt},
		"length":        {"\x02\x01", func(r *wire.Reader) { r.Len() }, wire.ErrCorrupt},
		"boolean":       {"\x02\x01", func(r *wire.Reader) { r.Bool() }, wire.ErrCorrupt},
		"overflow":      {"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02\x01", func(r *wire.Reader) { r.Uint() }, wire.ErrCorrupt},
		"left over":     {"\x01", func(r *wire.Reader) { r.Close() }, wire.ErrCorrupt},
	} {
		r := wire.NewReader([]byte(c.data))
		c.read(r)
		first := r.Err()
		if next := r.Uint(); !errors.Is(first, c.want) || next != 0 || !errors.Is(r.Close(), first) {
			t.Errorf("%s: got %v, then %d and %v", name, first, next, r.Err())
		}
	}
}
