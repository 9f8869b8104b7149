package result

import (
	"sync"

	"github.com/spjoin/spjoin/internal/sorted"
	"github.com/spjoin/spjoin/internal/stored"
)

// RunWriter is for a sink that keeps pairs as sorted runs. It is safe for concurrent use: the thread that fills a run sorts it,
// while the others carry on.
type RunWriter struct {
	step  Step
	order sorted.PairOrder
	limit int

	filling sync.Mutex
	held    []sorted.Pair
	writing sync.Mutex
	runs    []stored.SortedRun
}

// NewRunWriter returns one that writes to a step's file.
func NewRunWriter(s Step, order sorted.PairOrder) *RunWriter {
	return &RunWriter{step: s, order: order, limit: s.Run.Budget.SortBytes() / 2 / sorted.PairBytes}
}

// Add takes the pairs that fill appends.
func (w *RunWriter) Add(fill func(pairs []sorted.Pair) []sorted.Pair) error {
	const slack = 2048 // For the call that fills a run.
	w.filling.Lock()
	var full []sorted.Pair
	if w.held = fill(w.held); len(w.held) >= w.limit {
		full, w.held = w.held, make([]sorted.Pair, 0, w.limit+slack)
	}
	w.filling.Unlock()
	return w.write(full)
}

func (w *RunWriter) write(pairs []sorted.Pair) error {
	if len(pairs) == 0 {
		return nil
	}
	w.order.Sort(pairs)
	w.writing.Lock()
	defer w.writing.Unlock()
	run, err := sorted.Write(w.order, w.step.Data, w.step.Run.Budget, pairs)
	w.runs = append(w.runs, run)
	return err
}

// Close is a Sink's.
func (w *RunWriter) Close(receipt *stored.Reduced) error {
	err := w.write(w.held)
	receipt.Runs = append(receipt.Runs, w.runs...)
	return err
}

// PairSink keeps every pair in sorted runs.
type PairSink struct {
	*RunWriter
	// Mirrored has a pair within one input kept both ways. Otherwise its earlier row is on the left.
	Mirrored bool
}

// Add implements Sink.
func (s PairSink) Add(left, right []int32, distances []float64) error {
	rows := s.step.Rows
	return s.RunWriter.Add(func(pairs []sorted.Pair) []sorted.Pair {
		for i, distance := range distances {
			a, b := rows.Numbers[left[i]], rows.Numbers[right[i]]
			if rows.SelfJoin {
				if a, b = min(a, b), max(a, b); s.Mirrored {
					pairs = append(pairs, sorted.Pair{Left: b, Right: a, Distance: distance})
				}
			}
			pairs = append(pairs, sorted.Pair{Left: a, Right: b, Distance: distance})
		}
		return pairs
	})
}
