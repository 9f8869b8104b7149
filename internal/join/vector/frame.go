package vector

import (
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
)

// frame holds rows projected onto the filter's axes, as float32 points. One of the rows, the centre, is
// subtracted from all first, so that a large common offset costs no precision.
type frame struct {
	rows    []int32 // The row that each point stands for.
	points  []float32
	stride  int
	lengths []float32 // Of each row, from the centre.
	scale   float64   // A power of two by which all is multiplied, to stay within float32's range.
	depth   int       // How many nested calls of reframe led to this frame.
}

func (f *frame) point(i int32) []float32 { return f.points[int(i)*f.stride:][:f.stride] }

func (j *joiner) project(ctx context.Context, pool *par.Pool, v column.Values, rows []int32) (*frame, error) {
	f := &frame{rows: rows, stride: kernel.Padded(j.Axes), scale: 1, lengths: make([]float32, len(rows))}
	f.points = column.Dirty[float32](len(rows) * f.stride)
	if err := j.fill(ctx, pool, v, f); err != nil {
		return nil, err
	}
	if longest := slices.Max(f.lengths); j.unit || longest > 1e-12 && longest < 1e15 {
		return f, nil
	}
	largest, row := 0.0, make([]float64, v.Width)
	for _, i := range rows {
		for _, x := range v.Float64s(int(i), row) {
			largest = max(largest, math.Abs(x))
		}
	}
	_, exponent := math.Frexp(largest)
	f.scale = math.Ldexp(1, min(max(-exponent, -1000), 1000))
	return f, j.fill(ctx, pool, v, f)
}

// centring turns rows into float32 offsets from a centre.
type centring struct {
	values column.Values
	scale  float64
	unit   bool
	wide   []float64
	narrow []float32 // The same centre, unless the rows are float64.
}

func (j *joiner) centring(v column.Values, f *frame) centring {
	middle := f.rows[len(f.rows)/2:][:1]
	c := centring{values: v, scale: f.scale, unit: j.unit, narrow: make([]float32, j.depth())}
	c.wide = v.Float64s(int(middle[0]), make([]float64, v.Width))[:j.depth()]
	scale := c.scales(middle)[0]
	for k := range c.wide {
		c.wide[k] *= scale
		c.narrow[k] = float32(c.wide[k])
		if v.Elem != column.Float64 {
			c.wide[k] = float64(c.narrow[k])
		}
	}
	return c
}

func (c centring) scales(rows []int32) []float64 {
	if !c.unit {
		return slices.Repeat([]float64{c.scale}, len(rows))
	}
	scales := metric.SquaredLengths(c.values, rows)
	for i, squares := range scales {
		scales[i] = 1 / math.Sqrt(squares)
	}
	return scales
}

// offset sets dst to a row's offset and returns its length. Scratch has room for a row.
func (c centring) offset(dst []float32, row int32, scale float64, scratch []float64) float32 {
	if c.values.Elem != column.Float64 && scale > 1e-30 && scale < 1e30 {
		squares := kernel.Centre(dst, c.values.Elem, c.values.Row(int(row)), float32(scale), c.narrow)
		return float32(math.Sqrt(float64(squares)))
	}
	squares := 0.0
	for k, x := range c.values.Float64s(int(row), scratch)[:len(c.wide)] {
		y := x*scale - c.wide[k]
		dst[k] = float32(y)
		squares += y * y
	}
	return float32(math.Sqrt(squares))
}

func (j *joiner) fill(ctx context.Context, pool *par.Pool, v column.Values, f *frame) error {
	const batch = 32 // Rows whose offsets stay in the nearest cache until they are multiplied.
	c, depth := j.centring(v, f), j.depth()
	return pool.Ranges(ctx, len(f.rows), 4096, func(from, to int) error {
		offsets, scratch := make([]float32, batch*depth), make([]float64, v.Width)
		for ; from < to; from += batch {
			rows := f.rows[from:min(from+batch, to)]
			for i, scale := range c.scales(rows) {
				f.lengths[from+i] = c.offset(offsets[i*depth:], rows[i], scale, scratch)
				point, offset := f.point(int32(from+i)), offsets[i*depth:]
				for axis, k := range j.Columns {
					point[axis] = offset[k]
				}
				if j.Weights == nil {
					clear(point[len(j.Columns):])
				}
			}
			if j.Weights != nil {
				j.matrix.Multiply(f.points[from*f.stride:], offsets, len(rows), depth)
			}
		}
		return nil
	})
}

// box is the bounding box of points on their leading axes.
type box struct{ lo, hi []float32 }

func (f *frame) enclose(axes int, sets ...[]int32) box {
	bounds := make([]float32, 2*axes)
	b := box{lo: bounds[:axes], hi: bounds[axes:]}
	for k := range axes {
		b.lo[k], b.hi[k] = math.MaxFloat32, -math.MaxFloat32
	}
	for _, set := range sets {
		kernel.Enclose(b.lo, b.hi, f.points, f.stride, set)
	}
	return b
}

func (b box) widest() (axis int, extent float64) {
	for k, lo := range b.lo {
		if e := float64(b.hi[k]) - float64(lo); e > extent {
			axis, extent = k, e
		}
	}
	return axis, extent
}

// within copies to dst, which may be set[:0], the points that lie from lo to hi on an axis.
func (f *frame) within(dst, set []int32, axis int, lo, hi float64) []int32 {
	n := len(dst)
	dst = slices.Grow(dst, len(set))[:n+len(set)]
	for _, i := range set {
		x := float64(f.points[int(i)*f.stride+axis])
		dst[n] = i
		n += int(^(math.Float64bits(x-lo) | math.Float64bits(hi-x)) >> 63) // No branch to mispredict.
	}
	return dst[:n]
}

// cut reorders a set, and returns the points below a value on an axis, and the others.
func (f *frame) cut(set []int32, axis int, at float64) (below, above []int32) {
	n := 0
	for k, i := range set {
		set[k], set[n] = set[n], i
		n += int(math.Float64bits(float64(f.points[int(i)*f.stride+axis])-at) >> 63)
	}
	return set[:n], set[n:]
}
