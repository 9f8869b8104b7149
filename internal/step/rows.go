package step

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/where"
)

// Rows is a step's rows in memory: its left ones, and from Split on the others. A join and its results
// refer to a row by its index here.
type Rows struct {
	Numbers      []int64 // Of each row, within its input.
	Values, Keys column.Values
	Cells        where.Cells
	Split        int
	SelfJoin     bool // Whether all are of one input.

	carried [2][]arrow.Array // For each input. In a self-join both cover all rows.
	hasID   [2]bool
}

// Load reads the step's rows.
func (s Step) Load(ctx context.Context, r run.Run) (*Rows, error) {
	read, err := Read(ctx, r, s.Ranges())
	if err != nil {
		return nil, err
	}
	rows := &Rows{
		Numbers: read.Numbers, Values: read.Values, Split: countRows(s.Left), SelfJoin: r.SelfJoin() || s.Within,
		hasID: [2]bool{r.Table(0).HasID, r.Table(1).HasID},
	}
	if r.Blocked() {
		rows.Keys = read.TakeLast()
	}
	if r.Where.Filters() {
		rows.Cells = read.TakeLast()
	}
	if rows.SelfJoin {
		rows.carried[0], err = arrays.Stack(read.Carried)
		rows.carried[1], rows.hasID[1] = rows.carried[0], rows.hasID[0]
		return rows, err
	}
	if rows.carried[0], err = arrays.Stack(read.Carried[:len(s.Left)]); err != nil {
		return nil, err
	}
	rows.carried[1], err = arrays.Stack(read.Carried[len(s.Left):])
	return rows, err
}

// Scratch is memory that Output may use again.
type Scratch struct{ numbers, taken []int64 }

// Output returns the ids and then the kept columns of rows on one side of some pairs. They are valid until
// the scratch is used again.
func (r *Rows) Output(ctx context.Context, side int, rows []int32, scratch *Scratch) ([]arrow.Array, error) {
	var columns []arrow.Array
	if !r.hasID[side] {
		scratch.numbers = column.AppendChosen(scratch.numbers[:0], r.Numbers, rows)
		columns = append(columns, arrays.Wrap(arrow.PrimitiveTypes.Int64, scratch.numbers))
	}
	if side == 1 && !r.SelfJoin {
		rows = slices.Clone(rows)
		for i := range rows {
			rows[i] -= int32(r.Split)
		}
	}
	taken, err := arrays.Take(ctx, r.carried[side], rows, &scratch.taken)
	return append(columns, taken...), err
}

// PairBytes is about the size of a pair's output columns.
func (r *Rows) PairBytes() int64 {
	const fixed = 32 // Two indexes, two numbers and a distance.
	return int64(fixed + (arrays.Size(r.carried[0])+arrays.Size(r.carried[1]))/len(r.Numbers))
}
