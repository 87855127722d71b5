package state

import (
	"errors"
	"testing"
)

func TestManifestVersions(t *testing.T) {
	m, err := parseManifest("1 42 1048577 2 18446744073709551615")
	if want := (manifest{seq: 42, size: 1<<20 + 1, chunks: 2, checksum: 1<<64 - 1}); err != nil || m != want {
		t.Errorf("version 1 gives %+v, error %v", m, err)
	}
	if _, err := parseManifest("2 anything"); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("version 2 gives error %v", err)
	}
}

func FuzzManifest(f *testing.F) {
	for _, text := range []string{"1 42 10 1 7", "", "1 42 10 1", "1 42 10 1 7 8", "1 0 -1 -1 0"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := parseManifest(text); err == nil && (m.String() != text || m.size < 0 || m.chunks < 0) {
			t.Errorf("%q was read as %+v", text, m)
		}
	})
}
