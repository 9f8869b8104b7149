// Package sparse joins sparse vectors with positive weights under the cosine distance, for TF-IDF.
//
// Vectors are scaled to unit length, and their tokens go from rare to common. A vector's prefix ends where the norm of
// the rest is below the least similarity, so two close vectors share a token of both prefixes. Only prefixes are
// indexed. A query adds up its products with the indexed tokens of each target, and by the Cauchy-Schwarz
// inequality the norms of what follows the target's prefix bound the remainder.
package sparse

import (
	"context"
	"encoding/json"
	"math"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/partition"
)

// Method is the join.Method of metric.TFIDF.
type Method struct{ Threshold float64 }

// Tune implements join.Method. A token takes about 4 bytes as it is stored, twice 12 while unpacked values are
// sorted, and then 12 and 8 more in an index.
func (Method) Tune(_ context.Context, _ *par.Pool, s join.Sample) (json.RawMessage, error) {
	return json.Marshal(join.Footprint{Bytes: 128 + 5*s.Pivots.MeanBytes()})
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

// MaxRows implements join.Joiner. Inverted lists grow with the rows, so the time is quadratic.
func (*joiner) MaxRows() int64 { return 1 << 21 }

// Reach implements partition.Coordinates. There are none.
func (*joiner) Reach(float64) []float64 { return nil }

// Place implements partition.Coordinates.
func (*joiner) Place(column.Values, partition.Points) {}

// slack covers the rounding of norms and products, here and in the reference.
const slack = 1e-6

// vectors is the values of a work.
type vectors struct {
	work       *join.Work
	vocabulary int
	bands      []uint8 // For each token, rising. Each band has about as many occurrences.
}

// bandCount is into how many bands tokens are cut, so that a byte says roughly where in their order one lies.
const bandCount = 64

func newVectors(w *join.Work) *vectors {
	var counts []int32
	total := 0
	for row := range int32(w.Values.Len()) {
		tokens := metric.SparseOf(&w.Values, row).Tokens
		if n := len(tokens); n > 0 && int(tokens[n-1]) >= len(counts) {
			counts = append(counts, make([]int32, int(tokens[n-1])+1-len(counts))...)
		}
		for _, token := range tokens {
			counts[token]++
		}
		total += len(tokens)
	}
	s := &vectors{work: w, vocabulary: len(counts), bands: make([]uint8, len(counts))}
	before := 0
	for token, count := range counts {
		s.bands[token] = uint8(before * bandCount / (total + 1))
		before += int(count)
	}
	return s
}

func (s *vectors) row(i int32) metric.Sparse { return metric.SparseOf(&s.work.Values, i) }

// prefetch begins to fetch some rows. Each loop runs over all, so that their cache misses overlap.
func (s *vectors) prefetch(rows []int32) {
	const line = 64
	values := &s.work.Values
	for _, row := range rows {
		kernel.Prefetch(&values.Offsets[row])
	}
	for _, row := range rows {
		from, to := values.Offsets[row], values.Offsets[row+1]
		kernel.Prefetch(&values.Data[from])
		kernel.Prefetch(&values.Data[min(from+line, to-1)])
		kernel.Prefetch(&values.Data[to-1])
	}
}

// unit is a vector of length 1, but for the tokens that no other has.
type unit struct {
	tokens  []uint32
	weights []float64
	rests   []float64 // The norm from each token on, and then 0.
}

func (u *unit) load(v metric.Sparse) {
	n, scale := len(v.Tokens), 1/math.Sqrt(v.Square)
	u.tokens, u.weights, u.rests = v.Tokens, column.Grow(u.weights[:0], n)[:n], column.Grow(u.rests[:0], n+1)[:n+1]
	square := 0.0
	u.rests[n] = 0
	for i := n - 1; i >= 0; i-- {
		u.weights[i] = v.Weights[i] * scale
		square += u.weights[i] * u.weights[i]
		u.rests[i] = math.Sqrt(square)
	}
}

func roundUp8(x float64) uint8 { return uint8(min(math.Ceil(x*math.MaxUint8), math.MaxUint8)) }

// dense is a query's weight for every token, with which a product takes one pass over a target.
type dense []float32

func (d dense) set(u *unit) {
	for i, token := range u.tokens {
		d[token] = float32(u.weights[i])
	}
}

func (d dense) clear(u *unit) {
	for _, token := range u.tokens {
		d[token] = 0
	}
}

// similarity is within slack of the cosine with a target.
func (d dense) similarity(target metric.Sparse) float64 {
	dot := 0.0
	for i, weight := range target.Weights[:len(target.Tokens)] {
		dot += weight * float64(d[target.Tokens[i]])
	}
	return dot / math.Sqrt(target.Square)
}

// lists is an inverted index, with an entry of type T for each indexed token of each row.
type lists[T posting | weighted] struct {
	starts  []int32
	entries []T
}

// newLists sizes the lists by going through their tokens. Entries are then added in the order that they are to have.
func newLists[T posting | weighted](vocabulary int, tokens func(add func([]uint32))) lists[T] {
	// Each start is kept one place on, so that filling a list leaves there the start of the next.
	starts := make([]int32, vocabulary+1)
	tokens(func(own []uint32) {
		for _, token := range own {
			starts[token+1]++
		}
	})
	total := int32(0)
	for i, count := range starts {
		starts[i], total = total, total+count
	}
	return lists[T]{starts, column.Make[T](int(total))}
}

func (l *lists[T]) add(token uint32, entry T) {
	l.entries[l.starts[token+1]] = entry
	l.starts[token+1]++
}

func (l *lists[T]) of(token uint32) []T { return l.entries[l.starts[token]:l.starts[token+1]] }
