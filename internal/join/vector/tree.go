package vector

import (
	"context"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/nearest"
)

// treeWidth is the most numbers in a vector for which a k-d tree finds neighbours faster than a sweep.
const treeWidth = 4

const leafPoints = 16

type treePoint = [treeWidth]float64

// tree is a k-d tree of the targets, under the Euclidean distance. Node 1 is the root, node n has the children
// 2n and 2n+1, and each of those has half of its points.
type tree struct {
	*joiner
	work    *join.Work
	targets []int32     // In the order of the leaves.
	points  []treePoint // In the same order.
	boxes   [][2]treePoint
	axes    []uint8 // On which each node was cut.
	stretch float64
}

func (j *joiner) searchTree(ctx context.Context, w *join.Work) (err error) {
	values := w.Values
	numbers := column.Make[float64](values.Len() * treeWidth)
	err = w.Pool.Ranges(ctx, values.Len(), 4096, func(from, to int) error {
		j.treePoints(numbers[from*treeWidth:], j.embed(values.Slice(from, to)))
		return nil
	})
	if err != nil {
		return err
	}
	point := func(i int32) *treePoint { return (*treePoint)(numbers[int(i)*treeWidth:]) }
	order := medianOrder[float64]{points: numbers, stride: treeWidth, axes: j.Width, leaf: leafPoints}
	t := &tree{joiner: j, work: w, stretch: holder(kernel.L2, j.p, j.Width)}
	first, end := w.Targets()
	if t.targets, err = order.sorted(ctx, w.Pool, first, end); err != nil {
		return err
	}
	t.points, t.boxes = column.Make[treePoint](len(t.targets)), column.Make[[2]treePoint](4*(len(t.targets)/leafPoints+1))
	for i, target := range t.targets {
		t.points[i] = *point(target)
	}
	t.axes = make([]uint8, len(t.boxes))
	t.enclose(1, 0, len(t.points))

	queries := t.targets // Near queries come one after another, and find their nodes in the cache.
	if !w.Self || w.Split < len(queries) {
		if queries, err = order.sorted(ctx, w.Pool, 0, int32(w.Split)); err != nil {
			return err
		}
	}
	return w.Pool.Ranges(ctx, len(queries), 1024, func(from, to int) error {
		defer w.Advance(float64(to-from) / float64(len(queries)))
		return w.Verify(ctx, func(v *join.Verifier) {
			d := descent{tree: t}
			for i := from; i < to && (i%64 != 0 || !v.Stopped()); i++ {
				w.Prefetch(queries[min(i+2, to-1)])
				d.find(v, queries[i], point(queries[i]))
			}
		})
	})
}

func (j *joiner) treePoints(numbers []float64, v column.Values) {
	for i := range v.Len() {
		point, length := numbers[i*treeWidth:][:v.Width], 0.0
		copy(point, v.Float64s(i, point))
		if !j.unit {
			continue
		}
		for _, x := range point {
			length = math.Hypot(length, x)
		}
		for k := range point {
			point[k] /= length
		}
	}
}

func (t *tree) enclose(node, from, to int) {
	box := &t.boxes[node]
	add := func(lo, hi *treePoint) {
		for k := range treeWidth {
			box[0][k], box[1][k] = min(box[0][k], lo[k]), max(box[1][k], hi[k])
		}
	}
	if to-from <= leafPoints {
		*box = [2]treePoint{t.points[from], t.points[from]}
		for i := from + 1; i < to; i++ {
			add(&t.points[i], &t.points[i])
		}
		return
	}
	t.enclose(2*node, from, from+(to-from)/2)
	t.enclose(2*node+1, from+(to-from)/2, to)
	for k, widest := 0, -1.0; k < t.Width; k++ {
		if shift := t.boxes[2*node+1][0][k] - t.boxes[2*node][0][k]; shift > widest && t.boxes[2*node][1][k] <= t.boxes[2*node+1][0][k] {
			t.axes[node], widest = uint8(k), shift
		}
	}
	*box = t.boxes[2*node]
	add(&t.boxes[2*node+1][0], &t.boxes[2*node+1][1])
}

// squaredReach bounds the squared distance, as the tree computes it, of two points within a bound.
func (t *tree) squaredReach(bound float64) float64 {
	const underflow, unitRounding = 1e-300, 1e-14
	_, reach := t.triangle.Bounds(bound, t.Width)
	if reach *= t.stretch; t.unit {
		reach += unitRounding
	}
	return reach*reach + underflow
}

// descent is one thread's way through a tree.
type descent struct {
	*tree
	point     treePoint
	limit     float64 // The squared distance beyond which points are passed over.
	shrinking bool    // Whether that follows kth.
	kth       nearest.Kth
	found     []int32
	squares   []float64 // For each of those.
}

// margin is by how much a descent looks beyond the kth squared distance, so that a second one is rarely needed.
const margin = 1 + 1e-5

// find tries the Euclidean nearest. If the bound that those give reaches farther, it tries the points out to there too.
func (d *descent) find(v *join.Verifier, query int32, point *treePoint) {
	d.point, d.limit, d.shrinking = *point, d.squaredReach(d.work.Bound(query)), true
	d.kth.Reset(d.work.Nearest.K()+column.One(d.work.Self), d.limit)
	v.Try(query, d.collect(v, -1))
	if tried, needed := d.limit, d.squaredReach(d.work.Bound(query)); needed > tried {
		d.limit, d.shrinking = needed, false
		v.Try(query, d.collect(v, tried))
	}
}

// collect returns the targets whose squared distance is above tried, and within the limit.
func (d *descent) collect(v *join.Verifier, tried float64) []int32 {
	d.found, d.squares = d.found[:0], d.squares[:0]
	d.descend(1, 0, len(d.points))
	v.Compared(len(d.found))
	n := 0
	for i, square := range d.squares {
		d.found[n] = d.found[i]
		n += column.One(square > tried) & column.One(square <= d.limit)
	}
	return d.found[:n]
}

func (d *descent) descend(node, from, to int) {
	if to-from <= leafPoints {
		d.visit(from, to)
		return
	}
	// The farther child is often out of reach on the node's axis alone.
	axis, middle := d.axes[node]%treeWidth, from+(to-from)/2
	below, above := d.point[axis]-d.boxes[2*node][1][axis], d.boxes[2*node+1][0][axis]-d.point[axis]
	if below <= above {
		d.descend(2*node, from, middle)
		if (above <= 0 || float64(above*above) <= d.limit) && d.gap(2*node+1) <= d.limit {
			d.descend(2*node+1, middle, to)
		}
	} else {
		d.descend(2*node+1, middle, to)
		if (below <= 0 || float64(below*below) <= d.limit) && d.gap(2*node) <= d.limit {
			d.descend(2*node, from, middle)
		}
	}
}

// gap is the squared distance to a node's box. Rounding is monotonic, so it is at most that to any point within.
func (d *descent) gap(node int) float64 {
	lo, hi, p := &d.boxes[node][0], &d.boxes[node][1], &d.point
	return sumOfSquares(outside(p[0], lo[0], hi[0]), outside(p[1], lo[1], hi[1]), outside(p[2], lo[2], hi[2]), outside(p[3], lo[3], hi[3]))
}

// outside is how far x is from an interval. At most one of the differences is positive.
func outside(x, lo, hi float64) float64 {
	positive := func(y float64) uint64 { return math.Float64bits(y) &^ uint64(int64(math.Float64bits(y))>>63) }
	return math.Float64frombits(positive(lo-x) | positive(x-hi))
}

// sumOfSquares rounds each product, so that no processor fuses it with a sum in one place and not in another.
func sumOfSquares(a, b, c, d float64) float64 {
	return (float64(a*a) + float64(b*b)) + (float64(c*c) + float64(d*d))
}

func (d *descent) visit(from, to int) {
	for i := from; i < to; i++ {
		a, b := &d.point, &d.points[i]
		square := sumOfSquares(a[0]-b[0], a[1]-b[1], a[2]-b[2], a[3]-b[3])
		if square > d.limit {
			continue
		}
		d.found, d.squares = append(d.found, d.targets[i]), append(d.squares, square)
		if d.shrinking {
			d.kth.Add(square)
			d.limit = min(d.limit, d.kth.Value()*margin)
		}
	}
}
