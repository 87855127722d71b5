package wire_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/clout/clout/internal/wire"
)

func TestWriteUintsEqualsUint(t *testing.T) {
	values := []uint32{math.MaxUint32}
	for shift := range 32 {
		values = append(values, 1<<shift-1, 1<<shift, 0x5a5a5a5a>>shift)
	}
	for _, room := range []int{0, 20, 1000} {
		got, want := wire.Writer{Buf: make([]byte, 0, room)}, wire.Writer{}
		wire.WriteUints(&got, values)
		for _, v := range values {
			want.Uint(uint64(v))
		}
		if !bytes.Equal(got.Buf, want.Buf) {
			t.Errorf("with room for %d bytes: got %x, want %x", room, got.Buf, want.Buf)
		}
	}
}

func FuzzReadIndicesEqualsIndex(f *testing.F) {
	data := []byte("\x05\x81\x01\xff\xff\x7f\x80\x80\x80\x01\xff\xff\xff\xff\x07\x80\x00\x80\x80\x80\x80\x80\x80\x80\x80\x00\x01")
	for _, limit := range []uint32{0, 130, 1 << 21, math.MaxUint32} {
		f.Add(data, uint8(7), limit)
		f.Add(data, uint8(9), limit)
	}
	f.Fuzz(func(t *testing.T, data []byte, n uint8, limit uint32) {
		fast, slow := wire.NewReader(data), wire.NewReader(data)
		got, want := make([]uint32, n), make([]uint32, n)
		wire.ReadIndices(fast, got, int(limit))
		for i := range want {
			want[i] = uint32(slow.Index(int(limit)))
		}
		if !slices.Equal(got, want) || fast.Left() != slow.Left() || fmt.Sprint(fast.Err()) != fmt.Sprint(slow.Err()) {
			t.Errorf("got %v and %v, want %v and %v", got, fast.Err(), want, slow.Err())
		}
	})
}
