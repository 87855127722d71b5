package main

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/clout/clout/internal/algo/option"
)

// These are the keys of the config file that are not flags.
const rankingsKey, inputsKey = "rankings", "inputs"

// commandLineOnly holds the flags that must never be set from afar.
var commandLineOnly = []string{"help", "version", "yes"}

// configure fills the flags that the command line left out from the
// environment, and those still unset from the config file.
func configure(cmd *cobra.Command) (err error) {
	flags := cmd.Flags()
	file := configOf(flags)
	file.origins = origins{}
	flags.VisitAll(func(f *pflag.Flag) {
		value := os.Getenv(envName(f.Name))
		if value == "" || f.Changed || err != nil || slices.Contains(commandLineOnly, f.Name) {
			return
		}
		file.origins[f.Name] = envName(f.Name)
		if setErr := flags.Set(f.Name, value); setErr != nil {
			err = fmt.Errorf("%s: %w", envName(f.Name), setErr)
		}
	})
	if err != nil {
		return err
	}
	config, err := file.read()
	if err != nil {
		return err
	}
	// One file serves all commands, so each passes over the others' keys.
	return eachKey(file.path, config, func(key string, value *yaml.Node) error {
		f := flags.Lookup(key)
		switch {
		case key == "config" || slices.Contains(commandLineOnly, key):
			return fmt.Errorf("%s can only be given on the command line", key)
		case f != nil && !f.Changed:
			file.origins[key] = lineOf(file.path, value)
			return setFromYAML(flags, key, value)
		case key == rankingsKey:
			file.rankings = value
			return nil
		case key == inputsKey:
			file.inputs = value
			return nil
		case slices.ContainsFunc(cmd.Root().Commands(), func(c *cobra.Command) bool { return c.Flags().Lookup(key) != nil }):
			return nil
		}
		return fmt.Errorf("there is no flag --%s (see `%s --help`)", key, cmd.CommandPath())
	})
}

func envName(flag string) string {
	return "CLOUT_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// A configFile is the value of --config. Only configure reads it, and only once, as
// it may be a pipe.
type configFile struct {
	path string
	// These are the values of rankingsKey and inputsKey, or nil.
	rankings, inputs *yaml.Node
	origins          origins
}

func configOf(flags *pflag.FlagSet) *configFile { return flags.Lookup("config").Value.(*configFile) }

func (c *configFile) Type() string   { return "string" }
func (c *configFile) String() string { return c.path }

func (c *configFile) Set(path string) error {
	c.path = path
	return nil
}

// read returns the file's mapping, which is empty if no file is named.
func (c *configFile) read() (*yaml.Node, error) {
	empty := &yaml.Node{Kind: yaml.MappingNode}
	if c.path == "" {
		return empty, nil
	}
	text, err := os.ReadFile(c.path)
	if err != nil {
		return nil, option.Errorf("config", "--config: %w", err)
	}
	if line := firstUnreadableLine(text); line > 0 {
		return nil, fmt.Errorf("%s, line %d: this is not UTF-8 text: save the file as UTF-8", c.path, line)
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, locateSyntax(c.path, string(text), err)
	}
	if len(document.Content) == 0 || document.Content[0].Tag == "!!null" {
		return empty, nil
	}
	return document.Content[0], nil
}

// firstUnreadableLine returns the number of the first line that is not UTF-8 or holds a
// control character, which the YAML parser would refuse without saying where, or 0.
func firstUnreadableLine(text []byte) int {
	if bytes.HasPrefix(text, []byte{0xff, 0xfe}) || bytes.HasPrefix(text, []byte{0xfe, 0xff}) {
		return 0 // UTF-16, which the parser reads
	}
	control := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	return 1 + slices.IndexFunc(bytes.Split(text, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) || bytes.ContainsFunc(line, control) })
}

// eachKey visits a mapping's pairs, and gives errors their place in the file.
func eachKey(path string, mapping *yaml.Node, visit func(key string, value *yaml.Node) error) error {
	mapping = resolve(mapping)
	if mapping.Kind != yaml.MappingNode {
		return fmt.Errorf("%s: write pairs such as `tick: 1m` here", lineOf(path, mapping))
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key := pair[0]
		if seen[key.Value] {
			return fmt.Errorf("%s: %s is set twice", lineOf(path, key), key.Value)
		}
		seen[key.Value] = true
		if err := visit(key.Value, resolve(pair[1])); err != nil {
			return fmt.Errorf("%s: %w", lineOf(path, key), err)
		}
	}
	return nil
}

// setFromYAML sets a flag once for a scalar, once for each item of a list, and
// once for each pair of a map, as key=value.
func setFromYAML(flags *pflag.FlagSet, name string, node *yaml.Node) error {
	items, stride := node.Content, 1
	_, repeatable := flags.Lookup(name).Value.(pflag.SliceValue)
	switch {
	case node.Tag == "!!null":
		return fmt.Errorf("%s has no value", name)
	case node.Kind == yaml.ScalarNode:
		items = []*yaml.Node{node}
	case !repeatable:
		return fmt.Errorf("%s takes a single value", name)
	case node.Kind == yaml.MappingNode:
		stride = 2
	}
	for item := range slices.Chunk(items, stride) {
		var parts []string
		for _, part := range item {
			part = resolve(part)
			if part.Kind != yaml.ScalarNode {
				return fmt.Errorf("%s holds something nested: give plain values, in quotes if they have a colon", name)
			}
			parts = append(parts, part.Value)
		}
		if err := flags.Set(name, strings.Join(parts, "=")); err != nil {
			return err
		}
	}
	return nil
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
