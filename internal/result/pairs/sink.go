package pairs

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/step"
	"github.com/spjoin/spjoin/internal/stored"
)

// sink turns the pairs of a step into a Parquet file. The thread that fills a row group also encodes it,
// while the others carry on.
type sink struct {
	ctx       context.Context
	schema    *arrow.Schema
	rows      *step.Rows
	inOrder   bool // Whether the rows were loaded in the order of their numbers.
	groupRows int
	data      *runfolder.DataWriter

	filling sync.Mutex
	current *group
	spare   []*group
	pairs   int64

	writing sync.Mutex
	file    *output.Splicer
}

// group is the pairs of one row group.
type group struct {
	sides     [2][]int32
	distances []float64
	encoder   output.Encoder
	scratch   [2]step.Scratch
}

// NewSink implements result.Kind.
func (k Kind) NewSink(ctx context.Context, s result.Step) (result.Sink, error) {
	schema := k.Schema(s.Run)
	file, err := output.NewSplicer(s.Data, schema)
	return &sink{
		ctx: ctx, schema: schema, rows: s.Rows, data: s.Data, file: file, current: new(group),
		inOrder: slices.IsSorted(s.Rows.Numbers), groupRows: s.Run.Budget.GroupRows(s.Rows.PairBytes()),
	}, err
}

// Add implements result.Sink.
func (s *sink) Add(left, right []int32, distances []float64) error {
	full := s.fill(left, right, distances)
	if full == nil {
		return nil
	}
	defer s.recycle(full)
	s.orient(full)
	return s.write(full)
}

// fill adds pairs to the current group. If that is then full, it begins another and returns the full one.
func (s *sink) fill(left, right []int32, distances []float64) *group {
	s.filling.Lock()
	defer s.filling.Unlock()
	g := s.current
	g.sides[0] = append(g.sides[0], left...)
	g.sides[1] = append(g.sides[1], right...)
	g.distances = append(g.distances, distances...)
	s.pairs += int64(len(distances))
	if len(g.distances) < s.groupRows {
		return nil
	}
	if last := len(s.spare) - 1; last >= 0 {
		s.current, s.spare = s.spare[last], s.spare[:last]
	} else {
		s.current = new(group)
	}
	return g
}

func (s *sink) recycle(g *group) {
	s.filling.Lock()
	defer s.filling.Unlock()
	g.sides[0], g.sides[1], g.distances = g.sides[0][:0], g.sides[1][:0], g.distances[:0]
	s.spare = append(s.spare, g)
}

// orient puts the earlier row of a self-join on the left.
func (s *sink) orient(g *group) {
	if !s.rows.SelfJoin || s.inOrder {
		return
	}
	numbers := s.rows.Numbers
	for i, left := range g.sides[0] {
		right := g.sides[1][i]
		if numbers[left] > numbers[right] {
			left, right = right, left
		}
		g.sides[0][i], g.sides[1][i] = left, right
	}
}

func (s *sink) write(g *group) (err error) {
	var columns [2][]arrow.Array
	for side, rows := range g.sides {
		if columns[side], err = s.rows.Output(s.ctx, side, rows, &g.scratch[side]); err != nil {
			return err
		}
	}
	encoded, err := g.encoder.Encode(s.file, output.Pairs(s.schema, columns[0], columns[1], g.distances))
	if err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.file.AppendBytes(encoded)
}

// Close implements result.Sink. A step without pairs leaves no file.
func (s *sink) Close(receipt *stored.Reduced) error {
	if s.pairs == 0 {
		return nil
	}
	if g := s.current; len(g.distances) > 0 {
		s.orient(g)
		if int64(len(g.distances)) == s.pairs {
			s.sort(g) // A result this small may be read by eye.
		}
		if err := s.write(g); err != nil {
			return err
		}
	}
	err := s.file.Close()
	receipt.Files = append(receipt.Files, s.data.Cut())
	return err
}

func (s *sink) sort(g *group) {
	order, numbers := column.Sequence(len(g.distances)), s.rows.Numbers
	left, right := g.sides[0], g.sides[1]
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(numbers[left[a]], numbers[left[b]]), cmp.Compare(numbers[right[a]], numbers[right[b]]))
	})
	g.sides = [2][]int32{column.Gather(left, order), column.Gather(right, order)}
	g.distances = column.Gather(g.distances, order)
}
