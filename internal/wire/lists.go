package wire

import (
	"encoding/binary"
	"math/bits"
)

// These take a varint as one word, without a branch on its length. In a list of accounts'
// numbers, such a branch would often be mispredicted.

const continuationBits = 0x8080808080808080

// WriteUints is Uint for each of the values.
func WriteUints[T ~uint32](w *Writer, values []T) {
	b := w.Buf
	for _, value := range values {
		v := uint64(value)
		if cap(b)-len(b) < 8 {
			b = binary.AppendUvarint(b, v)
			continue
		}
		size := UintSize(v)
		word := v&0x7f | v<<1&0x7f00 | v<<2&0x7f0000 | v<<3&0x7f000000 | v<<4&0x7f00000000
		binary.LittleEndian.PutUint64(b[len(b):len(b)+8], word|continuationBits&(1<<(8*(size-1)&63)-1))
		b = b[:len(b)+size]
	}
	w.Buf = b
}

// ReadIndices sets each of the values as Index would. The limit is at most 2^32.
func ReadIndices[T ~uint32](r *Reader, values []T, limit int) {
	b := r.buf
	for i := range values {
		if len(b) >= 8 {
			word := binary.LittleEndian.Uint64(b)
			size := bits.TrailingZeros64(^word&continuationBits)/8 + 1
			word &= 1<<(8*size&63) - 1
			v := word&0x7f | word>>1&0x3f80 | word>>2&0x1fc000 | word>>3&0xfe00000
			if size <= 4 && v < uint64(limit) {
				values[i], b = T(v), b[size:]
				continue
			}
		}
		r.buf = b
		values[i] = T(r.Index(limit))
		b = r.buf
	}
	r.buf = b
}
