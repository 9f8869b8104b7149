// Package sets joins sets under the Jaccard distance, and under containment (containment.go).
//
// Each set looks for matches among the sets no larger. With tokens ordered from rare to common, two close sets
// share a token among the first few of each (the prefix filter), and the later that token comes in the larger
// set, the smaller the other must be (the positional filter). If a query's inverted lists are too long, it
// scans all sets that pass the size filter instead. Either way a sketch of each set discards most candidates.
package sets

import (
	"context"
	"encoding/json"
	"math"
	"sort"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of metric.Jaccard.
type Method struct {
	Metric    metric.Jaccard
	Threshold float64
}

// Tune implements join.Method. It estimates memory per row: each token takes two copies of its number
// and, if it is in the prefix, an index entry; a token seen in only one set also takes a vocabulary slot.
func (m Method) Tune(ctx context.Context, pool *par.Pool, s join.Sample) (json.RawMessage, error) {
	const rows, bytes = 1024, 1 << 20
	some := s.Pivots.Head(rows, bytes)
	if some.Len() == 0 {
		some = s.Pivots.Slice(0, min(s.Pivots.Len(), 1))
	}
	sets, err := m.Metric.Unpack(ctx, pool, some)
	if err != nil {
		return nil, err
	}
	_, rare := vocabularyOf(sets)
	total := float64(len(sets.Data)/4)*(10+36*metric.MaxUnshared(m.Threshold)) + 40*float64(rare)
	return json.Marshal(join.Footprint{Bytes: 192 + int(total)/max(sets.Len(), 1)})
}

// Open implements join.Method.
func (m Method) Open(tuning json.RawMessage) (join.Joiner, error) {
	j := &joiner{Method: m, unshared: metric.MaxUnshared(m.Threshold), scanBias: 1}
	return j, j.Load(tuning)
}

type joiner struct {
	Method
	join.Footprint
	unshared float64 // Close sets differ in at most this share of the sum of their sizes.
	scanBias float64 // Multiplies the estimated cost of a scan.
}

// Reach implements partition.Coordinates. The one coordinate is the logarithm of the size.
func (j *joiner) Reach(threshold float64) []float64 { return []float64{join.LogReach(threshold)} }

// Place implements partition.Coordinates.
func (j *joiner) Place(v column.Values, points partition.Points) {
	for i := range v.Len() {
		size := math.Log(float64(len(v.Row(i)) / 4))
		points.Set(i, 0, size, size)
	}
}

// search is one call of Join.
type search struct {
	*joiner
	work       *join.Work
	tokens     []uint32
	vocabulary uint32
	rare       uint32 // Tokens below it are in one set only.
	minLarge   int    // Sets with fewer tokens are looked up in batches.
}

func (j *joiner) newSearch(w *join.Work) *search {
	s := &search{joiner: j, work: w, tokens: column.Cast[uint32](w.Values.Bytes())}
	s.vocabulary, s.rare = vocabularyOf(w.Values)
	return s
}

func (s *search) set(row int32) []uint32 {
	offsets := s.work.Values.Offsets
	return s.tokens[offsets[row]>>2 : offsets[row+1]>>2]
}

// vocabularyOf returns the highest token number in the sets plus one, and the lowest that occurs in two
// sets, or end if none does.
func vocabularyOf(sets column.Values) (end, firstRepeated uint32) {
	for row := range sets.Len() {
		set := column.Cast[uint32](sets.Row(row))
		end = max(end, set[len(set)-1]+1)
	}
	seen, firstRepeated := make([]bool, end), end
	for row := range sets.Len() {
		for _, token := range column.Cast[uint32](sets.Row(row)) {
			if token >= firstRepeated {
				break
			} else if seen[token] {
				firstRepeated = token
			}
			seen[token] = true
		}
	}
	return end, firstRepeated
}

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	s := j.newSearch(w)
	s.minLarge = sort.Search(math.MaxInt32, func(size int) bool { return s.words(size) > maxBatchedWords<<column.One(s.isWide()) })
	var sides [2]*side
	err := w.Pool.For(ctx, len(sides), func(i int) (err error) {
		sides[i], err = s.newSide(ctx, i)
		return err
	})
	if err != nil {
		return err
	}
	for _, pass := range w.Passes() {
		queries := sides[pass.Queries]
		batches := s.batches(queries)
		err := w.Pool.For(ctx, len(batches), func(i int) error {
			from, to := int(batches[i].From), int(batches[i].To)
			// Larger sets take longer: count the work as growing with the square of the rank.
			n := float64(queries.size)
			defer w.Advance(pass.Share * (float64(to)*float64(to) - float64(from)*float64(from)) / (n * n))
			return w.Verify(ctx, func(v *join.Verifier) { s.probe(v, queries, sides[pass.Targets], pass.Ties, from, to) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// batches cuts a side's ranks into work for one thread at a time: runs of small sets, the largest
// first, and then a few large sets each.
func (s *search) batches(d *side) (batches []sketch.Range) {
	const few, maxInBatch = 256, 1 << 14
	small := d.smaller(s.minLarge)
	for to, step := small, min(small/int32(4*s.work.Pool.Size())+few, maxInBatch); to > 0; to -= step {
		batches = append(batches, sketch.Range{From: max(to-step, 0), To: to})
	}
	for from := small; from < d.size; from += few {
		batches = append(batches, sketch.Range{From: from, To: min(from+few, d.size)})
	}
	return batches
}
