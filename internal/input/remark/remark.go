// Package remark collects the notes and warnings on how an input is read.
package remark

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

// Remark tells the user of something that was chosen, coerced or left out.
type Remark struct {
	pattern string // The same for all remarks of one kind.
	text    string
	warning bool // Whether it may well be a mistake.
}

// List holds the first of each kind, so that a thousand files that are alike give one.
type List []Remark

// Add takes the remarks that are the first of their kind.
func (r *List) Add(more ...Remark) {
	for _, next := range more {
		if !slices.ContainsFunc(*r, func(old Remark) bool { return old.pattern == next.pattern }) {
			*r = append(*r, next)
		}
	}
}

// Note adds a choice that is nearly certain. The pattern has a %s for each argument.
func (r *List) Note(pattern string, args ...string) { r.Add(New(false, pattern, args)) }

// Warn adds a guess that may well be wrong.
func (r *List) Warn(pattern string, args ...string) { r.Add(New(true, pattern, args)) }

// New returns a warning or a note. The pattern has a %s for each argument.
func New(warning bool, pattern string, args []string) Remark {
	text, rest := "", pattern
	for _, arg := range args {
		var before string
		before, rest, _ = strings.Cut(rest, "%s")
		text += before + arg
	}
	return Remark{pattern: pattern, text: text + rest, warning: warning}
}

// Texts returns the warnings, or else the notes.
func (r List) Texts(warnings bool) (texts []string) {
	for _, one := range r {
		if one.warning == warnings {
			texts = append(texts, one.text)
		}
	}
	return texts
}

// Quote spells a name or a value for a remark, cut short if it is long.
func Quote(text string) string { return fmt.Sprintf("%.60q", text) }

// Counted spells a count with its noun.
func Counted(n int64, noun string) string {
	return humanize.Comma(n) + " " + english.PluralWord(int(min(n, 2)), noun, "")
}
