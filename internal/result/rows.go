package result

import (
	"context"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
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
	return shard.ReadLeft(ctx, t.Run, t.Plan.Starts, fields, overlaps, func(first int64, columns []arrow.Array) error {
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
