package topk

import (
	"context"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// sink writes each row's best of one step, sorted by the row's fragment.
type sink struct {
	ctx         context.Context
	k           int
	data        *runfolder.DataWriter
	rows        *step.Rows
	ranges      []step.RowRange
	mirrored    bool // Whether a pair also counts for its right row.
	limit       int  // Of candidates held.
	segmentRows int

	mu      sync.Mutex
	keeper  *nearest.Keeper
	written []stored.Candidates
}

// NewSink implements result.Kind.
func (k Kind) NewSink(ctx context.Context, s result.Step) (result.Sink, error) {
	return &sink{
		ctx: ctx, k: k.K, data: s.Data, rows: s.Rows, ranges: s.Step.Ranges(), mirrored: s.Rows.SelfJoin && !s.Directed,
		limit: max(len(s.Rows.Numbers), s.Run.Budget.Candidates()), segmentRows: s.Run.Budget.GroupRows(s.Rows.PairBytes()),
		keeper: nearest.NewKeeper(k.K, s.Rows.Numbers),
	}, nil
}

// Add implements result.Sink.
func (s *sink) Add(left, right []int32, distances []float64) error {
	s.keeper.Prefetch(left)
	if s.mirrored {
		s.keeper.Prefetch(right)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, distance := range distances {
		s.keeper.Offer(nearest.Candidate{Row: left[i], Other: right[i], Distance: distance})
		if s.mirrored {
			s.keeper.Offer(nearest.Candidate{Row: right[i], Other: left[i], Distance: distance})
		}
	}
	return s.drainIfFull()
}

// AddMany implements result.BulkSink.
func (s *sink) AddMany(left, right []int32, distance float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if right == nil {
		return s.offerAll(left, left, distance)
	}
	if left[0] > right[0] {
		left, right = right, left
	}
	if err := s.offerAll(left, right, distance); err != nil || !s.mirrored {
		return err
	}
	return s.offerAll(right, left, distance)
}

// offerAll offers each row the earliest of the others, since later ones can only lose the tie.
func (s *sink) offerAll(rows, others []int32, distance float64) error {
	for _, row := range rows {
		for _, other := range others[:min(len(others), s.k+1)] {
			if other != row && !s.keeper.Offer(nearest.Candidate{Row: row, Other: other, Distance: distance}) {
				break
			}
		}
		if err := s.drainIfFull(); err != nil {
			return err
		}
	}
	return nil
}

func (s *sink) drainIfFull() error {
	if s.keeper.Len() < s.limit {
		return nil
	}
	return s.drain()
}

func (s *sink) drain() error {
	for kept := range s.keeper.Drain {
		if err := s.write(kept); err != nil {
			return err
		}
	}
	return nil
}

// write takes candidates in the order of their rows.
func (s *sink) write(kept []nearest.Candidate) error {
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

// Close implements result.Sink.
func (s *sink) Close(receipt *stored.Reduced) error {
	err := s.drain()
	receipt.Nearest = append(receipt.Nearest, s.written...)
	return err
}
