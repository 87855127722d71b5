package main

import (
	"github.com/spf13/pflag"

	"github.com/clout/clout/internal/decode"
	"github.com/clout/clout/internal/file"
)

// mappingFlags say where a record holds its events.
type mappingFlags struct{ options decode.Options }

func (*mappingFlags) register(*pflag.FlagSet) {}

func (f *mappingFlags) compile() (*decode.Mapping, error) { return decode.Compile(f.options) }

// fileFlags say how to read a file.
type fileFlags struct{ file file.Options }

func (f *fileFlags) register(fs *pflag.FlagSet) {
	fs.StringVar(&f.file.Columns, "columns", "", "the file's columns in order, such as target,source,_,time")
}

func (f *fileFlags) options(m *decode.Mapping) (file.Options, error) {
	o := f.file
	o.Mapping = m
	return o, nil
}
