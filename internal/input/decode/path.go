package decode

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/quote"
)

// A root is the part of a record at which a path starts.
type root uint8

const (
	inValue root = iota
	inKey
	inHeaders
	inTimestamp
)

var rootNames = [...]string{inValue: "$value", inKey: "$key", inHeaders: "$headers", inTimestamp: "$timestamp"}

// A step is a name in an object or, if the name is empty, an index in an array.
type step struct {
	name  string
	index int
}

// everyItem is the index written [*].
const everyItem = -1

// A path leads to any number of values in a record.
type path struct {
	// kind names the events whose source this path finds.
	kind  string
	root  root
	steps []step
	// pattern, if set, picks parts of each value.
	pattern *regexp.Regexp
	// place counts the fallbacks before this path.
	place int
	// cell is set once the path is bound to a table.
	cell *cell
}

const bareName = `[^.\[\]"~=!\s]+`

var (
	stepSyntax = regexp.MustCompile(`^(?:\.(` + bareName + `)|\.?\[(?:(\d{1,9})|(\*)|("(?:[^"\\]|\\.)+"))\])`)
	nameSyntax = regexp.MustCompile(`^` + bareName + `$`)
	kindSyntax = regexp.MustCompile(`^([\pL\pN_-]+) *= *`)

	errPath = errors.New(`write a path like user.id, mentions[*].id, ["a.b"], $key, $headers.name or 'uri ~ ^at://([^/]+)'`)
)

// cutPath reads the path at the start of text, up to any operator.
func cutPath(text string) (p path, rest string, err error) {
	rest = strings.TrimSpace(text)
	// JSONPath and jq users start with $. and with a dot.
	if strings.HasPrefix(rest, "$.") || strings.HasPrefix(rest, "$[") {
		rest = "$value" + rest[1:]
	}
	if !strings.HasPrefix(rest, ".") {
		rest = "." + rest
	}
	rooted := false
	for m := stepSyntax.FindStringSubmatch(rest); m != nil; m = stepSyntax.FindStringSubmatch(rest) {
		rest = rest[len(m[0]):]
		s := step{name: m[1]}
		switch {
		case m[2] != "":
			s.index, _ = strconv.Atoi(m[2])
		case m[3] != "":
			s.index = everyItem
		case m[4] != "":
			if s.name, err = strconv.Unquote(m[4]); err != nil {
				return path{}, "", errPath
			}
		case !rooted && len(p.steps) == 0 && strings.HasPrefix(s.name, "$"):
			if p.root, err = parseRoot(s.name); err != nil {
				return path{}, "", err
			}
			rooted = true
			continue
		}
		p.steps = append(p.steps, s)
	}
	switch {
	case !rooted && len(p.steps) == 0, p.root == inTimestamp && len(p.steps) > 0:
		return path{}, "", errPath
	case p.root == inHeaders && (len(p.steps) == 0 || p.steps[0].name == ""):
		return path{}, "", errors.New("name the header, as in $headers.user")
	}
	return p, strings.TrimSpace(rest), nil
}

func parseRoot(name string) (root, error) {
	for r, known := range rootNames {
		if name == known {
			return root(r), nil
		}
	}
	return 0, fmt.Errorf("a path can start at $key, $headers, $timestamp or $value: for a field of this name write [%s]", quote.Text(name))
}

// setPattern reads what follows a path: nothing, or ~ and a regular expression.
func (p *path) setPattern(rest string) error {
	if rest == "" {
		return nil
	}
	expr, ok := strings.CutPrefix(rest, "~")
	expr = strings.TrimSpace(expr)
	if !ok || expr == "" {
		return errPath
	}
	var err error
	if p.pattern, err = regexp.Compile(expr); err != nil {
		return errors.New(quote.Line(err.Error()))
	}
	if p.pattern.NumSubexp() > 1 {
		return errors.New("the pattern may have one group, around the part to keep: write the others as (?:...)")
	}
	return nil
}

// String returns the canonical spelling of the path.
func (p path) String() string {
	var b strings.Builder
	if p.root != inValue || len(p.steps) == 0 {
		b.WriteString(rootNames[p.root])
	}
	for _, s := range p.steps {
		quoted := strconv.Quote(s.name)
		switch {
		case s.index == everyItem:
			b.WriteString("[*]")
		case s.name == "":
			fmt.Fprintf(&b, "[%d]", s.index)
		case !nameSyntax.MatchString(s.name) || quoted != `"`+s.name+`"` || b.Len() == 0 && s.name[0] == '$':
			b.WriteString("[" + quoted + "]")
		case b.Len() == 0:
			b.WriteString(s.name)
		default:
			b.WriteString("." + s.name)
		}
	}
	if p.pattern != nil {
		b.WriteString(" ~ " + p.pattern.String())
	}
	if p.kind != "" {
		return p.kind + "=" + b.String()
	}
	return b.String()
}

// A selector finds one field of an event, at the first of its paths that has a value.
type selector struct {
	name  string
	paths []path
	// stated is set if the paths come from an option, and are not the defaults.
	stated bool
	// paired is set for a name with as many fallbacks as its account.
	paired bool
}

func parseSelector(name string, texts []string) (selector, error) {
	s := selector{name: name}
	for _, text := range texts {
		rest, kind := text, ""
		if m := kindSyntax.FindStringSubmatch(text); m != nil && name == "source" {
			rest, kind = text[len(m[0]):], m[1]
		}
		p, rest, err := cutPath(rest)
		if err == nil {
			err = p.setPattern(rest)
		}
		if err != nil {
			return selector{}, option.Errorf(name+"-field", "--%s-field %s: %w", name, quote.Text(text), err)
		}
		p.kind, p.place = kind, len(s.paths)
		s.paths = append(s.paths, p)
	}
	return s, nil
}

func (s selector) String() string {
	texts := make([]string, len(s.paths))
	for i, p := range s.paths {
		texts[i] = p.String()
	}
	return strings.Join(texts, ", ")
}

func (s selector) namesKinds() bool {
	return slices.ContainsFunc(s.paths, func(p path) bool { return p.kind != "" })
}
