package vector

import (
	"context"
	"encoding/binary"
	"math"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/par"
)

// panelRows is the number of rows in a panel. The bounding boxes of its 64 tiles are themselves stored as a tile.
const panelRows = kernel.Lanes * kernel.Lanes

// corners is a bounding box of quantized points, on the leading axes.
type corners struct{ lo, hi [boxAxes]byte }

func (c *corners) add(lo, hi *[boxAxes]byte) {
	least, _ := ordered(binary.LittleEndian.Uint64(c.lo[:]), binary.LittleEndian.Uint64(lo[:]))
	_, most := ordered(binary.LittleEndian.Uint64(c.hi[:]), binary.LittleEndian.Uint64(hi[:]))
	binary.LittleEndian.PutUint64(c.lo[:], least)
	binary.LittleEndian.PutUint64(c.hi[:], most)
}

// ordered returns the lesser and the greater of each two bytes at the same place.
func ordered(a, b uint64) (least, most uint64) {
	const high = 0x8080808080808080
	notLess := (a&^b | ^(a^b)&((a|high)-(b&^high))) & high
	swap := (a ^ b) & (notLess >> 7 * 0xff)
	return a ^ swap, b ^ swap
}

// tiling is a set of quantized points, laid out for the kernels. The unused lanes of its last tile, and
// of its last tile of bounding boxes, hold arbitrary data.
type tiling struct {
	rows           []int32 // In tile order.
	tiles, queries []byte
	laneBias       []uint16 // Level by level.
	queryBias      []uint16
	tileBoxes      []corners
	panelBoxes     []corners
	boxLo, boxHi   []byte // The tiles' boxes, as one tile for each panel.
	entries        []entry

	// For kernel.Dots. Then tiles have only the axes of boxes, and these biases take the place of the others.
	dotTiles                    []byte
	wideLaneBias, wideQueryBias []int32

	mu     sync.Mutex
	misses []float32 // For each level, the largest quantization error of a point; under L2, squared.
}

// tilings keeps the memory of the many small parts that low dimensions give.
var tilings = sync.Pool{New: func() any { return new(tiling) }}

func (t *tiling) release() {
	if len(t.rows) <= 4*panelRows {
		tilings.Put(t)
	}
}

func resize[T column.Scalar | corners | entry](s []T, n int) []T {
	if n > cap(s) {
		return column.Make[T](n + n/64)[:n]
	}
	return s[:n]
}

// queryStride is an odd number of cache lines where it is several, so that the leading lines of
// many queries do not crowd into a few cache sets.
func (j *joiner) queryStride() int {
	size := j.Norm.QueryBytes(j.Axes)
	if j.dots {
		size = j.Axes
	}
	if size%128 == 0 {
		size += 64
	}
	return size
}

// tileAxes is how many axes tiling.tiles has.
func (j *joiner) tileAxes() int {
	if j.dots {
		return boxAxes
	}
	return j.Axes
}

func (j *joiner) newTiling(ctx context.Context, pool *par.Pool, f *frame, g grid, set []int32) (*tiling, error) {
	t, _ := tilings.Get().(*tiling)
	n := len(set)
	tiles, panels := (n+kernel.Lanes-1)/kernel.Lanes, (n+panelRows-1)/panelRows
	t.rows, t.entries = resize(t.rows, n), resize(t.entries, 2*n)
	t.tiles, t.queries = resize(t.tiles, tiles*kernel.Lanes*j.tileAxes()), resize(t.queries, n*j.queryStride())
	if biases := len(j.levels) * tiles * kernel.Lanes; j.dots {
		t.dotTiles = resize(t.dotTiles, tiles*kernel.Lanes*j.Axes)
		t.wideLaneBias, t.wideQueryBias = resize(t.wideLaneBias, biases), resize(t.wideQueryBias, biases)
	} else {
		t.laneBias, t.queryBias = resize(t.laneBias, biases), resize(t.queryBias, biases)
	}
	t.tileBoxes, t.panelBoxes = resize(t.tileBoxes, tiles), resize(t.panelBoxes, panels)
	t.boxLo, t.boxHi = resize(t.boxLo, panels*kernel.Lanes*boxAxes), resize(t.boxHi, panels*kernel.Lanes*boxAxes)
	t.misses = make([]float32, len(j.levels))

	err := pool.Ranges(ctx, n, panelRows, func(from, to int) error {
		totals := make([]kernel.Totals, boxAxes/kernel.Chunk)
		for i := from; i < to; i++ {
			t.entries[i] = entry{point: set[i]}
			kernel.Quantize(t.entries[i].codes[:], totals, f.point(set[i]), g.lo, g.scale, g.top)
		}
		return nil
	})
	if err == nil {
		err = order(ctx, pool, t.entries[:n], t.entries[n:])
	}
	if err == nil {
		err = pool.Ranges(ctx, n, panelRows, func(from, to int) error {
			j.encode(t, f, g, from, to)
			j.bound(t, from, to)
			return nil
		})
	}
	return t, err
}

// encode lays out the codes of one panel.
func (j *joiner) encode(t *tiling, f *frame, g grid, from, to int) {
	codes, totals := make([]byte, j.Axes), make([]kernel.Totals, j.Axes/kernel.Chunk)
	misses := make([]float32, len(j.levels))
	lanes := len(t.tileBoxes) * kernel.Lanes
	for i := from; i < to; i++ {
		t.rows[i] = f.rows[t.entries[i].point]
	}
	ahead := max(256/f.stride, 1) // The points are scattered, so about a kilobyte of them is always on its way.
	for i := from; i < to; i++ {
		later := f.point(t.entries[min(i+ahead, to-1)].point)
		for k := 0; k < j.Axes; k += kernel.StripColumns {
			kernel.Prefetch(&later[k])
		}
		kernel.Quantize(codes, totals, f.point(t.entries[i].point), g.lo, g.scale, g.top)
		j.putCodes(t, i, codes)

		var miss float32
		sum, squares, chunk := 0, 0, 0
		for level, axes := range j.levels {
			for ; chunk < axes/kernel.Chunk; chunk++ {
				total := &totals[chunk]
				sum, squares = sum+int(total.Codes), squares+int(total.CodeSquares)
				if j.Norm == kernel.L2 {
					miss += total.ErrorSquares
				} else {
					miss += total.Errors
				}
			}
			if miss > misses[level] {
				misses[level] = miss
			}
			if at := level*lanes + i; j.dots {
				t.wideQueryBias[at], t.wideLaneBias[at] = kernel.DotBiases(sum, squares)
			} else {
				t.queryBias[at], t.laneBias[at] = kernel.Biases(sum, squares)
			}
			if j.Fine {
				sum, squares = 0, 0
			}
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for level, miss := range misses {
		t.misses[level] = max(t.misses[level], miss)
	}
}

// putCodes stores the codes of the row at a place, as a lane and as a query.
func (j *joiner) putCodes(t *tiling, at int, codes []byte) {
	lane, query := at%kernel.Lanes, t.queries[at*j.queryStride():]
	j.Norm.PutLane(t.tiles[(at-lane)*j.tileAxes():], lane, codes[:j.tileAxes()])
	if j.dots {
		kernel.PutDotLane(t.dotTiles[(at-lane)*j.Axes:], lane, codes)
		kernel.PutDotQuery(query, codes)
	} else {
		j.Norm.PutQuery(query, codes)
	}
}

// bound works out the boxes of one panel.
func (j *joiner) bound(t *tiling, from, to int) {
	panel := from / panelRows
	t.panelBoxes[panel] = corners{t.entries[from].codes, t.entries[from].codes}
	for ; from < to; from += kernel.Lanes {
		tile, c := from/kernel.Lanes, corners{t.entries[from].codes, t.entries[from].codes}
		for i := from; i < min(from+kernel.Lanes, to); i++ {
			c.add(&t.entries[i].codes, &t.entries[i].codes)
		}
		t.tileBoxes[tile] = c
		t.panelBoxes[panel].add(&c.lo, &c.hi)
		j.Norm.PutLane(t.boxLo[panel*kernel.Lanes*boxAxes:], tile%kernel.Lanes, c.lo[:])
		j.Norm.PutLane(t.boxHi[panel*kernel.Lanes*boxAxes:], tile%kernel.Lanes, c.hi[:])
	}
}

// miss bounds the quantization error of any point, on the axes of a level.
func (j *joiner) miss(t *tiling, level int) float64 {
	const arithmetic = 2e-4 // For each axis: float32 rounding in computing a code and its error.
	switch miss, axes := float64(t.misses[level]), float64(j.levels[level]); j.Norm {
	case kernel.L1:
		return miss + arithmetic*axes
	case kernel.L2:
		return math.Sqrt(miss) + arithmetic*axes
	default:
		return 0.5 + arithmetic
	}
}
