// Package option holds what the algorithms share in checking their options, and the error
// with which any package refuses a flag.
package option

import (
	"fmt"

	"github.com/clout/clout/internal/wire"
)

// An Error is an option with a value out of range. It has its parts apart so
// that a command can name its flag in place of the field.
type Error struct {
	Field string
	Value any
	Want  string
}

func (e *Error) Error() string { return fmt.Sprintf("%s is %v: set it %s", e.Field, e.Value, e.Want) }

// Require returns an Error unless ok. Want completes "set it".
func Require[T any](ok bool, field string, value T, want string) error {
	if ok {
		return nil
	}
	return &Error{field, value, want}
}

// CheckK checks the number of accounts to list.
func CheckK(k int) error { return Require(k >= 1 && k <= 1e6, "K", k, "from 1 to 1000000") }

// CheckHalfLife checks a half-life in ticks, or 0 for none.
func CheckHalfLife(h float64) error {
	return Require(h == 0 || h >= 1e-12 && h <= 1e30, "HalfLife", h, "to a positive time, or to 0 for none")
}

// WriteHeader begins saved state with a format version and a line that states
// the algorithm and every option on which the state or its answers depend.
func WriteHeader(w *wire.Writer, version uint64, signature string) {
	w.Uint(version)
	w.Text(signature)
}

// ReadHeader returns an error unless WriteHeader wrote the same signature, with
// a version up to the latest.
func ReadHeader(r *wire.Reader, latest uint64, signature string) error {
	r.Version(latest)
	if saved := r.Text(); r.Err() == nil && saved != signature {
		return fmt.Errorf("state was saved with other options: %.200q, not %q", saved, signature)
	}
	return r.Err()
}
