package state

import (
	"errors"
	"fmt"
)

const manifestVersion = 1

// A manifest describes a checkpoint's chunks. It is stored as one line of text:
// the version, then the fields in decimal, separated by spaces.
type manifest struct {
	seq      uint64 // the first journal entry that the checkpoint needs
	size     int64
	chunks   int64
	checksum uint64 // the xxHash64 of all chunks
}

func (m manifest) String() string {
	return fmt.Sprintf("%d %d %d %d %d", manifestVersion, m.seq, m.size, m.chunks, m.checksum)
}

func parseManifest(text string) (manifest, error) {
	var m manifest
	var version int
	n, _ := fmt.Sscanf(text, "%d %d %d %d %d", &version, &m.seq, &m.size, &m.chunks, &m.checksum)
	switch {
	case n > 0 && version > manifestVersion:
		return manifest{}, fmt.Errorf("%w: its format is version %d, which needs a newer clout", errors.ErrUnsupported, version)
	case m.String() != text || m.size < 0 || m.chunks < 0:
		return manifest{}, errors.New("its manifest is missing or unreadable")
	}
	return m, nil
}
