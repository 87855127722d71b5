// Package decode finds the events in a Kafka record.
//
// Options name the fields by path, and compile to a Mapping. Each goroutine
// takes a Decoder from it. docs/input.md describes the paths for users.
package decode

import (
	"cmp"
	"errors"
	"maps"
	"strconv"
	"strings"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/input/schemaregistry"
	"github.com/clout/clout/internal/input/timestamp"
)

const (
	// DefaultMaxRecordSize is about what a Kafka broker accepts by default.
	DefaultMaxRecordSize = 1 << 20
	// MaxEdges is the most events that one record may give.
	MaxEdges = 1000
)

// Options say where a record holds its events. The zero value reads the plain
// event that AppendJSON writes. Each option has a flag, which errors name.
type Options struct {
	// These list paths, of which the first with a value counts. Once Source or
	// Target is set the records are someone else's design, so fields that
	// happen to be called weight, lifetime or op are no longer read unasked.
	Source, Target, Time, Weight, Lifetime, Op, Kind []string
	// These list the paths to the accounts' names, which are not read unasked.
	SourceName, TargetName []string
	// These list KIND=VALUE, for events that state no value of their own.
	KindWeight, KindLifetime, KindOp []string
	// Where lists conditions. A record that fails one is skipped.
	Where []string
	// SkipIncomplete skips a record that lacks its source or its target,
	// which is otherwise a dead letter.
	SkipIncomplete       bool
	TimeFormat, TimeZone string
	// MaxRecordSize is in bytes. Zero is DefaultMaxRecordSize.
	MaxRecordSize int
	Registry      schemaregistry.Options
	// Selections give each event its Streams. They are no part of the Settings,
	// and equal ones count once.
	Selections []Selection
}

// A Mapping is compiled Options. It is safe for concurrent use.
type Mapping struct {
	source, target, time, weight, lifetime, op, kind selector
	sourceName, targetName                           selector

	kinds          kinds
	where          []condition
	selections     []selection
	skipIncomplete bool
	times          timestamp.Parser
	maxRecordSize  int
	registry       *schemaregistry.Registry // nil if there is none

	// plain is set if the fields are those of the plain event, unfiltered.
	plain bool
	// flat is set if decodeFlat applies, and flatGroups is the key that it
	// reads groups from, in quotes, if any.
	flat       bool
	flatGroups string
	settings   map[string]string
}

// Compile checks the options. It does not connect to the registry.
func Compile(o Options) (*Mapping, error) {
	m := &Mapping{
		skipIncomplete: o.SkipIncomplete,
		maxRecordSize:  cmp.Or(o.MaxRecordSize, DefaultMaxRecordSize),
		settings:       map[string]string{},
	}
	if err := cmp.Or(m.compileFields(o), m.compileKinds(o), m.compileWhere(o.Where), m.compileSelections(o.Selections)); err != nil {
		return nil, err
	}
	m.plain = len(m.settings) == 0
	m.compileFlat()

	var err error
	if m.times, err = timestamp.New(o.TimeFormat, o.TimeZone); err != nil {
		return nil, err
	}
	if m.maxRecordSize < 0 {
		return nil, option.Errorf("max-record-size", "--max-record-size is %d: give a positive number of bytes", o.MaxRecordSize)
	}
	m.set("time-format", string(m.times.Format), string(timestamp.Auto))
	m.set("time-zone", m.times.Zone.String(), "UTC")
	m.set("max-record-size", strconv.Itoa(m.maxRecordSize), strconv.Itoa(DefaultMaxRecordSize))

	if o.Registry.URL != "" {
		if m.registry, err = schemaregistry.New(o.Registry); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Mapping) compileFields(o Options) error {
	for _, f := range []struct {
		into           *selector
		name           string
		given, builtIn []string
	}{
		{&m.source, "source", o.Source, []string{"source"}},
		{&m.target, "target", o.Target, []string{"target"}},
		{&m.time, "time", o.Time, []string{"time", "$timestamp"}},
		{&m.weight, "weight", o.Weight, []string{"weight"}},
		{&m.lifetime, "lifetime", o.Lifetime, []string{"lifetime"}},
		{&m.op, "op", o.Op, []string{"op"}},
		{&m.kind, "kind", o.Kind, nil},
		{&m.sourceName, "source-name", o.SourceName, nil},
		{&m.targetName, "target-name", o.TargetName, nil},
	} {
		foreign := m.settings["source-field"] != "" || m.settings["target-field"] != ""
		if foreign && (f.into == &m.weight || f.into == &m.lifetime || f.into == &m.op) {
			f.builtIn = nil
		}
		stated := len(f.given) > 0
		if !stated {
			f.given = f.builtIn
		}
		var err error
		if *f.into, err = parseSelector(f.name, f.given); err != nil {
			return err
		}
		f.into.stated = stated
		m.set(f.name+"-field", f.into.String(), strings.Join(f.builtIn, ", "))
	}
	m.sourceName.paired, m.targetName.paired = len(m.sourceName.paths) == len(m.source.paths), len(m.targetName.paths) == len(m.target.paths)
	return nil
}

func (m *Mapping) compileKinds(o Options) error {
	var err error
	if m.kinds, err = parseKinds(o); err != nil {
		return err
	}
	settings := m.kinds.settings()
	named := len(m.kind.paths) > 0 || m.source.namesKinds()
	if len(settings) > 0 && !named {
		return errors.New("--kind-weight, --kind-lifetime and --kind-op need each event's kind: set --kind-field, or write --source-field KIND=PATH")
	}
	maps.Copy(m.settings, settings)
	return nil
}

func (m *Mapping) compileWhere(where []string) error {
	conditions, canonical, err := parseConditions(where)
	m.where = conditions
	m.set("where", strings.Join(canonical, ", "), "")
	return err
}

func (m *Mapping) set(flag, value, byDefault string) {
	if value != byDefault {
		m.settings[flag] = value
	}
}

// Settings returns, by flag name and in a canonical form, each option that is
// not at its default and changes which events a record gives.
func (m *Mapping) Settings() map[string]string { return maps.Clone(m.settings) }

// Times returns the mapping's parser of times.
func (m *Mapping) Times() timestamp.Parser { return m.times }

// MaxRecordSize returns the size in bytes above which a record is refused.
func (m *Mapping) MaxRecordSize() int { return m.maxRecordSize }

// Plain reports whether no option picks fields or filters records.
func (m *Mapping) Plain() bool { return m.plain }
