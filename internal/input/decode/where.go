package decode

import (
	"errors"
	"slices"
	"strings"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/quote"
)

// A condition asks that a path has a value, or one of the listed values, or
// that it has not.
type condition struct {
	path    path
	oneOf   []string
	negated bool
	// unmet is made once, since a filter may skip most of a topic.
	unmet error
}

var errCondition = errors.New("write PATH=A|B, PATH!=A|B, 'PATH ~ PATTERN', PATH for a field that must be there, or !PATH for one that must not")

// parseConditions also returns their canonical forms, sorted and each once.
func parseConditions(texts []string) (conditions []condition, canonical []string, err error) {
	for _, text := range texts {
		c, err := parseCondition(text)
		if err != nil {
			return nil, nil, option.Errorf("where", "--where %s: %w", quote.Text(text), err)
		}
		conditions, canonical = append(conditions, c), append(canonical, c.String())
	}
	slices.Sort(canonical)
	return conditions, slices.Compact(canonical), nil
}

func parseCondition(text string) (condition, error) {
	var c condition
	text, c.negated = strings.CutPrefix(strings.TrimSpace(text), "!")
	p, rest, err := cutPath(text)
	if err != nil {
		return condition{}, err
	}
	switch operator, values, compares := strings.Cut(rest, "="); {
	case rest == "" || rest[0] == '~':
		if err := p.setPattern(rest); err != nil {
			return condition{}, err
		}
	case compares && (operator == "" || operator == "!"):
		c.negated = c.negated != (operator == "!")
		for v := range strings.SplitSeq(values, "|") {
			// Taken literally, == and quotes would skip every record without a word.
			v = strings.TrimSpace(v)
			if v == "" || strings.ContainsAny(v[:1], `="'`) {
				return condition{}, errCondition
			}
			c.oneOf = append(c.oneOf, v)
		}
		slices.Sort(c.oneOf)
	default:
		return condition{}, errCondition
	}
	c.path = p
	c.unmet = skipped("it does not meet --where " + quote.Line(c.String()))
	return c, nil
}

func (c condition) String() string {
	not := ""
	if c.negated {
		not = "!"
	}
	if c.oneOf == nil {
		return not + c.path.String()
	}
	return c.path.String() + not + "=" + strings.Join(c.oneOf, "|")
}

func (c condition) holds(values []value) bool {
	found := slices.ContainsFunc(values, func(v value) bool {
		return c.oneOf == nil || slices.Contains(c.oneOf, string(v.text))
	})
	return found != c.negated
}
