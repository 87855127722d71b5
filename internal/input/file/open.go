package file

import (
	"bufio"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/quote"
)

// A text is a file's content, decompressed and in UTF-8.
type text struct {
	io.Reader
	// transcoded is set if the file is stored in another encoding.
	transcoded bool
	// parquet is set for that format. File is the file itself, unless it is compressed.
	parquet bool
	file    *os.File
	closers []func()
}

func (t *text) close() {
	for _, c := range t.closers {
		c()
	}
}

func open(ctx context.Context, path string, o Options) (*text, error) {
	t := &text{Reader: o.Stdin}
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, withoutPath(err)
		}
		t.Reader, t.closers = f, []func(){func() { f.Close() }}
	} else if o.Stdin == nil {
		t.Reader = os.Stdin
	}

	t.file, _ = t.Reader.(*os.File)
	size := sizeOf(t.Reader)
	if size < 0 {
		t.interruptWith(ctx)
	}
	t.Reader = &meter{ctx: ctx, r: t.Reader, total: size, report: o.Progress}
	err := t.decompress()
	if err == nil {
		err = t.transcode(o.Encoding)
	}
	if err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

// withoutPath drops the path from an error, since Read puts it in front.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func sizeOf(r io.Reader) int64 {
	if f, ok := r.(*os.File); ok && f != nil {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return -1
}

// interruptWith lets ctx end a read from a terminal or a silent pipe, which
// could otherwise block for ever.
func (t *text) interruptWith(ctx context.Context) {
	r, w := io.Pipe()
	go func(source io.Reader) {
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}(t.Reader)
	stop := context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	t.Reader, t.closers = r, append(t.closers, func() { stop(); r.Close() })
}

// A meter reports progress and stops when its context ends.
type meter struct {
	ctx         context.Context
	r           io.Reader
	read, total int64
	report      func(read, total int64)
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.r.Read(p)
	m.read += int64(n)
	if m.report != nil && n > 0 {
		m.report(m.read, m.total)
	}
	return n, withoutPath(err)
}

// peek returns the first bytes, which tell the format better than a name does.
func (t *text) peek(n int) ([]byte, error) {
	buffered := bufio.NewReaderSize(t.Reader, 64<<10)
	t.Reader = buffered
	head, err := buffered.Peek(n)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, readError(err)
	}
	return head, nil
}

func readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) {
		return fmt.Errorf("the compressed data is cut short or damaged (%w): fetch the file again", err)
	}
	return err
}

var bzip2Magic = regexp.MustCompile(`^BZh[1-9]1AY&SY`)

func (t *text) decompress() error {
	head, err := t.peek(512)
	switch {
	case err != nil:
		return err
	case hasPrefix(head, "\x1f\x8b"):
		t.Reader, err = gzip.NewReader(t.Reader)
	case hasPrefix(head, "\x28\xb5\x2f\xfd"), hasPrefix(head, "\x50\x2a\x4d\x18"): // pzstd starts with a skippable frame.
		var r *zstd.Decoder
		// One goroutine keeps the calls of Progress on the caller's.
		if r, err = zstd.NewReader(t.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<31)); err == nil {
			t.Reader, t.closers = r, append(t.closers, r.Close)
		}
	case bzip2Magic.Match(head):
		t.Reader = bzip2.NewReader(t.Reader)
	default:
		return nil
	}
	t.file = nil
	return readError(err)
}

// notText lists formats that users may hope will work.
var notText = []struct {
	offset          int
	magic, whatToDo string
}{
	{0, "PK\x03\x04", "a zip archive or a workbook: unpack it, or save the sheet as CSV"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"},
	{0, "\xfd7zXZ\x00", "xz data: pipe it through xz -dc, and give - as the file"},
	{0, "ARROW1\x00", "an Arrow or Feather file: export it as Parquet"},
	{0, "SQLite format 3\x00", "an SQLite database: export the table as CSV"},
	{0, "Obj\x01", "an Avro container: export it as JSON Lines"},
	{257, "ustar", "a tar archive: unpack it, and give the edge list inside"},
}

// marked lists the byte-order marks, each before any that is its prefix.
var marked = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

func (t *text) transcode(stated string) error {
	head, err := t.peek(512)
	if err != nil {
		return err
	}
	t.parquet = hasPrefix(head, "PAR1\x15")
	if t.parquet {
		return nil
	}
	for _, format := range notText {
		if len(head) > format.offset && hasPrefix(head[format.offset:], format.magic) {
			return errors.New("this is " + format.whatToDo)
		}
	}
	enc, err := encodingOf(head, stated)
	if enc != nil {
		t.Reader, t.transcoded = enc.NewDecoder().Reader(t.Reader), true
	}
	return err
}

// encodingOf returns nil for UTF-8. It never guesses a code page: a wrong one
// would give wrong ids without a sign.
func encodingOf(head []byte, stated string) (encoding.Encoding, error) {
	for _, m := range marked {
		if hasPrefix(head, m.mark) {
			return m.encoding, nil
		}
	}
	if stated != "" {
		return parseEncoding(stated)
	}
	// In UTF-16 the digits and delimiters leave zeros in every second place.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > 4*zeros[0]:
		return utf16LE, nil
	case zeros[0] > len(head)/8 && zeros[0] > 4*zeros[1]:
		return utf16BE, nil
	}
	return nil, nil
}

// parseEncoding returns nil for UTF-8, whose decoder would hide invalid bytes.
func parseEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		enc, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || enc == nil || enc == encoding.Replacement {
		return nil, option.Errorf("encoding", "--encoding %s is unknown: use a name such as windows-1252, macintosh, shift_jis, gbk or utf-16le", quote.Text(name))
	}
	if enc == unicode.UTF8 {
		return nil, nil
	}
	return enc, nil
}

// hasPrefix compiles to a comparison of words where the prefix is a constant.
func hasPrefix(b []byte, prefix string) bool {
	return len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix
}
