package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/decode"
	"github.com/clout/clout/internal/file"
)

// mappingFlags say where a record holds its events.
type mappingFlags struct {
	options      decode.Options
	passwordFile string
}

func (f *mappingFlags) register(fs *pflag.FlagSet) {
	o := &f.options
	// These are arrays and not slices, because a pattern may hold commas.
	fs.StringArrayVar(&o.Source, "source-field", nil, "`path` to the account that influenced, such as post.author.id; repeat for fallbacks (default source)")
	fs.StringArrayVar(&o.Target, "target-field", nil, "`path` to the account that was influenced, such as user.id or mentions[*].id (default target)")
	fs.StringArrayVar(&o.Time, "time-field", nil, "`path` to the event's time (default time, then the record's $timestamp)")
	fs.StringArrayVar(&o.Weight, "weight-field", nil, "`path` to the event's probability")
	fs.StringArrayVar(&o.Lifetime, "lifetime-field", nil, "`path` to the event's own lifetime")
	fs.StringArrayVar(&o.Op, "op-field", nil, "`path` to add, remove-edge or remove-account")
	fs.StringArrayVar(&o.Kind, "kind-field", nil, "`path` to the kind of event, for the other --kind flags")
	fs.StringArrayVar(&o.KindWeight, "kind-weight", nil, "`kind=weight`, such as like=0.1; the kind * stands for all others")
	fs.StringArrayVar(&o.KindLifetime, "kind-lifetime", nil, "`kind=lifetime`, such as follow=30d")
	fs.StringArrayVar(&o.KindOp, "kind-op", nil, "`kind=op`, such as unfollow=remove-edge or view=skip")
	fs.StringArrayVar(&o.Where, "where", nil, "skip records that fail this `condition`, such as 'type=like|repost'; repeat to require several")
	fs.BoolVar(&o.SkipIncomplete, "skip-incomplete", false, "skip records without a source or a target, which are otherwise errors")
	fs.StringVar(&o.TimeFormat, "time-format", "auto", "`format` of unclear times: s, ms, us or ns for numbers; dmy, mdy or ymd for dates")
	fs.StringVar(&o.TimeZone, "time-zone", "UTC", "`zone` of times that state no offset, such as Europe/Berlin")
	fs.IntVar(&o.MaxRecordSize, "max-record-size", decode.DefaultMaxRecordSize, "refuse a record or a row of more `bytes` than this")

	fs.StringVar(&o.Registry.URL, "schema-registry", "", "`URL` of the Schema Registry, for Avro, Protobuf and JSON in its framing")
	fs.StringVar(&o.Registry.User, "schema-registry-user", "", "`name` or API key for the registry")
	fs.StringVar(&f.passwordFile, "schema-registry-password-file", "", "`file` with the registry's password (or set CLOUT_SCHEMA_REGISTRY_PASSWORD)")
	fs.StringVar(&o.Registry.CAFile, "schema-registry-ca", "", "PEM `file` of the authorities to trust for the registry")
}

func (f *mappingFlags) compile() (*decode.Mapping, error) {
	o := f.options
	o.Registry.Password = os.Getenv("CLOUT_SCHEMA_REGISTRY_PASSWORD")
	if f.passwordFile != "" {
		password, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return nil, fmt.Errorf("--schema-registry-password-file: %w", err)
		}
		o.Registry.Password = strings.TrimRight(string(password), "\r\n")
	}
	return decode.Compile(o)
}

// fileFlags say how to read a file.
type fileFlags struct {
	file        file.Options
	headerLines string
}

func (f *fileFlags) register(fs *pflag.FlagSet) {
	o := &f.file
	fs.Var((*commaList)(&o.Columns), "columns", "what the file's columns hold, such as target,source,_,time (default its header, else source,target,time)")
	fs.StringVar(&o.Delimiter, "delimiter", "", "`character` between columns, or tab or space (default detected)")
	fs.StringVar(&f.headerLines, "header-lines", "", "`number` of lines above the first row (default detected)")
	fs.StringVar(&o.Comments, "comments", "", "`characters` that start a comment line, or none (default # and %)")
	fs.StringVar(&o.Encoding, "encoding", "", "`name` of the file's encoding, such as windows-1252 (default UTF-8, or UTF-16 if detected)")
	fs.BoolVar(&o.SkipBadRows, "skip-bad-rows", false, "skip and count rows that cannot be read, instead of stopping")
}

func (f *fileFlags) options(m *decode.Mapping) (file.Options, error) {
	o := f.file
	o.Mapping = m
	if f.headerLines != "" {
		n, err := strconv.Atoi(f.headerLines)
		if err != nil {
			return file.Options{}, fmt.Errorf("--header-lines %q: give a whole number", f.headerLines)
		}
		o.HeaderLines = &n
	}
	return o, o.Check()
}

// A commaList joins repeated values, so that a config file may use a YAML list.
type commaList string

func (l *commaList) String() string { return string(*l) }
func (l *commaList) Type() string   { return "list" }

func (l *commaList) Set(item string) error {
	if *l != "" {
		*l += ","
	}
	*l += commaList(item)
	return nil
}
