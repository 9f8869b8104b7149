package result

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
)

// What follows is for the kinds that give at most one row for each row of the left input, in its order.

// RowRanges is a kind's Ranges, in numbers of the left input's rows. They follow the shards, so that each is
// read once, and a task can hold a few numbers for each of its rows. With fewest, a range takes in as many
// shards as that allows.
func RowRanges(s Scheduled, fewest bool) (ranges []stored.Range) {
	carried, rows := int64(0), int64(1)
	for _, fragment := range s.Schedule.Fragments {
		for _, segment := range fragment {
			carried += segment.Length - int64(segment.Bytes)
			rows += int64(segment.Rows)
		}
	}
	most := s.Budget.FinishRows(carried / rows)
	for i, start := range s.Plan.Starts {
		end := start.Row + shard.Sum(start.Rows)
		for from := start.Row; from < end && s.Manifest.Shards[i].Side == 0; from += most {
			to := min(from+most, end)
			if last := len(ranges) - 1; fewest && last >= 0 && to-ranges[last].From <= most {
				ranges[last].To = to
			} else {
				ranges = append(ranges, stored.Range{From: from, To: to})
			}
		}
	}
	return ranges
}

// EachRow passes some columns of the task's range of rows to use, in order and a batch at a time, skipped
// rows included. The columns are valid only during the call. With no fields it reads nothing.
func (t Task) EachRow(ctx context.Context, fields []arrow.Field, use func(rows stored.Range, columns []arrow.Array) error) error {
	own := t.Range()
	if len(fields) == 0 {
		const batchRows = 16 << 10
		for from := own.From; from < own.To; from += batchRows {
			if err := use(stored.Range{From: from, To: min(from+batchRows, own.To)}, nil); err != nil {
				return err
			}
		}
		return nil
	}
	overlaps := func(rows stored.Range) bool { return rows.From < own.To && rows.To > own.From }
	return t.Columns(0, fields).Read(ctx, overlaps, func(first int64, columns []arrow.Array) error {
		rows := stored.Range{From: max(first, own.From), To: min(first+int64(columns[0].Len()), own.To)}
		if rows.From >= rows.To {
			return nil
		}
		return use(rows, arrays.Slice(columns, int(rows.From-first), int(rows.To-first)))
	})
}

// EachOutputRow is EachRow for the columns of the left table's Output: the id, which is the row's number
// if the job names none, and then the kept columns.
func (t Task) EachOutputRow(ctx context.Context, use func(rows stored.Range, columns []arrow.Array) error) error {
	table := t.Tables[0]
	if table.HasID {
		return t.EachRow(ctx, table.Output(), use)
	}
	return t.EachRow(ctx, table.Output()[1:], func(rows stored.Range, kept []arrow.Array) error {
		numbers := make([]int64, rows.To-rows.From)
		for i := range numbers {
			numbers[i] = rows.From + int64(i)
		}
		return use(rows, append([]arrow.Array{arrays.Wrap(arrow.PrimitiveTypes.Int64, numbers)}, kept...))
	})
}

// WholeRows is the schema of a result that is some of the left input's rows.
func WholeRows(r run.Run) *arrow.Schema {
	if all := r.Tables[0].All; all.NumFields() > 0 {
		return output.NewSchemaWith(all.Metadata(), all.Fields())
	}
	return output.NewSchema(arrow.Field{Name: "value", Type: arrow.BinaryTypes.String, Nullable: true}) // An empty file names no columns.
}

// WriteWholeRows writes those of the task's range for which stays is true.
func (t Task) WriteWholeRows(ctx context.Context, w *resultfile.Writer, stays func(row int64) bool) error {
	own := t.Range()
	wanted := func(rows stored.Range) bool {
		for row := max(rows.From, own.From); row < min(rows.To, own.To); row++ {
			if stays(row) {
				return true
			}
		}
		return false
	}
	return t.Columns(0, t.Tables[0].All.Fields()).Read(ctx, wanted, func(first int64, columns []arrow.Array) (err error) {
		var chosen []int32
		for row := max(first, own.From); row < min(first+int64(columns[0].Len()), own.To); row++ {
			if stays(row) {
				chosen = append(chosen, int32(row-first))
			}
		}
		if len(chosen) < columns[0].Len() {
			if columns, err = arrays.Take(ctx, columns, chosen, new([]int64)); err != nil {
				return err
			}
		}
		return w.Add(columns)
	})
}
