// Package request holds what a user asked of an input, and checks the options for reading it.
package request

import (
	"strings"

	"github.com/spjoin/spjoin/internal/column"
)

// Request says which columns a user asked for, and how to read them.
type Request struct {
	Options
	Side     Side
	Shape    column.Shape
	Angular  bool     // Whether only a vector's direction counts, which one number hardly has.
	Bits     bool     // Whether a hash may be numbers that are each 0 or 1, in a list of floats or in several columns.
	Columns  []string // None to have them chosen.
	ID       string
	Keep     []string // Those that no file has are left out.
	Reserved []string // Names that the result has already, and that a kept column cannot have.
	BlockBy  []string
	Prefer   []string // Columns by which rows are preferred.
	Equals   []string // Columns that are spelled as those that block are, but each alone.
	// TestOf is set if Columns are those of a test in the job's condition. It is the request for the job's own columns.
	TestOf *Request
	All    bool // Whether to find every column's type.

	// Afford, if set, refuses a file whose reading would hold too many bytes at once. What names them.
	Afford func(what string, bytes int64) error

	Shared bool // Whether the input has several files, or the join another input. Describing sets it.
}

// ColumnOption names, for a message, the option that gives this input's compared columns.
func (r Request) ColumnOption() string {
	if r.TestOf != nil {
		return "{opt:where}"
	}
	if r.Side == Right {
		return "{opt:right_column}"
	}
	return "{opt:column}"
}

// IDOption is the same for its id.
func (r Request) IDOption() string {
	if r.Side == Right {
		return "{opt:right_id}"
	}
	return "{opt:id}"
}

// Side says which input of a join a Request is for.
type Side int

// The sides.
const (
	Only Side = iota // Of a self-join.
	Left
	Right
)

// Half returns the side's part of a name such as left:right, and whether it is such a name.
func (side Side) Half(name string) (string, bool) {
	left, right, both := strings.Cut(name, ":")
	switch {
	case !both || side == Only:
		return name, false
	case side == Left:
		return left, true
	default:
		return right, true
	}
}

// HeaderHints returns the names that the header of a file with the given first lines should have.
func (r Request) HeaderHints(head []byte) (names []string) {
	if r.TestOf != nil { // Both must find the same rows.
		return r.TestOf.HeaderHints(head)
	}
	for _, name := range r.Columns {
		if first, last, isRange := strings.Cut(name, ".."); isRange && !strings.Contains(string(head), name) {
			names = append(names, first, last)
		} else {
			names = append(names, name)
		}
	}
	if r.ID != "" {
		names = append(names, r.ID)
	}
	return names
}

// RowColumn is one that the Python package adds to an input, to find the result's rows in its own. People are not shown it.
const RowColumn = "spjoin_row_number"
