package tasks

import (
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
)

// loaded is a step's rows: its left ones, and from split on the others.
type loaded struct {
	values, keys column.Values
	numbers      []int64
	split        int
	selfJoin     bool
	carried      [2][]arrow.Array // For each input. In a self-join both cover all rows.
	hasID        [2]bool
}

var segmentBuffers = sync.Pool{New: func() any { return new([]byte) }}

// readSegmentRanges lays rows end to end. Their carried columns come apart, as a table for each segmentRange.
func (t *task) readSegmentRanges(ctx context.Context, segmentRanges []segmentRange) (all runfolder.Rows, carried [][]arrow.Array, err error) {
	all.Values.Width = segmentRanges[0].Width
	starts, bytes := make([]int, len(segmentRanges)+1), make([]int, len(segmentRanges)+1)
	for i, p := range segmentRanges {
		starts[i+1], bytes[i+1], all.Values.Elem = starts[i]+p.to-p.from, bytes[i]+p.Bytes, max(all.Values.Elem, p.Elem)
	}
	v := &all.Values
	all.Numbers = column.Dirty[int64](starts[len(segmentRanges)])
	if v.Width > 0 {
		v.Data = column.Dirty[byte](len(all.Numbers) * v.Stride())
	} else {
		v.Width, v.Data, v.Offsets = 1, column.Dirty[byte](bytes[len(segmentRanges)]), column.Make[int64](len(all.Numbers)+1)
	}
	carried = make([][]arrow.Array, len(segmentRanges))
	err = t.readers().For(ctx, len(segmentRanges), func(i int) error {
		buffer, _ := segmentBuffers.Get().(*[]byte)
		defer segmentBuffers.Put(buffer)
		p := segmentRanges[i]
		rows, err := t.folder.ReadSegment(ctx, p.Segment, buffer)
		if err != nil {
			return err
		}
		copy(all.Numbers[starts[i]:], rows.Numbers[p.from:p.to])
		if own := rows.Values.Slice(p.from, p.to); v.Ragged() {
			copy(v.Data[bytes[i]:], own.Bytes())
			for k, end := range own.Offsets[1:] {
				v.Offsets[starts[i]+k+1] = int64(bytes[i]) + end - own.Offsets[0]
			}
		} else {
			v.CopyAt(starts[i], own)
		}
		carried[i], err = arrays.Copy(arrays.Slice(rows.Carried, p.from, p.to))
		return err
	})
	if v.Ragged() && err == nil {
		closeGaps(v, starts, bytes)
	}
	return all, carried, err
}

// closeGaps moves strings together where a segmentRange took less than its whole segment's bytes.
func closeGaps(v *column.Values, starts, bytes []int) {
	for i := 1; i+1 < len(starts); i++ {
		if gap := int64(bytes[i]) - v.Offsets[starts[i]]; gap > 0 {
			copy(v.Data[v.Offsets[starts[i]]:], v.Data[bytes[i]:v.Offsets[starts[i+1]]])
			for row := starts[i] + 1; row <= starts[i+1]; row++ {
				v.Offsets[row] -= gap
			}
		}
	}
	v.Data = v.Bytes()
}

func (t *task) load(ctx context.Context, s step) (*loaded, error) {
	rows, carried, err := t.readSegmentRanges(ctx, slices.Concat(s.left, s.right))
	if err != nil {
		return nil, err
	}
	tables := t.manifest.Tables
	l := &loaded{
		values: rows.Values, numbers: rows.Numbers, split: rowsOf(s.left), selfJoin: len(tables) == 1,
		hasID: [2]bool{tables[0].HasID, tables[len(tables)-1].HasID},
	}
	if tables[0].KeyColumns > 0 {
		l.keys = takeKeys(carried)
	}
	if l.selfJoin {
		l.carried[0], err = arrays.Stack(carried)
		l.carried[1] = l.carried[0]
	} else if l.carried[0], err = arrays.Stack(carried[:len(s.left)]); err == nil {
		l.carried[1], err = arrays.Stack(carried[len(s.left):])
	}
	return l, err
}

// storedBytes is about the memory of a step's rows once they are loaded.
func storedBytes(s step) (bytes int64) {
	for _, p := range slices.Concat(s.left, s.right) {
		bytes += p.Length + 12*int64(p.Rows) // Numbers and offsets are wider in memory.
	}
	return bytes
}

// loadLater returns a function that loads a step. With ahead it begins at once, if the rows fit beside
// those of the step before.
func (t *task) loadLater(ctx context.Context, s step, ahead bool) func() (*loaded, error) {
	load := sync.OnceValues(func() (_ *loaded, err error) {
		defer fault.Recover(&err)
		return t.load(ctx, s)
	})
	if ahead && storedBytes(s) <= t.reduceBudget(t.planned).TaskMemory/6 {
		go func() { _, _ = load() }()
	}
	return load
}

// takeKeys removes the last column of each table, which holds the keys of blocked rows.
func takeKeys(carried [][]arrow.Array) (keys column.Values) {
	for i, columns := range carried {
		last := len(columns) - 1
		keys.Append(stringsOf(columns[last]))
		carried[i] = columns[:last]
	}
	return keys
}

// stringsOf undoes runfolder.ValueData for strings.
func stringsOf(a arrow.Array) column.Values {
	strings := a.(*array.LargeBinary)
	return column.Values{Elem: column.Uint8, Width: 1, Data: strings.ValueBytes(), Offsets: strings.ValueOffsets()}
}

// output returns the ids and the kept columns of rows of one side. They may lie in scratch.
func (l *loaded) output(ctx context.Context, side int, rows []int32, scratch *[2][]int64) ([]arrow.Array, error) {
	var columns []arrow.Array
	if !l.hasID[side] {
		scratch[0] = column.AppendChosen(scratch[0][:0], l.numbers, rows)
		columns = append(columns, arrays.Wrap(arrow.PrimitiveTypes.Int64, scratch[0]))
	}
	if side == 1 && !l.selfJoin {
		rows = slices.Clone(rows)
		for i := range rows {
			rows[i] -= int32(l.split)
		}
	}
	taken, err := arrays.Take(ctx, l.carried[side], rows, &scratch[1])
	return append(columns, taken...), err
}

// outputBytes is about the size of a pair's columns.
func (l *loaded) outputBytes() int64 {
	return int64(32 + (arrays.Size(l.carried[0])+arrays.Size(l.carried[1]))/len(l.numbers))
}
