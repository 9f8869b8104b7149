// Package components labels each row with the one that stands for its group. It is what the results clusters and
// dedup share. With two inputs only the left's rows have labels, and the right's are all one row before them, Known.
package components

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/result"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// The linkages.
const (
	Single = "single" // A group is all that pairs connect.
	Direct = "direct" // A row stays unless it pairs with one that has stayed, and belongs to the first such.
)

// Known is the label of a row that belongs to one of the right input.
const Known = -1

// Base has the methods of a result.Kind up to the link stage.
type Base struct{}

// Traits returns those that follow from its sink, which holds a parent and then an edge for each row.
func (Base) Traits() result.Traits { return result.Traits{Extension: runfolder.Numbers, RowBytes: 17} }

// StoredRows implements result.Kind.
func (Base) StoredRows(_, leftRows float64) float64 { return leftRows }

// NewSink implements result.Kind.
func (Base) NewSink(_ context.Context, s result.Step) (result.Sink, error) {
	if !s.Rows.SelfJoin {
		return result.NewMarkSink(s, Known), nil // An edge to Known for each left row that is in a pair.
	}
	connected := &sink{data: s.Data, numbers: s.Rows.Numbers, forest: NewForest(0, len(s.Rows.Numbers))}
	if s.Run.Manifest.Job.Linkage == Direct {
		return &directSink{copies: connected, pairs: result.NewRunWriter(s, sorted.ByLeft), noted: make([]bool, len(s.Rows.Numbers))}, nil
	}
	return connected, nil
}

// Labels returns those of a finish task's rows, and the tally for it to report.
func Labels(ctx context.Context, t result.Task) ([]int64, stored.Tally, error) {
	linked, tally, err := t.Linked(ctx)
	if err != nil {
		return nil, tally, err
	}
	labels, err := t.Folder.ReadNumbersAt(ctx, linked.Labels, t.Range())
	return labels, tally, err
}

// sink keeps of all pairs one edge for each row. An edge is two numbers: a row, and an earlier one of its component.
type sink struct {
	data    *runfolder.DataWriter
	numbers []int64

	mu     sync.Mutex
	forest *Forest
}

// Add implements result.Sink.
func (s *sink) Add(left, right []int32, _ []float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, a := range left {
		s.forest.Join(int64(a), int64(right[i]))
	}
	return nil
}

// AddMany implements result.BulkSink. One pair is enough to join two lists, because some step joins
// the rows within each.
func (s *sink) AddMany(left, right []int32, _ float64) error {
	if right == nil {
		return s.Add(left[1:], left, nil)
	}
	return s.Add(left[:1], right, nil)
}

// AddClique implements result.CliqueSink.
func (s *sink) AddClique(rows []int32) error { return s.Add(rows[1:], rows, nil) }

// Close implements result.Sink.
func (s *sink) Close(receipt *stored.Reduced) error {
	edges := runfolder.NumberWriter{Data: s.data}
	for row, root := range s.forest.Roots() {
		if a, b := s.numbers[row], s.numbers[root]; a != b {
			edges.Add(max(a, b), min(a, b))
		}
	}
	lists, err := edges.Close()
	receipt.Numbers = append(receipt.Numbers, lists...)
	return err
}
