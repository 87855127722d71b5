package file

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/clout/clout/internal/algo/option"
	"github.com/clout/clout/internal/input/decode"
	"github.com/clout/clout/internal/quote"
)

// A role is what a column holds.
type role uint8

const (
	ignored role = iota
	sourceRole
	targetRole
	// No header gives these two.
	sourceNameRole
	targetNameRole
	timeRole
	weightRole
	lifetimeRole
	opRole
	// dateRole is the day that goes with a time column of clock times.
	dateRole
)

var roleNames = [...]string{"_", "source", "target", "source-name", "target-name", "time", "weight", "lifetime", "op", "date"}

// columns holds the role of each column, in order.
type columns []role

// parseColumns returns the role and the name of each column, or nil if none are
// stated. A name that is no role must be one that the mapping reads.
func parseColumns(list string, m *decode.Mapping) (cs columns, names []string, _ error) {
	if list == "" {
		return nil, nil, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		r := ignored
		switch i := slices.Index(roleNames[:], strings.ToLower(name)); {
		case i == 0:
			name = ""
		case i > 0:
			r, name = role(i), roleNames[i]
		case !slices.Contains(m.Names(), name):
			return nil, nil, option.Errorf("columns", "--columns has %s: say what each column holds, in order, with source, target, time, date, weight, lifetime, op, source-name, target-name, a name that the mapping reads, or _ to skip one", quote.Text(name))
		}
		if name != "" && slices.Contains(names, name) {
			return nil, nil, option.Errorf("columns", "--columns has %s twice: write _ for a column to skip", quote.Line(name))
		}
		cs, names = append(cs, r), append(names, name)
	}
	if !cs.hasEnds(m) {
		return nil, nil, option.Errorf("columns", "--columns %s needs both source and target", quote.Text(list))
	}
	return cs, names, nil
}

// hasEnds reports whether the source and the target are each among cs, or in the mapping.
func (cs columns) hasEnds(m *decode.Mapping) bool {
	return (cs.has(sourceRole) || m.States("source")) && (cs.has(targetRole) || m.States("target"))
}

func (cs columns) has(r role) bool { return slices.Contains(cs, r) }

func (cs columns) timed() bool { return cs.has(timeRole) || cs.has(dateRole) }

func (cs columns) String() string {
	names := make([]string, len(cs))
	for i, r := range cs {
		names[i] = roleNames[r]
	}
	return strings.Join(names, ",")
}

// cells holds a row's fields by role.
type cells [len(roleNames)][]byte

func (cs columns) pick(fields [][]byte) (c cells) {
	for i, field := range fields[:min(len(fields), len(cs))] {
		if len(c[cs[i]]) == 0 {
			c[cs[i]] = field
		}
	}
	return c
}

// synonyms leaves out pairs such as follower and followee, whose direction of
// influence is the user's to state.
var synonyms = []struct {
	role    role
	pattern *regexp.Regexp
}{
	{sourceRole, regexp.MustCompile(`^(source|src|from|sender)(node|user|account)?(id|name)?$`)},
	{targetRole, regexp.MustCompile(`^(target|tgt|dst|dest|destination|to|receiver|recipient)(node|user|account)?(id|name)?$`)},
	{timeRole, regexp.MustCompile(`^(t|(event|unix)?(time|timestamp|ts|datetime|epoch|createdat)(s|ms|us|ns|utc)?)$`)},
	{weightRole, regexp.MustCompile(`^(weight|probability)$`)},
	{lifetimeRole, regexp.MustCompile(`^lifetime$`)},
	{opRole, regexp.MustCompile(`^op$`)},
	{dateRole, regexp.MustCompile(`^date$`)},
}

var decoration = regexp.MustCompile(`\(.*\)|[^\pL\pN]`)

// normalName makes "Source ID", "source_id" and "SourceId (text)" the same.
func normalName(field []byte) string {
	return decoration.ReplaceAllString(strings.ToLower(string(field)), "")
}

func roleOf(field []byte) role {
	if len(field) > 60 {
		return ignored
	}
	name := normalName(field)
	for _, s := range synonyms {
		if s.pattern.MatchString(name) {
			return s.role
		}
	}
	return ignored
}

func namesBothEnds(fields [][]byte) bool {
	names := func(r role) bool {
		return slices.ContainsFunc(fields, func(f []byte) bool { return roleOf(f) == r })
	}
	return names(sourceRole) && names(targetRole)
}

// headerColumns reads a header. A role's own name beats its synonyms.
func headerColumns(fields [][]byte, m *decode.Mapping) (columns, error) {
	var named [len(roleNames)]bool
	for _, field := range fields {
		if i := slices.Index(roleNames[:], normalName(field)); i > 0 {
			named[i] = true
		}
	}
	cs := make(columns, len(fields))
	for i, field := range fields {
		r := roleOf(field)
		if r == ignored || m.ReadsNameFrom(string(field)) && normalName(field) != roleNames[r] || named[r] && normalName(field) != roleNames[r] {
			continue
		}
		if other := slices.Index(cs, r); other >= 0 && m.States(roleNames[r]) {
			continue
		} else if other >= 0 {
			return nil, fmt.Errorf("both %s and %s could be the %s: choose with --columns, or by name in the mapping", quote.Text(fields[other]), quote.Text(field), roleNames[r])
		}
		cs[i] = r
	}
	return cs, nil
}

// headerWord matches what people call the two ends of an edge when they do not
// say which influences which, and what programs call columns without a name.
var headerWord = regexp.MustCompile(`^((follow(er|ee|ed|ing)|friend|influence[rd]|author|retweet(er|ed)|calle[re]|cit(ing|ed)|` +
	`parent|child|actor|account|person|user|node|vertex|id|name|screenname|handle|login|email|ego|alter|member|owner|reply|mention(ed|s)?|` +
	`subject|object|head|tail|protein|gene|character|item)(id|name)?(\d*|a|b)|(v|x|c|col|column|field|var|unnamed)\d)$`)

// isHeaderWord reports whether a field is such a word, or starts or ends with one.
func isHeaderWord(field []byte) bool {
	words := append(wordsOf(field), normalName(field))
	return !bytes.ContainsAny(field, "@/") && slices.ContainsFunc([]string{words[0], words[max(0, len(words)-2)], words[len(words)-1]}, func(word string) bool {
		r := roleOf([]byte(word))
		return r == sourceRole || r == targetRole || headerWord.MatchString(word)
	})
}
