// Package where is the condition that a pair must meet besides its distance: tests on other columns, joined by
// and, or and not. As in SQL a test on a null is neither true nor false.
package where

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/fault"
)

// Condition is a parsed one. Nil is none.
type Condition struct {
	Tests  []Test
	Equals []Equal

	text string
	rest *node // What is left to evaluate once rows are blocked by the required equals, if anything.
}

// Test is METRIC(columns) <= Limit, or METRIC_similarity(columns) >= Limit.
type Test struct {
	Metric     string // As written, with a dash for an underscore.
	Columns    []string
	Limit      float64
	Unit       string // Of length, if the limit had one. It is then in metres.
	Similarity bool
	Required   bool // Whether every pair must pass it.
	Span
}

// Equal is equal(Column).
type Equal struct {
	Column   string
	Required bool
}

// Span is some bytes of a condition's text.
type Span struct{ From, To int }

type operator int

const (
	test operator = iota
	equal
	and
	or
	not
)

type node struct {
	operator operator
	index    int // Of a test or an equal.
	children []*node
}

// Blocks reports whether some column must be equal in every pair.
func (c *Condition) Blocks() bool {
	for i := 0; c != nil && i < len(c.Equals); i++ {
		if c.Equals[i].Required {
			return true
		}
	}
	return false
}

// Filters reports whether blocking leaves anything to be checked pair by pair.
func (c *Condition) Filters() bool { return c != nil && c.rest != nil }

// EqualColumns returns the column of each equal.
func (c *Condition) EqualColumns() (names []string) {
	for i := 0; c != nil && i < len(c.Equals); i++ {
		names = append(names, c.Equals[i].Column)
	}
	return names
}

// Text returns some of the condition as it was written.
func (c *Condition) Text(s Span) string { return c.text[s.From:s.To] }

// Mistake returns an error that shows the condition, and points at a part of it.
func (c *Condition) Mistake(at Span, cause string) error {
	const context = 60
	before, own, after := []rune(c.text[:at.From]), c.Text(at), []rune(c.text[at.To:])
	position := len(before) + 1
	if len(before) > context {
		before = append([]rune("…"), before[len(before)-context:]...)
	}
	if len(after) > context {
		after = append(after[:context], '…')
	}
	line := strings.NewReplacer("\n", " ", "\r", " ", "\t", " ").Replace(string(before) + own + string(after))
	pointer := strings.Repeat(" ", len(before)) + strings.Repeat("^", max(utf8.RuneCountInString(own), 1))
	return fault.Invalidf("%s", fmt.Sprintf("{opt:where}, at character %d: %s\n  %s\n  %s", position, cause, line, pointer))
}

// require marks the tests that must be true for a node to have the wanted value. It returns the node without the
// equals among them, or nil if that leaves nothing.
func (c *Condition) require(n *node, want bool) *node {
	switch {
	case n.operator == test && want:
		c.Tests[n.index].Required = true
	case n.operator == equal && want:
		c.Equals[n.index].Required = true
		return nil
	case n.operator == not, n.operator == and && want, n.operator == or && !want:
		var rest []*node
		for _, child := range n.children {
			if own := c.require(child, want != (n.operator == not)); own != nil {
				rest = append(rest, own)
			}
		}
		if n.children = rest; len(rest) == 0 {
			return nil
		}
	}
	return n
}
