package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/clout/clout/internal/algo/option"
)

// origins holds where flags were set, other than on the command line: a variable's name,
// or a line of the config file.
type origins map[string]string

func lineOf(path string, node *yaml.Node) string { return fmt.Sprintf("%s, line %d", path, node.Line) }

// flagAtFault returns the flag that an error refuses, if any. It passes over a refusal
// that has been given a place already, by a wrapper in front of it.
func flagAtFault(err error) string {
	if refused, ok := errors.AsType[*option.FlagError](err); ok && strings.HasPrefix(err.Error(), refused.Error()) {
		return refused.Flag
	}
	return ""
}

// locate adds to an error where the flag that it refuses was set.
func (o origins) locate(err error) error {
	if err == nil {
		return nil
	}
	if origin, ok := o[flagAtFault(err)]; ok {
		return fmt.Errorf("%s: %w", origin, err)
	}
	return err
}

// locateErrors has a command's errors say where a refused flag was set.
func locateErrors(cmd *cobra.Command) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			return configOf(cmd.Flags()).origins.locate(run(cmd, args))
		}
	}
}

var (
	parserLine    = regexp.MustCompile(`^line \d+: `)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
)

// locateSyntax gives an error of the YAML parser its line. The parser leaves that out for
// the first line, and for an alias.
func locateSyntax(path, text string, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if anchor := unknownAnchor.FindStringSubmatch(message); anchor != nil {
		before, _, _ := strings.Cut(text, "*"+anchor[1])
		message = fmt.Sprintf("line %d: a value that begins with * needs quotes", 1+strings.Count(before, "\n"))
	} else if !parserLine.MatchString(message) {
		message = "line 1: " + message
	}
	return fmt.Errorf("%s, %s: check that the file is YAML, indented with spaces", path, message)
}
