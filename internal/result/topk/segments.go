package topk

import (
	"context"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// segments writes candidates with their output columns, apart for each fragment.
type segments struct {
	ctx         context.Context
	data        *runfolder.DataWriter
	rows        *step.Rows
	ranges      []step.RowRange
	segmentRows int
	written     []stored.Candidates
}

// NewSink implements result.Kind.
func (k Kind) NewSink(ctx context.Context, s result.Step) (result.Sink, error) {
	out := &segments{ctx: ctx, data: s.Data, rows: s.Rows, ranges: s.Step.Ranges(), segmentRows: s.Run.Budget.GroupRows(s.Rows.PairBytes())}
	return NewSink(s, k.K, out), nil
}

// Close implements Candidates.
func (s *segments) Close(receipt *stored.Reduced) error {
	receipt.Nearest = append(receipt.Nearest, s.written...)
	return nil
}

// Write implements Candidates.
func (s *segments) Write(kept []nearest.Candidate) error {
	end := 0
	for i, r := range s.ranges {
		end += r.Len()
		if i+1 < len(s.ranges) && s.ranges[i+1].Fragment == r.Fragment {
			continue
		}
		n, _ := slices.BinarySearchFunc(kept, end, func(c nearest.Candidate, end int) int { return int(c.Row) - end })
		for some := range slices.Chunk(kept[:n], s.segmentRows) {
			rows, err := rowsOf(s.ctx, s.rows, some)
			if err != nil {
				return err
			}
			segment, err := s.data.WriteSegment(rows)
			if err != nil {
				return err
			}
			s.written = append(s.written, stored.Candidates{Segment: segment, Fragment: r.Fragment})
		}
		kept = kept[n:]
	}
	return nil
}

// rowsOf returns candidates as they are stored.
func rowsOf(ctx context.Context, from *step.Rows, candidates []nearest.Candidate) (runfolder.Rows, error) {
	sides := [2][]int32{make([]int32, len(candidates)), make([]int32, len(candidates))}
	values := column.Dirty[float64](2 * len(candidates))
	for i, c := range candidates {
		sides[0][i], sides[1][i] = c.Row, c.Other
		values[2*i], values[2*i+1] = c.Distance, float64(from.Numbers[c.Other])
	}
	rows := runfolder.Rows{Numbers: column.Gather(from.Numbers, sides[0]), Values: column.Of(values, 2)}
	for side, chosen := range sides {
		columns, err := from.Output(ctx, side, chosen, new(step.Scratch))
		if err != nil {
			return rows, err
		}
		rows.Carried = append(rows.Carried, columns...)
	}
	return rows, nil
}
