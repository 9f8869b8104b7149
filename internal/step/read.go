package step

import (
	"context"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// Stacked is the rows of some ranges, laid end to end.
type Stacked struct {
	Numbers []int64
	Values  column.Values
	Carried [][]arrow.Array // A table for each range. It ends with any cells for the condition, and any keys.
}

var segmentBuffers = sync.Pool{New: func() any { return new([]byte) }}

// Read reads at least one range.
func Read(ctx context.Context, r run.Run, ranges []RowRange) (Stacked, error) {
	// Where each range's rows and bytes go. A range of strings gets room for its whole segment.
	rowAt, byteAt := make([]int, len(ranges)+1), make([]int, len(ranges)+1)
	all := Stacked{Values: column.Values{Width: ranges[0].Segment.Width}, Carried: make([][]arrow.Array, len(ranges))}
	v := &all.Values
	for i, own := range ranges {
		rowAt[i+1] = rowAt[i] + own.Len()
		byteAt[i+1] = byteAt[i] + own.Segment.Bytes
		v.Elem = max(v.Elem, column.Elem(own.Segment.Elem))
	}
	all.Numbers = column.Dirty[int64](rowAt[len(ranges)])
	if v.Width > 0 {
		v.Data = column.Dirty[byte](len(all.Numbers) * v.Stride())
	} else {
		v.Width = 1
		v.Data = column.Dirty[byte](byteAt[len(ranges)])
		v.Offsets = column.Make[int64](len(all.Numbers) + 1)
	}
	err := r.Readers().For(ctx, len(ranges), func(i int) (err error) {
		buffer, _ := segmentBuffers.Get().(*[]byte)
		defer segmentBuffers.Put(buffer)
		from, to := ranges[i].From, ranges[i].To
		rows := ranges[i].Held
		if rows == nil {
			read, err := r.Folder.ReadSegment(ctx, ranges[i].Segment, buffer)
			if err != nil {
				return err
			}
			rows = &read
		}
		copy(all.Numbers[rowAt[i]:], rows.Numbers[from:to])
		if own := rows.Values.Slice(from, to); v.Ragged() {
			copy(v.Data[byteAt[i]:], own.Bytes())
			for k, end := range own.Offsets[1:] {
				v.Offsets[rowAt[i]+k+1] = int64(byteAt[i]) + end - own.Offsets[0]
			}
		} else {
			v.CopyAt(rowAt[i], own)
		}
		all.Carried[i], err = arrays.Copy(arrays.Slice(rows.Carried, from, to))
		return err
	})
	if v.Ragged() && err == nil {
		closeGaps(v, rowAt, byteAt)
	}
	return all, err
}

// closeGaps moves strings together where a range took less than its whole segment's bytes.
func closeGaps(v *column.Values, rowAt, byteAt []int) {
	for i := 1; i+1 < len(rowAt); i++ {
		if gap := int64(byteAt[i]) - v.Offsets[rowAt[i]]; gap > 0 {
			copy(v.Data[v.Offsets[rowAt[i]]:], v.Data[byteAt[i]:v.Offsets[rowAt[i+1]]])
			for row := rowAt[i] + 1; row <= rowAt[i+1]; row++ {
				v.Offsets[row] -= gap
			}
		}
	}
	v.Data = v.Bytes()
}

// TakeLast removes the last of the carried columns, which must be the keys or the cells, and returns it.
func (s Stacked) TakeLast() (v column.Values) {
	for i, columns := range s.Carried {
		last := len(columns) - 1
		v.Append(runfolder.StringsOf(columns[last]))
		s.Carried[i] = columns[:last]
	}
	return v
}
