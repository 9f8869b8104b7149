package read

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
)

// testReader gives the prepared values of one test, a row at a time. Its batches end elsewhere than those of the compared columns.
type testReader struct {
	table *input.Table
	next  func() (*column.Batch, error, bool)
	stop  func()

	batch  where.Column
	causes map[int32]string // Of the bad rows in that.
	row    int32
}

var errStopped = errors.New("no more rows are wanted")

func (s Source) openTest(ctx context.Context, test int, units stored.UnitRange) *testReader {
	t, j := &testReader{table: &s.Run.Tests[test][s.Side]}, s.Job.Tests[test]
	t.next, t.stop = iter.Pull2(func(yield func(*column.Batch, error) bool) {
		stopped := false
		err := t.table.Read(ctx, s.Run.Folder.Store, units, nil, func(b *input.Batch) error {
			if err := shard.CheckLengths(s.Run, j.Distance, t.table, units.File, b); err != nil {
				return err
			}
			if s.Lengths != nil {
				siftLengths(j, s.Lengths[test], &b.Batch)
			} else if b.InputRows > b.Absent && b.Length > 0 {
				s.SeeLength(test, stored.LengthCount{Length: b.Length, Rows: int64(b.InputRows - b.Absent)})
			}
			j.Distance.Prepare(&b.Batch)
			if stopped = stopped || !yield(&b.Batch, nil); stopped {
				return errStopped
			}
			return nil
		})
		if err != nil && !stopped {
			yield(nil, err)
		}
	})
	return t
}

// appendNext adds the next row's cell to dst, and says whether it has a value.
func (t *testReader) appendNext(dst []byte) ([]byte, column.Verdict, error) {
	for int(t.row) == len(t.batch.Index) {
		b, err, more := t.next()
		if !more {
			err = fmt.Errorf("column %q has fewer rows than those that are compared", t.table.Columns[0])
		}
		if err != nil {
			return dst, column.Absent, err
		}
		t.batch, t.causes, t.row = where.Spread(b), map[int32]string{}, 0
		for _, bad := range b.Bad {
			t.causes[bad.Row] = bad.Cause
		}
	}
	row := t.row
	t.row++
	if index := t.batch.Index[row]; index != where.Null {
		return where.AppendValue(dst, &t.batch.Values, int(index)), column.Keep, nil
	}
	if cause, bad := t.causes[row]; bad {
		return where.AppendNull(dst), column.Verdict(cause), nil
	}
	return where.AppendNull(dst), column.Absent, nil
}
