// Package fingerprints joins bit strings under the Tanimoto distance.
//
// Two close fingerprints have about as many bits set, and differ in at most a share of those. So rows are sorted by
// their number of bits, and a query scans only the windows of rows with a fitting number. It scans their sketches:
// the fingerprints folded to as few words as still tell most rows apart.
package fingerprints

import (
	"context"
	"encoding/json"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/nearest"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of metric.Tanimoto.
type Method struct{ Threshold float64 }

// Tune implements join.Method. Sketches are chosen in each task, for its own rows.
func (Method) Tune(_ context.Context, _ *par.Pool, s join.Sample) (json.RawMessage, error) {
	return json.Marshal(join.Footprint{Bytes: 48 + 2*s.Pivots.Width})
}

// Open implements join.Method.
func (m Method) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &joiner{Method: m}
	return j, j.Load(tuning)
}

type joiner struct {
	Method
	join.Footprint
}

// MaxRows implements join.Joiner. A scan takes quadratic time.
func (*joiner) MaxRows() int64 { return 1 << 20 }

// Reach implements partition.Coordinates. The one coordinate is the logarithm of the number of bits set.
func (*joiner) Reach(threshold float64) []float64 { return []float64{join.LogReach(threshold)} }

// Place implements partition.Coordinates.
func (*joiner) Place(v column.Values, points partition.Points) {
	for i := range v.Len() {
		size := math.Log(float64(ones(&v, int32(i))))
		points.Set(i, 0, size, size)
	}
}

func ones(v *column.Values, row int32) (n int32) {
	for _, word := range column.Cast[uint64](v.Row(int(row))) {
		n += int32(bits.OnesCount64(word))
	}
	return n
}

// fold returns a row's sketch, reusing the memory of dst. Each layer is rotated, in case only some bits of a word are in use.
func fold(dst []uint64, words int, v *column.Values, row int32) []uint64 {
	dst = sketch.Clear(dst, words)
	for k, word := range column.Cast[uint64](v.Row(int(row))) {
		dst[k%words] ^= bits.RotateLeft64(word, k/words)
	}
	return dst
}

// chooseWords tries each size of sketch on a sample, in which it pairs rows with about as many bits. They take the distances in turn.
func chooseWords(v *column.Values, distances []float64) (best int) {
	const sampled, partners = 192, 24
	var rows []int32
	for row := 0; row < v.Len(); row += v.Len()/sampled + 1 {
		rows = append(rows, int32(row))
	}
	slices.SortStableFunc(rows, func(a, b int32) int { return int(ones(v, a) - ones(v, b)) })
	sizes, sketches := make([]int32, len(rows)), make([][]uint64, len(rows))
	full, least := v.Width/8, math.Inf(1)
	for words := 1; words < 2*full; words *= 2 {
		words, passed := min(words, full), 0
		for i, row := range rows {
			sizes[i], sketches[i] = ones(v, row), fold(sketches[i], words, v, row)
			share := metric.MaxUnshared(distances[i%len(distances)])
			for k := max(i-partners, 0); k < i; k++ {
				passed += column.One(sketch.Differing(sketches[i], sketches[k]) <= int(share*float64(sizes[i]+sizes[k])))
			}
		}
		if cycles := cost.SketchWord*float64(words) + cost.MeasureBits(full)*float64(passed)/float64(len(rows)*partners); cycles < least {
			best, least = words, cycles
		}
	}
	return best
}

// side is some rows, from the fewest bits to the most. A rank is a place in that order.
type side struct {
	rows, sizes []int32
	table       sketch.Table
}

func newSide(ctx context.Context, w *join.Work, from, to int32, words int) (*side, error) {
	sizes := make([]int32, to-from)
	for i := range sizes {
		sizes[i] = ones(&w.Values, from+int32(i))
	}
	d := &side{rows: make([]int32, len(sizes)), sizes: make([]int32, len(sizes)), table: sketch.NewTable(len(sizes), words, false)}
	column.Bucket(sizes, make([]int32, 8*w.Values.Width+2), func(i int, at int32) { d.rows[at], d.sizes[at] = from+int32(i), sizes[i] })
	return d, w.Pool.Ranges(ctx, len(sizes), 2048, func(from, to int) error {
		var own []uint64
		for rank := from; rank < to; rank++ {
			own = fold(own, words, &w.Values, d.rows[rank])
			d.table.Put(int32(rank), own)
		}
		return nil
	})
}

// A run of queries goes through one window of targets after another, which so stays in the cache.
const runRows, windowRows = 64, 512

// scanner is one thread's memory.
type scanner struct {
	sketch.Scanner
	queries [runRows][]uint64
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

// near returns the rows of a window that may be within a distance of a query with the given number of bits.
func (s *scanner) near(v *join.Verifier, targets *side, window sketch.Range, query []uint64, size int32, distance float64) []int32 {
	if window.Len() <= 0 {
		return nil
	}
	share, largest := metric.MaxUnshared(distance), targets.sizes[window.To-1]
	if nearest := min(max(size, targets.sizes[window.From]), largest); float64(max(size-nearest, nearest-size)) > share*float64(size+nearest) {
		return nil
	}
	v.Compared(window.Len())
	hits := s.Within(&targets.table, window.From, window.To, query, int(share*float64(size+largest)))
	for i, rank := range hits {
		hits[i] = targets.rows[rank]
	}
	return hits
}

// eachWindow has visit see every query with every window, from the one with as many bits outward.
func eachWindow(ctx context.Context, w *join.Work, queries, targets *side, share float64, visit func(s *scanner, v *join.Verifier, rank int32, query []uint64, window sketch.Range)) error {
	windows := (len(targets.rows) + windowRows - 1) / windowRows
	return w.Pool.Ranges(ctx, len(queries.rows), runRows, func(from, to int) error {
		defer w.Advance(share * float64(to-from) / float64(len(queries.rows)))
		s, _ := scanners.Get().(*scanner)
		defer scanners.Put(s)
		for rank := from; rank < to; rank++ {
			s.queries[rank-from] = queries.table.Append(s.queries[rank-from][:0], int32(rank))
		}
		middle, _ := slices.BinarySearch(targets.sizes, queries.sizes[from])
		return w.Verify(ctx, func(v *join.Verifier) {
			for turn := 0; turn <= 2*windows && !v.Stopped(); turn++ {
				at := middle/windowRows + (turn+1)/2*(turn%2*2-1)
				if at < 0 || at >= windows {
					continue
				}
				window := sketch.Range{From: int32(at * windowRows), To: int32(min((at+1)*windowRows, len(targets.rows)))}
				for rank := from; rank < to; rank++ {
					visit(s, v, int32(rank), s.queries[rank-from], window)
				}
			}
		})
	})
}

// sides returns the queries, and the targets in a range of rows, with sketches that suit some distances.
func sides(ctx context.Context, w *join.Work, from, to int32, distances ...float64) (queries, targets *side, err error) {
	words := chooseWords(&w.Values, distances)
	if queries, err = newSide(ctx, w, 0, int32(w.Split), words); err != nil || from == 0 && int(to) == w.Split {
		return queries, queries, err
	}
	targets, err = newSide(ctx, w, from, to, words)
	return queries, targets, err
}

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	from, to := w.Side(1)
	queries, others, err := sides(ctx, w, from, to, j.Threshold)
	if err != nil {
		return err
	}
	compare := func(targets *side, share float64) error {
		if share == 0 {
			return nil
		}
		return eachWindow(ctx, w, queries, targets, share, func(s *scanner, v *join.Verifier, rank int32, query []uint64, window sketch.Range) {
			if targets == queries {
				window.To = min(window.To, rank)
			}
			v.AddAll(queries.rows[rank], 0, s.near(v, targets, window, query, queries.sizes[rank], j.Threshold))
		})
	}
	self, cross := w.Pairs()
	if err := compare(queries, self/(self+cross)); err != nil {
		return err
	}
	return compare(others, cross/(self+cross))
}

// someBounds finds the kth distance of a few queries, and widens it, since bounds come down to it only in the end.
func someBounds(ctx context.Context, w *join.Work) ([]float64, error) {
	const most, oneIn, wider = 16, 64, 1.05
	from, to := w.Targets()
	targets, bounds := column.Sequence(int(to))[from:], make([]float64, min(1+w.Split/oneIn, most))
	err := w.Pool.For(ctx, len(bounds), func(i int) error {
		return w.Verify(ctx, func(v *join.Verifier) {
			query := int32(i * w.Split / len(bounds))
			v.Seed(query, targets, new(nearest.Kth))
			bounds[i] = min(wider*w.Bound(query), 1)
		})
	})
	return bounds, err
}

// Search implements join.Searcher. It is the same scan, under each query's own bound.
func (*joiner) Search(ctx context.Context, w *join.Work) error {
	from, to := w.Targets()
	bounds, err := someBounds(ctx, w)
	if err != nil {
		return err
	}
	queries, targets, err := sides(ctx, w, from, to, bounds...)
	if err != nil {
		return err
	}
	return eachWindow(ctx, w, queries, targets, 1, func(s *scanner, v *join.Verifier, rank int32, query []uint64, window sketch.Range) {
		const first = 32 // Targets that give a query a first bound.
		row := queries.rows[rank]
		for n := int32(first); window.Len() > 0; n *= 2 {
			some := window
			if w.Bound(row) >= 1 || n > first {
				some.To = min(window.From+n, window.To)
			}
			v.Try(row, s.near(v, targets, some, query, queries.sizes[rank], w.Bound(row)))
			window.From = some.To
		}
	})
}
