package main

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/input/file"
)

// mappingFlags say where a record holds its events.
type mappingFlags struct {
	options decode.Options
	// selections, if set before compile, give each event its Streams.
	selections []decode.Selection
	// groupField is one more selection, for commands without rankings.
	groupField   []string
	password     secretFlag
	certificates certificateFlags
}

func (f *mappingFlags) register(fs *pflag.FlagSet) {
	o := &f.options
	// These are arrays and not slices, because a pattern may hold commas.
	fs.StringArrayVar(&o.Source, "source-field", nil, "the `path` to the account that influenced, such as post.author.id; repeat for fallbacks (default source)")
	fs.StringArrayVar(&o.Target, "target-field", nil, "the `path` to the account that was influenced, such as user.id or mentions[*].id (default target)")
	fs.StringArrayVar(&o.SourceName, "source-name-field", nil, "the `path` to the source's name, to show beside its id")
	fs.StringArrayVar(&o.TargetName, "target-name-field", nil, "the `path` to the target's name, to show beside its id")
	fs.StringArrayVar(&o.Time, "time-field", nil, "the `path` to the event's time (default time, then the record's $timestamp)")
	fs.StringArrayVar(&o.Weight, "weight-field", nil, "the `path` to the event's probability")
	fs.StringArrayVar(&o.Lifetime, "lifetime-field", nil, "the `path` to the event's own lifetime")
	fs.StringArrayVar(&o.Op, "op-field", nil, "the `path` to add, remove-edge, remove-account, ban, unban or name")
	fs.StringArrayVar(&o.Kind, "kind-field", nil, "the `path` to the kind of event, for the other --kind flags")
	fs.StringArrayVar(&o.KindWeight, "kind-weight", nil, "`kind=weight`, such as like=0.1; the kind * stands for all others")
	fs.StringArrayVar(&o.KindLifetime, "kind-lifetime", nil, "`kind=lifetime`, such as follow=30d")
	fs.StringArrayVar(&o.KindOp, "kind-op", nil, "`kind=op`, such as unfollow=remove-edge or view=skip")
	fs.StringArrayVar(&o.Where, "where", nil, "skip records that fail this `condition`, such as 'type=like|repost'; repeat to require several")
	fs.BoolVar(&o.SkipIncomplete, "skip-incomplete", false, "skip records without a source or a target, which are otherwise errors")
	fs.StringVar(&o.TimeFormat, "time-format", "auto", "the `format` of unclear times: s, ms, us or ns for numbers; dmy, mdy or ymd for dates")
	fs.StringVar(&o.TimeZone, "time-zone", "UTC", "the `zone` of times that state no offset, such as Europe/Berlin")
	fs.IntVar(&o.MaxRecordSize, "max-record-size", decode.DefaultMaxRecordSize, "refuse a record or a row of more `bytes` than this")

	fs.StringVar(&o.Registry.URL, "schema-registry", "", "the `URL` of the Schema Registry, for Avro, Protobuf and JSON in its framing")
	fs.StringVar(&o.Registry.User, "schema-registry-user", "", "the `name` or API key for the registry")
	f.password.register(fs, "schema-registry-password", "the registry's password")
	f.certificates.register(fs, "schema-registry")
}

func (f *mappingFlags) compile() (*decode.Mapping, error) {
	o, err := f.resolve()
	if err != nil {
		return nil, err
	}
	return decode.Compile(o)
}

// resolve returns the options with the secrets that the flags name.
func (f *mappingFlags) resolve() (o decode.Options, err error) {
	o = f.options
	o.Selections = append(slices.Clip(f.selections), decode.Selection{Group: f.groupField})
	if o.Registry.Password, err = f.password.source(); err != nil {
		return o, err
	}
	o.Registry.TLS, err = f.certificates.source()
	return o, err
}

// fileFlags say how to read a file.
type fileFlags struct {
	file        file.Options
	columns     []string
	headerLines string
}

func (f *fileFlags) register(fs *pflag.FlagSet) {
	o := &f.file
	fs.StringSliceVar(&f.columns, "columns", nil, "the `list` of what the file's columns hold, such as target,source,_,time (default its header, else source,target,time)")
	fs.StringVar(&o.Delimiter, "delimiter", "", "the `character` between columns, or tab or space (default detected)")
	fs.StringVar(&f.headerLines, "header-lines", "", "the `number` of lines above the first row (default detected)")
	fs.StringVar(&o.Comments, "comments", "", "the `characters` that start a comment line, or none (default # and %)")
	fs.StringVar(&o.Encoding, "encoding", "", "the `name` of the file's encoding, such as windows-1252 (default UTF-8, or UTF-16 if detected)")
	fs.StringSliceVar(&o.NullValues, "null-values", nil, "the `list` of what stands for no value in a cell without quotes, or none (default NA, NaN, NULL, None and their like)")
	fs.BoolVar(&o.IntegerIDs, "integer-ids", false, "read an id that was saved as a float, such as 12.0, as 12")
	fs.BoolVar(&o.SkipBadRows, "skip-bad-rows", false, "skip and count rows that cannot be read, instead of stopping")
}

func (f *fileFlags) options(m *decode.Mapping) (file.Options, error) {
	o := f.file
	o.Mapping, o.Columns = m, strings.Join(f.columns, ",")
	if slices.Equal(o.NullValues, []string{"none"}) {
		o.NullValues = []string{}
	}
	if f.headerLines != "" {
		n, err := strconv.Atoi(f.headerLines)
		if err != nil {
			return file.Options{}, option.Errorf("header-lines", "--header-lines %q: give a whole number", f.headerLines)
		}
		o.HeaderLines = &n
	}
	return o, o.Check()
}
