// Package prefer orders the rows of an input by --prefer, which says which row stands for its group.
package prefer

import (
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/fault"
)

// The rules.
const (
	highest = "max"
	lowest  = "min"
	longest = "longest"
	fullest = "fullest"
)

type criterion struct{ rule, column string }

// Order is criteria that break each other's ties.
type Order []criterion

// Parse reads the values of the option.
func Parse(given []string) (order Order, err error) {
	for _, text := range given {
		rule, column, _ := strings.Cut(strings.TrimSpace(text), ":")
		if !slices.Contains([]string{highest, lowest, longest, fullest}, rule) || (column == "") != (rule == fullest) {
			return nil, fault.Invalidf("{opt:prefer} %q: give max:C, min:C or longest:C for a column C, or fullest", text)
		}
		order = append(order, criterion{rule, column})
	}
	return order, nil
}

// Columns returns those that the criteria name, in turn.
func (o Order) Columns() (names []string) {
	for _, c := range o {
		if c.rule != fullest {
			names = append(names, c.column)
		}
	}
	return names
}

// NeedsAll reports whether every column counts.
func (o Order) NeedsAll() bool { return len(o.Columns()) < len(o) }

// Check refuses Columns whose types have no such order.
func (o Order) Check(location string, fields []arrow.Field) error {
	for _, c := range o {
		if c.rule == fullest {
			continue
		}
		if t := fields[0].Type; arrow.IsNested(t.ID()) && (c.rule != longest || t.ID() != arrow.LIST) {
			return fault.Invalidf("%s: column %q holds %s, which {opt:prefer} %s cannot order; name a field within it with a dot, or give longest for a list",
				location, c.column, t, c.rule)
		}
		fields = fields[1:]
	}
	return nil
}
