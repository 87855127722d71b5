package option

import "fmt"

// A FlagError refuses the value of a setting. It carries the flag, so that a command
// can say which variable, or which line of the config file, gave the value.
type FlagError struct {
	// Flag is the name without dashes.
	Flag string
	error
}

func (e *FlagError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for a FlagError.
func Errorf(flag, format string, args ...any) error {
	return &FlagError{flag, fmt.Errorf(format, args...)}
}
