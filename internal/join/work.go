package join

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// Work is one join in memory. The wanted pairs are each row before Split with each row from Split
// on, and with Self also the rows before Split with each other.
type Work struct {
	Values    column.Values
	Split     int
	Self      bool
	Metric    metric.Metric
	Threshold float64
	Pool      *par.Pool

	// Emit takes pairs within the threshold, from any thread, and must copy what it keeps. Across
	// Split the earlier row is on the left.
	Emit func(left, right []int32, distances []float64) error

	// Advance takes, from any thread, shares of the work that add up to 1.
	Advance func(share float64)

	measure metric.Measure
	mu      sync.Mutex
	idle    []*Verifier
}

// Run does the work with a joiner, and returns the number of pairs measured.
func (w *Work) Run(ctx context.Context, joiner Joiner) (verifications int64, err error) {
	w.measure = w.Metric.Measure(w.Values, w.Threshold)
	if err := joiner.Join(ctx, w); err != nil {
		return 0, err
	}
	for _, v := range w.idle {
		if v.flush(); v.err != nil {
			return 0, v.err
		}
		verifications += v.measured
	}
	return verifications, nil
}

// Pairs returns how many pairs are wanted before Split, and across it.
func (w *Work) Pairs() (self, cross float64) {
	left := float64(w.Split)
	if w.Self {
		self = left * (left - 1) / 2
	}
	return self, left * float64(w.Values.Len()-w.Split)
}

// Verify lends propose a verifier for its own use.
func (w *Work) Verify(ctx context.Context, propose func(*Verifier)) error {
	w.mu.Lock()
	if len(w.idle) == 0 {
		w.idle = append(w.idle, &Verifier{work: w})
	}
	v := w.idle[len(w.idle)-1]
	w.idle = w.idle[:len(w.idle)-1]
	w.mu.Unlock()

	v.ctx = ctx
	propose(v)

	w.mu.Lock()
	defer w.mu.Unlock()
	w.idle = append(w.idle, v)
	return v.err
}

const verifyBatch = 512

// Verifier measures proposed pairs by the reference, in batches, and emits those within the
// threshold. No pair enters a result any other way.
type Verifier struct {
	work        *Work
	ctx         context.Context // Of the current loan.
	n           int
	left, right [verifyBatch]int32
	distances   [verifyBatch]float64
	measured    int64
	err         error
}

// Add proposes a pair of rows.
func (v *Verifier) Add(left, right int32) {
	v.left[v.n], v.right[v.n] = left, right
	if v.n++; v.n == verifyBatch {
		v.flush()
	}
}

// Stopped reports whether the work has failed or been cancelled, so that a long search can end.
func (v *Verifier) Stopped() bool {
	if v.err == nil && v.ctx.Err() != nil {
		v.err = context.Cause(v.ctx)
	}
	return v.err != nil
}

func (v *Verifier) flush() {
	n, kept := v.n, 0
	if v.n = 0; v.err != nil || n == 0 {
		return
	}
	v.work.measure(v.left[:n], v.right[:n], v.distances[:n])
	v.measured += int64(n)
	threshold := v.work.Threshold
	for i, distance := range v.distances[:n] {
		v.left[kept], v.right[kept], v.distances[kept] = v.left[i], v.right[i], distance
		if distance <= threshold {
			kept++
		}
	}
	if kept > 0 {
		v.err = v.work.Emit(v.left[:kept], v.right[:kept], v.distances[:kept])
	}
}
