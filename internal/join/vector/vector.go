// Package vector joins vectors under the Minkowski and cosine distances.
//
// A filter, chosen once for a run, maps vectors to a few axes on which their distance is at most a
// known multiple of the true one. In a task, rows are projected onto those axes in float32 (frame.go),
// and split recursively until 8 bits per axis can resolve the threshold (divide.go). Each part is
// quantized to one-byte codes and sorted into tiles (tiling.go), which the kernels compare (sweep.go).
// Each of these widens the search radius by a bound on its own rounding error, so no pair is lost.
package vector

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of a metric whose Triangle is that of a Minkowski norm.
type Method struct {
	Metric    metric.Metric
	Threshold float64
	P         float64 // Of that norm.
	Unit      bool    // Whether it is taken between vectors scaled to length 1.

	// Embed, if set, maps values to the 3-dimensional points that the norm applies to, and no filter is
	// tuned. If it is nil, the metric must be one of metric.Vectors.
	Embed func(column.Values) column.Values
}

const embedded = 3

func (m Method) features(v column.Values) *mat.Dense { return m.Metric.(metric.Vectors).Features(v) }

func (m Method) embed(v column.Values) column.Values {
	if m.Embed == nil {
		return v
	}
	return m.Embed(v)
}

// Open implements join.Method.
func (m Method) Open(tuning json.RawMessage) (join.Joiner, error) {
	if m.Embed != nil {
		return m.joiner(selection(kernel.L2, m.P, make([]float64, embedded), embedded)), nil
	}
	f, err := filterOf(tuning)
	if err != nil {
		return nil, err
	}
	return m.joiner(f), nil
}

type joiner struct {
	filter
	unit     bool
	embed    func(column.Values) column.Values
	embeds   bool    // Whether that changes them.
	p        float64 // Of the metric's norm.
	triangle metric.Triangle
	radius   float64 // The radiusOf the threshold.
	matrix   kernel.Matrix
	levels   []int
	widest   float64
	dots     bool // Whether it sweeps as in dots.go.

	// The error of a float32 projection is at most drift times the row's distance from its frame's centre, plus floor.
	drift, floor float64
}

func (m Method) joiner(f filter) *joiner {
	j := &joiner{filter: f, unit: m.Unit, embed: m.embed, embeds: m.Embed != nil, p: m.P, triangle: m.Metric.Properties().Triangle}
	j.radius, j.levels, j.widest = j.radiusOf(m.Threshold), levelsUpTo(f.Axes, kernel.Chunk, 4), widestPart(min(f.Axes, f.Width))
	if f.Fine {
		j.levels = spansUpTo(f.Axes)
	}
	gain, terms := f.gain(), 1
	if f.Weights != nil {
		terms = f.depth()
		j.matrix = kernel.NewMatrix(terms, f.Axes, func(k, axis int) float32 { return f.axis(axis)[k] })
	}
	// Twice the textbook bound on a float32 dot product, which also covers measuring the length.
	j.drift = gain * float64(terms+4) * 0x1p-23
	j.floor = j.drift * 1e-18 // Squares of less than this underflow.
	if m.Unit {
		j.floor += gain * 0x1p-22
	}
	return j
}

// levelsUpTo returns the levels: the numbers of leading axes after which a sweep may test partial
// distances and discard pairs early. The step between them doubles whenever they reach a given multiple of it.
func levelsUpTo(axes, step, multiple int) (levels []int) {
	for level := step; level < axes; level += step {
		levels = append(levels, level)
		if level == multiple*step {
			step *= 2
		}
	}
	return append(levels, axes)
}

// RowBytes implements join.Joiner: a row's float32 point, its codes in tile and in query layout, its
// kernel.Biases for each level, and its entries in lists of rows.
func (j *joiner) RowBytes() int {
	return 4*kernel.Padded(j.Axes) + j.Axes + j.queryStride() + 4*len(j.levels) + 64
}

// MaxRows implements join.Joiner. The time is quadratic in the rows.
func (j *joiner) MaxRows() int64 { return 1 << 20 }

// ownAxes is how many leading axes serve as coordinates for cutting cells.
const ownAxes = 4

// Reach implements partition.Coordinates.
func (j *joiner) Reach(threshold float64) []float64 {
	return slices.Repeat([]float64{j.radiusOf(threshold)}, ownAxes)
}

// radiusOf bounds the distance between the exact projections of a pair within a threshold.
func (j *joiner) radiusOf(threshold float64) float64 {
	_, reach := j.triangle.Bounds(threshold, j.Width)
	return reach * j.Stretch
}

var widened = sync.Pool{New: func() any { return new([]byte) }}

// Place implements partition.Coordinates, in float64 and about the origin, so that all tasks agree.
func (j *joiner) Place(v column.Values, points partition.Points) {
	v = j.embed(v)
	buffer, _ := widened.Get().(*[]byte)
	defer widened.Put(buffer)
	rows, all := v.Len(), column.Values{Elem: column.Float64, Width: v.Width, Data: (*buffer)[:0]}
	*buffer = all.Extend(rows + ownAxes)
	all.CopyAt(0, v)
	each, dots := column.Sequence(rows), make([]float64, rows)
	squares := metric.SquaredLengths(all, each)
	for axis := range ownAxes {
		weights := column.Cast[float64](all.Row(rows + axis))
		j.denseAxis(axis, weights)
		size := math.Sqrt(metric.SquaredLengths(all, []int32{int32(rows + axis)})[0])
		kernel.Fold(kernel.Dot, all, each, slices.Repeat([]int32{int32(rows + axis)}, rows), dots)
		for row, dot := range dots {
			length := math.Sqrt(squares[row]) + 1e-150 // Squares of less than this underflow.
			if j.unit {
				dot, length = dot/math.Sqrt(squares[row]), 1
			}
			miss := size * length * float64(v.Width+8) * 0x1p-50
			points.Set(row, axis, dot-miss, dot+miss)
		}
	}
}

// embedAll is embed for all of a work's values, on all threads.
func (j *joiner) embedAll(ctx context.Context, w *join.Work) (column.Values, error) {
	if !j.embeds {
		return w.Values, nil
	}
	points := column.Of(column.Dirty[float64](embedded*w.Values.Len()), embedded)
	return points, w.Pool.Ranges(ctx, points.Len(), 4096, func(from, to int) error {
		points.CopyAt(from, j.embed(w.Values.Slice(from, to)))
		return nil
	})
}

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	self, cross := w.Pairs()
	values, err := j.embedAll(ctx, w)
	if err != nil {
		return err
	}
	s := &search{joiner: j.forProcessor(), work: w, values: values}
	f, err := j.project(ctx, w.Pool, s.values, column.Sequence(w.Values.Len()))
	if err != nil {
		return err
	}
	all := column.Sequence(w.Values.Len())
	var parts []part
	if cross > 0 {
		parts = append(parts, part{a: slices.Clone(all[:w.Split]), b: all[w.Split:]})
	}
	if self > 0 {
		parts = append(parts, part{a: all[:w.Split], self: true})
	}
	if parts, err = s.spread(ctx, f, parts); err != nil {
		return err
	}
	return s.each(ctx, f, parts, 1)
}
