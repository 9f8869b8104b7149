package read

import (
	"cmp"
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/shelf"
	"github.com/spjoin/spjoin/internal/stored"
)

// readTable is input.Table's Read, by way of the run's shelf.
func (s Source) readTable(ctx context.Context, units stored.UnitRange, wants func(row int64) bool, yield func(*input.Batch) error) error {
	r, key := s.Run, shelf.Key{Side: s.Side, Units: units}
	if s.Shelves && r.Shelf != nil && r.Manifest.Bytes <= r.Budget.ShelfBytes() {
		return s.readAndShelve(ctx, key, wants, yield)
	}
	batches, found := r.Shelf.Take(key)
	if !found {
		return s.Table.Read(ctx, r.Folder.Store, units, wants, yield)
	}
	for i, b := range batches {
		batches[i] = nil
		if err := cmp.Or(yield(b), context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func (s Source) readAndShelve(ctx context.Context, key shelf.Key, wants func(row int64) bool, yield func(*input.Batch) error) error {
	kept := s.Run.Shelf.NewCopy(s.Run.Manifest.Bytes, s.Run.Budget.ShelfBytes())
	defer kept.Drop()
	var first int64
	var some column.Values
	err := s.Run.Tables[s.Side].Read(ctx, s.Run.Folder.Store, key.Units, nil, func(b *input.Batch) error {
		kept.Add(b)
		lean := *b
		if lean.Carried = nil; wants != nil {
			some.Reset()
			lean.Batch = only(b.Batch, some, func(row int32) bool { return wants(first + int64(row)) })
			some = lean.Values
		}
		first += int64(b.InputRows)
		return yield(&lean)
	})
	if err == nil {
		kept.Keep(key)
	}
	return err
}

// only returns a batch without the rows that are not wanted, whose values it puts in the given empty list.
func only(b column.Batch, values column.Values, wanted func(row int32) bool) column.Batch {
	var chosen []int32
	for i, row := range b.Rows {
		if wanted(row) {
			chosen = append(chosen, int32(i))
		}
	}
	values.Elem, values.Width = b.Values.Elem, b.Values.Width
	values.AppendRows(b.Values, chosen)
	b.Rows, b.Values = column.Gather(b.Rows, chosen), values
	b.Bad = slices.DeleteFunc(b.Bad, func(bad column.BadRow) bool { return !wanted(bad.Row) })
	return b
}
