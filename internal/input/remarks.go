package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

// remark tells the user of something that was chosen, coerced or left out.
type remark struct {
	pattern string // The same for all remarks of one kind.
	text    string
	warning bool // Whether it may well be a mistake.
}

// remarks holds the first of each kind, so that a thousand files that are alike give one.
type remarks []remark

func (r *remarks) add(more ...remark) {
	for _, next := range more {
		if !slices.ContainsFunc(*r, func(old remark) bool { return old.pattern == next.pattern }) {
			*r = append(*r, next)
		}
	}
}

// note adds a choice that is nearly certain. The pattern has a %s for each argument.
func (r *remarks) note(pattern string, args ...string) { r.add(newRemark(false, pattern, args)) }

// warn adds a guess that may well be wrong.
func (r *remarks) warn(pattern string, args ...string) { r.add(newRemark(true, pattern, args)) }

func newRemark(warning bool, pattern string, args []string) remark {
	text, rest := "", pattern
	for _, arg := range args {
		var before string
		before, rest, _ = strings.Cut(rest, "%s")
		text += before + arg
	}
	return remark{pattern: pattern, text: text + rest, warning: warning}
}

func (r remarks) texts(warnings bool) (texts []string) {
	for _, one := range r {
		if one.warning == warnings {
			texts = append(texts, one.text)
		}
	}
	return texts
}

func quote(text string) string { return fmt.Sprintf("%.60q", text) }

// counted spells a count with its noun.
func counted(n int64, noun string) string {
	return humanize.Comma(n) + " " + english.PluralWord(int(min(n, 2)), noun, "")
}
