package example

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// Row is one as its input has it.
type Row struct {
	ID, Kept string
	Value    string // Empty for a vector, which tells people nothing.
}

// Read returns some rows of one of a run's inputs, by their numbers.
func Read(ctx context.Context, r run.Run, starts []stored.Start, side int, numbers []int64) (map[int64]Row, error) {
	const fewNumbers = 4
	table := r.Table(side)
	fields := table.Output()
	if !table.HasID {
		fields = fields[1:]
	}
	fields = slices.DeleteFunc(slices.Clone(fields), func(f arrow.Field) bool { return f.Name == request.RowColumn })
	if table.Shape == column.Vector && len(r.Manifest.Job.Keep) == 0 {
		fields = append(fields, someTexts(table, r.Manifest.Job.Inputs[side].ID)...)
	}
	carried := len(fields)
	if n := len(table.Columns); table.Shape != column.Vector || n > 1 && n <= fewNumbers {
		for _, name := range table.Columns[:min(n, 4*fewNumbers)] {
			fields = append(fields, arrow.Field{Name: name, Type: arrow.BinaryTypes.String, Nullable: true})
		}
	}
	numbers = slices.Compact(slices.Sorted(slices.Values(numbers)))
	var columns []arrow.Array
	if len(fields) > 0 {
		var err error
		if columns, err = (shard.Columns{Run: r, Starts: starts, Side: side, Fields: fields}).Take(ctx, numbers, math.MaxInt); err != nil {
			return nil, err
		}
	}
	rows := map[int64]Row{}
	for i, number := range numbers {
		var cells []string
		if !table.HasID {
			cells = append(cells, strconv.FormatInt(number, 10))
		}
		for _, a := range columns {
			cells = append(cells, arrays.Text(a)(i))
		}
		kept := len(cells) - len(fields) + carried
		values := slices.DeleteFunc(cells[kept:], func(cell string) bool { return cell == "" })
		rows[number] = Row{ID: Shorten(cells[0]), Kept: strings.Join(cells[1:kept], " | "), Value: strings.Join(values, " ")}
	}
	return rows, nil
}

// someTexts returns columns to judge vectors by, for a result that has all columns and so takes no --keep.
func someTexts(table *input.Table, id string) (fields []arrow.Field) {
	const most = 2
	for i := 0; table.All != nil && i < table.All.NumFields() && len(fields) < most; i++ {
		if f := table.All.Field(i); coltype.IsText(f.Type) && f.Name != id && !slices.Contains(table.Columns, f.Name) {
			fields = append(fields, f)
		}
	}
	return fields
}

// All returns a pointer to each example.
func All(examples []stored.Example) (all []*stored.Example) {
	for i := range examples {
		all = append(all, &examples[i])
	}
	return all
}

// Fill gives the examples that have their Rows the ids, values and kept columns of those.
func Fill(ctx context.Context, r run.Run, starts []stored.Start, examples []*stored.Example) error {
	for input := range r.Tables {
		each := func(use func(e *stored.Example, side int)) {
			for _, e := range examples {
				for side := 0; side < 2 && e.Rows != nil; side++ {
					if side == input && !e.Within || input == 0 && (e.Within || r.SelfJoin()) {
						use(e, side)
					}
				}
			}
		}
		var numbers []int64
		each(func(e *stored.Example, side int) { numbers = append(numbers, e.Rows[side]) })
		rows, err := Read(ctx, r, starts, input, numbers)
		if err != nil {
			return err
		}
		each(func(e *stored.Example, side int) {
			row := rows[e.Rows[side]]
			e.IDs[side], e.Values[side], e.Kept[side] = row.ID, row.Value, row.Kept
		})
	}
	for _, e := range examples {
		e.Values, e.Kept = excerpts(e.Values), excerpts(e.Kept)
	}
	return nil
}

// excerpts shortens two texts. If that would hide their first difference, they begin shortly before it.
func excerpts(texts [2]string) [2]string {
	const leadBytes, shownBytes = 24, 100
	a, b, same := texts[0], texts[1], 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	if same > shownBytes && a != b && (Shorten(a) != a || Shorten(b) != b) {
		from := same - leadBytes
		for from > 0 && !utf8.RuneStart(a[from]) {
			from--
		}
		a, b = "…"+a[from:], "…"+b[from:]
	}
	return [2]string{Shorten(a), Shorten(b)}
}
