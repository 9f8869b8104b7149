package tasks

import (
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/runfile"
	"github.com/spjoin/spjoin/internal/join"
)

func (t *task) reduce(ctx context.Context) error {
	schedule, err := t.loadSchedule(ctx)
	if err != nil {
		return err
	}
	if err := t.checkIndex(len(schedule.Tasks)); err != nil {
		return err
	}
	assigned := schedule.Tasks[t.Index]
	t.response.Share = assigned.Share
	_, err = once(ctx, t, runfile.ReducedName(t.Index), func() (*runfile.Reduced, error) {
		var right []runfile.Segment
		for _, block := range assigned.Right {
			right = append(right, schedule.Blocks[block]...)
		}
		return t.joinSegments(ctx, schedule.Blocks[assigned.Left], right, assigned.Self)
	})
	return err
}

func (t *task) joinSegments(ctx context.Context, left, right []runfile.Segment, self bool) (*runfile.Reduced, error) {
	p, err := t.loadPlan(ctx)
	if err != nil {
		return nil, err
	}
	rows, err := t.load(ctx, left, right)
	if err != nil {
		return nil, err
	}
	data := t.folder.NewData(ctx, "pairs", t.Index, "parquet")
	defer data.Abort()
	pairs, err := newPairWriter(ctx, data, t.pairsSchema(), rows, t.manifest)
	if err != nil {
		return nil, err
	}
	work := join.Work{
		Values: rows.values, Split: rows.split, Self: self, Metric: t.entry.Metric, Threshold: t.manifest.Job.Threshold,
		Pool: t.pool, Emit: pairs.add, Advance: t.advance,
	}
	result := new(runfile.Reduced)
	if result.Counts, err = work.Run(ctx, p.joiner); err != nil {
		return nil, err
	}
	if result.Pairs, err = pairs.close(); err != nil || result.Pairs == 0 {
		return result, err
	}
	result.Part, result.Histogram, result.Examples = new(data.Cut()), pairs.histogram, Spread(pairs.examples)
	return result, data.Commit()
}

// loaded is a reduce task's rows: those of its left block, and from split on the others.
type loaded struct {
	values   column.Values
	numbers  []int64
	split    int
	selfJoin bool
	carried  [2][]arrow.Array // For each input. In a self-join both cover all rows.
}

var segmentBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (t *task) load(ctx context.Context, left, right []runfile.Segment) (*loaded, error) {
	segments := slices.Concat(left, right)
	l := &loaded{values: column.Values{Width: left[0].Width}, selfJoin: len(t.manifest.Tables) == 1}
	starts, bytes := make([]int, len(segments)+1), make([]int, len(segments)+1)
	for i, s := range segments {
		starts[i+1], bytes[i+1], l.values.Elem = starts[i]+s.Rows, bytes[i]+s.Bytes, max(l.values.Elem, s.Elem)
	}
	l.split, l.numbers = starts[len(left)], column.Make[int64](starts[len(segments)])
	if l.values.Width > 0 {
		l.values.Data = column.Make[byte](len(l.numbers) * l.values.Stride())
	} else {
		l.values.Width, l.values.Data, l.values.Offsets = 1, column.Make[byte](bytes[len(segments)]), column.Make[int64](len(l.numbers)+1)
	}

	carried := make([][]arrow.Array, len(segments))
	err := t.pool.For(ctx, len(segments), func(i int) error {
		buffer, _ := segmentBuffers.Get().(*[]byte)
		defer segmentBuffers.Put(buffer)
		rows, err := t.folder.ReadSegment(ctx, segments[i], buffer)
		if err != nil {
			return err
		}
		copy(l.numbers[starts[i]:], rows.Numbers)
		if l.values.Ragged() {
			copy(l.values.Data[bytes[i]:], rows.Values.Bytes())
			for k, end := range rows.Values.Offsets[1:] {
				l.values.Offsets[starts[i]+k+1] = int64(bytes[i]) + end
			}
		} else {
			l.values.CopyAt(starts[i], rows.Values)
		}
		carried[i], err = arrays.Copy(rows.Carried)
		return err
	})
	if err != nil {
		return nil, err
	}
	if l.selfJoin {
		l.carried[0], err = arrays.Stack(carried)
		l.carried[1] = l.carried[0]
	} else if l.carried[0], err = arrays.Stack(carried[:len(left)]); err == nil {
		l.carried[1], err = arrays.Stack(carried[len(left):])
	}
	return l, err
}
