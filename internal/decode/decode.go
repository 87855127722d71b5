// Package decode finds the events in a Kafka record.
package decode

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/clout/clout/internal/event"
)

// The errors of Decode that are not dead letters.
var (
	ErrSkipped     = errors.New("skipped")
	ErrUnavailable = errors.New("the schema registry is unavailable")
	ErrDenied      = errors.New("the schema registry refused the credentials")
)

// Options say where a record holds its events.
type Options struct{}

// A Mapping is compiled Options.
type Mapping struct{}

// Compile checks the options.
func Compile(Options) (*Mapping, error) { return &Mapping{}, nil }

// Settings returns the options that change which events a record gives.
func (*Mapping) Settings() map[string]string { return map[string]string{} }

// A Decoder serves one goroutine.
type Decoder struct{}

// NewDecoder returns a decoder.
func (*Mapping) NewDecoder() *Decoder { return &Decoder{} }

type plain struct {
	Source string    `json:"source"`
	Target string    `json:"target"`
	Time   time.Time `json:"time"`
}

// Decode appends the record's events to dst.
func (*Decoder) Decode(_ context.Context, r *event.Record, dst []event.Event) ([]event.Event, error) {
	if r.Value == nil {
		return dst, fmt.Errorf("%w: tombstone", ErrSkipped)
	}
	p := plain{Time: time.UnixMilli(r.Timestamp)}
	if err := json.Unmarshal(r.Value, &p); err != nil {
		return dst, err
	}
	if p.Source == "" || p.Target == "" {
		return dst, errors.New("no source or no target")
	}
	return append(dst, event.Event{Source: p.Source, Target: p.Target, Time: p.Time.UnixMicro()}), nil
}

// AppendJSON appends the plain form of e.
func AppendJSON(dst []byte, e event.Event) []byte {
	b, _ := json.Marshal(plain{e.Source, e.Target, time.UnixMicro(e.Time).UTC()})
	return append(dst, b...)
}
