package prefer

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/journal"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// Sort passes some rows of an input to use, the preferred first.
func Sort(ctx context.Context, in shard.Columns, at sorted.Place, rows column.Bits, use func(row int64)) (warnings []string, err error) {
	order, err := Parse(in.Run.Manifest.Job.Prefer)
	if err != nil || rows.Count() == 0 {
		return nil, err
	}
	table := in.Run.Tables[0]
	if table.Preferred != nil {
		in.Fields = table.Preferred.Fields()
	}
	readings, warnings, err := order.readings(ctx, at.Journal, in)
	if err != nil {
		return nil, err
	}
	named := len(in.Fields)
	if order.NeedsAll() {
		in.Fields = append(in.Fields, table.All.Fields()...)
	}
	hasAny := func(r stored.Range) bool {
		return slices.ContainsFunc(rows[r.From/64:(r.To+63)/64], func(word int64) bool { return word != 0 })
	}
	runs, err := sorted.Sort(ctx, at, sorted.ByKey{}, func(add func(sorted.Keyed) error) error {
		return readRows(ctx, at.Journal, in, hasAny, func(first int64, columns []arrow.Array) (err error) {
			keys := order.keys(columns[:named], columns[named:], readings)
			var key []byte
			for row := 0; row < columns[0].Len() && err == nil; row++ {
				if key = key[:0]; rows.Has(first + int64(row)) {
					for _, appendKey := range keys {
						key = appendKey(key, row)
					}
					err = add(sorted.Keyed{Key: string(key), Number: first + int64(row)})
				}
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return warnings, sorted.Each(ctx, at, sorted.ByKey{}, runs, func(k sorted.Keyed) error {
		use(k.Number)
		return nil
	})
}

// readings says how each criterion compares its values. For text that takes a look at every row.
func (o Order) readings(ctx context.Context, j *journal.Journal, in shard.Columns) (all []reading, warnings []string, err error) {
	fields := in.Fields
	for _, c := range o {
		if all = append(all, asText); c.rule == fullest {
			continue
		}
		own := &all[len(all)-1]
		if in.Fields, fields = fields[:1], fields[1:]; !coltype.IsText(in.Fields[0].Type) || c.rule == longest {
			*own = readingOf(in.Fields[0].Type)
			continue
		}
		note, err := j.Pass(func(note *stored.Pass) error { return c.survey(ctx, j, in, note) })
		if err != nil {
			return nil, nil, err
		}
		*own, warnings = reading(note.Numbers[0]), append(warnings, note.Warnings...)
	}
	return all, warnings, nil
}

// survey notes the reading of a column of text, and any warning.
func (c criterion) survey(ctx context.Context, j *journal.Journal, in shard.Columns, note *stored.Pass) error {
	e := evidence{decimal: in.Run.Manifest.Job.Decimal, other: note.Text}
	j.HoldCounts(&e.values, &e.digits, &e.counts[asNumber], &e.counts[asNumberWithComma], &e.counts[asDate])
	err := readRows(ctx, j, in, func(stored.Range) bool { return true }, func(_ int64, columns []arrow.Array) error {
		e.add(columns[0])
		return nil
	})
	if note.Text = fmt.Sprintf("%.40s", e.other); err != nil {
		return err
	}
	note.Numbers = []int64{int64(e.reading())}
	if e.reading() == asText && 2*e.digits > e.values {
		note.Warnings = []string{fmt.Sprintf("{opt:prefer} %s:%s compares text, in which 9 is above 10, because the column has values such as %q; "+
			"write numbers plainly and dates as 2024-12-31, or if that means null give it to {opt:null}", c.rule, c.column, note.Text)}
	}
	return nil
}

// readRows is in.Read as a pass, so it gives each row once.
func readRows(ctx context.Context, j *journal.Journal, in shard.Columns, wanted func(stored.Range) bool, use func(int64, []arrow.Array) error) error {
	_, err := j.Pass(func(note *stored.Pass) error {
		unread := func(r stored.Range) bool { return r.To > note.Next && wanted(r) }
		return in.Read(ctx, unread, func(first int64, columns []arrow.Array) error {
			end := first + int64(columns[0].Len())
			if end <= note.Next {
				return nil
			}
			if first < note.Next {
				columns = slices.Clone(columns)
				for i, whole := range columns {
					columns[i] = array.NewSlice(whole, note.Next-first, end-first)
				}
			}
			if err := use(max(first, note.Next), columns); err != nil {
				return err
			}
			note.Next = end
			return j.Advance()
		})
	})
	return err
}
