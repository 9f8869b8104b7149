package join

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/par"
)

// Work is one join in memory. The wanted pairs are each row before Split with each row from Split
// on, and with Self also the rows before Split with each other.
//
// Run takes Values that have been through Metric.Prepare, and may overwrite them. A joiner sees them
// after Metric.Unpack, with each side's strings sorted by length, and deduplicated if many are equal.
type Work struct {
	Values    column.Values
	Split     int
	Self      bool
	Metric    metric.Metric
	Threshold float64
	Pool      *par.Pool

	// Emit takes pairs within the threshold, from any thread, and must copy what it keeps. On the left is
	// the row that comes first in Values, or under a metric that is not symmetric the one measured from.
	Emit func(left, right []int32, distances []float64) error

	// Many, if set, may be called instead of Emit for duplicates. The rows of each list have one value. The call
	// stands for all pairs of left × right, or within left if right is nil. Lists are sorted by Numbers, if given.
	Many func(left, right []int32, distance float64) error

	// Clique, if set, may be called instead of Emit for many rows of which every two are within the threshold. It
	// stands for the given number of their pairs, and gets the distances of a few.
	Clique func(rows []int32, pairs int64, distances []float64) error

	// Nearest, if set, takes the place of Emit and Many, and makes the work a search (see [Searcher]). It has a list
	// for each row before Split. Threshold may then be infinite, and Numbers must be given.
	Nearest *nearest.Lists

	// Where, if set, is shown the pairs within the threshold, from any thread, and makes NaN the distances of those that
	// do not count. Unless the work is a search, it may change the others too. Many and Clique are then never called.
	Where func(left, right []int32, distances []float64)

	// Numbers, if given, holds each row's number in its input.
	Numbers []int64

	// Direction matters only if the metric is not symmetric.
	Direction Direction

	// Keys, if there are any, narrow the wanted pairs to those whose keys are equal.
	Keys column.Values

	// SampleScale, if set, says that the rows are a sample of a join with this many times the rows. An
	// index is then built as it would be for that join, so that the counts are in proportion.
	SampleScale int

	// Advance reports progress, from any thread, as fractions of the work that add up to 1.
	Advance func(share float64)

	origin   []int32 // If set, the rising rows that Values were gathered from.
	measure  metric.Measure
	firsts   []firstRow     // In a search, that of each value.
	earliest func() []int32 // In a search, the targets in the order in which they win a tie.
	settled  float64        // In a search, every pair nearer than this has been offered.
	directed bool           // Whether the metric is not symmetric.
	copies   *copies        // Nil if the joiner sees every row.
	mu       sync.Mutex
	idle     []*Verifier
}

// Direction says from which of its rows a pair is measured.
type Direction int

// The directions.
const (
	FromFirst   Direction = iota // From the one that comes first in Values.
	FromEarlier                  // From the one with the lower of the Numbers.
	FromEach                     // From each in turn, which makes two pairs.
)

// Counts says how many pairs were left after each step of a join.
type Counts struct {
	Wanted   float64
	Distinct float64 // With equal values counted once.
	Compared int64   // By their codes or sketches. An index may bring up a pair more than once.
	Measured int64   // By the reference.
	Swept    int64   // Axes on which a vector was compared with a tile.
}

// Add counts another join too.
func (c *Counts) Add(more Counts) {
	*c = Counts{c.Wanted + more.Wanted, c.Distinct + more.Distinct, c.Compared + more.Compared, c.Measured + more.Measured, c.Swept + more.Swept}
}

// Run does the work with a joiner.
func (w *Work) Run(ctx context.Context, joiner Joiner) (counts Counts, err error) {
	if w.Where != nil {
		w.Many, w.Clique = nil, nil
	}
	if w.Keys.Len() > 0 {
		return w.runByKey(ctx, joiner)
	}
	counts.Wanted = w.allPairs()
	if w.Values, err = w.Metric.Unpack(ctx, w.Pool, w.Values); err != nil {
		return counts, err
	}
	if err := w.arrange(ctx); err != nil {
		return counts, err
	}
	w.readyMeasure()
	counts.Distinct = w.allPairs()
	if counts.Distinct == 0 {
		w.Advance(1)
	} else if w.Nearest != nil {
		err = w.search(ctx, joiner)
	} else if w.Clique != nil && !w.directed && w.Metric.Properties().Triangle != nil {
		err = w.joinCliques(ctx, joiner)
	} else {
		err = joiner.Join(ctx, w)
	}
	if err == nil {
		counts, err = w.finish(ctx, counts)
	}
	if err == nil && w.Nearest != nil {
		err = w.shareWithCopies(ctx)
	}
	return counts, err
}

func (w *Work) readyMeasure() {
	w.measure = w.Metric.Measure(w.Values, w.Threshold)
	w.directed = !w.Metric.Properties().Symmetric
	if w.Nearest != nil {
		w.noteFirstRows()
	}
}

// finish empties the verifiers, and adds their counts.
func (w *Work) finish(ctx context.Context, counts Counts) (Counts, error) {
	for _, v := range w.idle {
		v.ctx = ctx
		v.finish()
		if v.err != nil {
			return counts, v.err
		}
		counts.Add(v.counts)
	}
	return counts, nil
}

// Pairs returns how many pairs are wanted before Split, and across it.
func (w *Work) Pairs() (self, cross float64) {
	left := float64(w.Split)
	if w.Self {
		self = left * (left - 1) / 2
	}
	return self, left * float64(w.Values.Len()-w.Split)
}

// Full scales a count of sampled rows up to the whole join.
func (w *Work) Full(rows int) int { return rows * max(w.SampleScale, 1) }

// Verify calls propose with a pooled Verifier, which no other thread uses until propose returns.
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

// Pass is one direction of a join: each query row looks for matches among the target rows. The joiner
// orders rows, by length for example, and a query looks only at longer targets or only at shorter ones.
type Pass struct {
	Queries, Targets int  // 0 for the rows before Split, 1 for the others.
	Ties             bool // Whether this pass also finds the pairs that tie in that order.
	Share            float64
}

// Passes returns passes that together cover each wanted pair once. In a pass from a side to itself, the
// joiner must break ties, so as not to find a pair twice.
func (w *Work) Passes() (passes []Pass) {
	self, cross := w.Pairs()
	if self > 0 {
		passes = append(passes, Pass{0, 0, true, self / (self + cross)})
	}
	if cross > 0 {
		passes = append(passes, Pass{0, 1, true, cross / (self + cross) / 2}, Pass{1, 0, false, cross / (self + cross) / 2})
	}
	return passes
}

// Side returns the range of a side's rows.
func (w *Work) Side(side int) (from, to int32) {
	if side == 0 {
		return 0, int32(w.Split)
	}
	return int32(w.Split), int32(w.Values.Len())
}
