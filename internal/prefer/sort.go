package prefer

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/coltype"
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
	readings, warnings, err := order.readings(ctx, in)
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
		return in.Read(ctx, hasAny, func(first int64, columns []arrow.Array) (err error) {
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
func (o Order) readings(ctx context.Context, in shard.Columns) (all []reading, warnings []string, err error) {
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
		e := evidence{decimal: in.Run.Manifest.Job.Decimal}
		err := in.Read(ctx, func(stored.Range) bool { return true }, func(_ int64, columns []arrow.Array) error {
			e.add(columns[0])
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
		if *own = e.reading(); *own == asText && 2*e.digits > e.values {
			warnings = append(warnings, fmt.Sprintf("{opt:prefer} %s:%s compares text, in which 9 is above 10, because the column has values such as %.40q; "+
				"write numbers plainly and dates as 2024-12-31, or if that means null give it to {opt:null}", c.rule, c.column, e.other))
		}
	}
	return all, warnings, nil
}
