package metric

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/text"
)

// TFIDF is 1 less the cosine of two rows' token weights, (1 + ln tf) · (1 + ln((1 + N) ÷ (1 + df))). It reads
// values as Jaccard does, and package frequency must then weigh them. Sums go from the rarest token to the commonest.
type TFIDF struct{ Jaccard }

// Properties implements Metric.
func (TFIDF) Properties() Properties { return Properties{Symmetric: true, ZeroToItself: true} }

// Cutter is one thread's memory for cutting values into tokens.
type Cutter struct {
	padded []byte
	spans  []text.Span
}

// Cut returns where the tokens of a prepared value lie in source, repeats included. Both are valid until the next call.
func (m TFIDF) Cut(c *Cutter, value []byte) (source []byte, spans []text.Span) {
	if m.Tokens.Characters && !text.IsList(value) {
		c.padded = append(append(append(c.padded[:0], ' '), value...), ' ')
		value = c.padded
	}
	c.spans = m.Tokens.Cut(c.spans, value)
	return value, c.spans
}

// Sparse is an unpacked value of TFIDF. It lacks the tokens that only one row of the run has, which count only in its norm.
type Sparse struct {
	Square  float64   // Of its norm.
	Weights []float64 // For each token.
	Tokens  []uint32  // Rising. The fewer rows of the run have a token, the lower its number.
}

// An unpacked value has its square, a word that tells it from other values, the weights, and the tokens filled up to a word.
const sparseHeader = 16

func sparseBytes(tokens int) int { return sparseHeader + 8*tokens + 8*((tokens+1)/2) }

// SparseOf returns a row of unpacked values.
func SparseOf(v *column.Values, row int32) Sparse {
	data := v.Data[v.Offsets[row]:v.Offsets[row+1]]
	words, n := column.Cast[float64](data), (len(data)-sparseHeader)/12
	return Sparse{words[0], words[2 : 2+n], column.Cast[uint32](data)[4+2*n:][:n]}
}

// term is a token that several rows of the run have.
type term struct {
	number, rows int64
	idf          float64
	rank         uint32
}

// termTable finds terms by their numbers. The first of those, which are all unless the vocabulary is huge, need no hashing.
type termTable struct {
	terms  []term
	direct []int32 // Indexes into terms, from 1.
	hashed map[int64]int32
}

func (t *termTable) find(number int64) int32 {
	if number < int64(len(t.direct)) {
		return t.direct[number] - 1
	}
	return t.hashed[number] - 1
}

func (t *termTable) add(own text.Term, rows int64) {
	t.terms = append(t.terms, term{number: own.Number, rows: own.Rows, idf: inverseFrequency(own.Rows, rows)})
	if own.Number < int64(len(t.direct)) {
		t.direct[own.Number] = int32(len(t.terms))
	} else {
		t.hashed[own.Number] = int32(len(t.terms))
	}
}

func inverseFrequency(having, rows int64) float64 {
	return 1 + logarithm(float64(1+rows)/float64(1+having)).hi
}

func termFrequency(count int) float64 {
	if count == 1 {
		return 1
	}
	return 1 + logarithm(float64(count)).hi
}

// Unpack implements Metric. It takes weighed values.
func (TFIDF) Unpack(ctx context.Context, pool *par.Pool, v column.Values) (column.Values, error) {
	out := column.Values{Elem: column.Uint8, Width: 4, Offsets: make([]int64, v.Len()+1)}
	table := termTable{direct: make([]int32, len(v.Bytes())/4), hashed: map[int64]int32{}}
	var terms []text.Term
	var rows int64
	for i := range v.Len() {
		terms, rows = text.Terms(terms, v.Row(i))
		shared := 0
		for _, t := range terms {
			if t.Number > 0 && table.find(t.Number) < 0 {
				table.add(t, rows)
			}
			shared += column.One(t.Number > 0)
		}
		out.Offsets[i+1] = out.Offsets[i] + int64(sparseBytes(shared))
	}
	order := column.Sequence(len(table.terms))
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(table.terms[a].rows, table.terms[b].rows), cmp.Compare(table.terms[a].number, table.terms[b].number))
	})
	for rank, i := range order {
		table.terms[i].rank = uint32(rank)
	}
	out.Data = column.Make[byte](int(out.Offsets[v.Len()]))
	rarest := inverseFrequency(1, rows)
	return out, pool.Ranges(ctx, v.Len(), 2048, func(from, to int) error {
		var terms []text.Term
		for i := from; i < to; i++ {
			terms, _ = text.Terms(terms, v.Row(i))
			table.fill(&out, int32(i), terms, rarest)
		}
		return nil
	})
}

func (t *termTable) fill(out *column.Values, row int32, terms []text.Term, rarest float64) {
	s, at := SparseOf(out, row), 0
	for _, own := range terms {
		weight := termFrequency(own.Count)
		if own.Number == 0 {
			weight *= rarest
		} else {
			known := &t.terms[t.find(own.Number)]
			weight *= known.idf
			s.Weights[at], s.Tokens[at] = weight, known.rank
			at++
		}
		s.Square += float64(weight * weight)
	}
	header := column.Cast[float64](out.Row(int(row)))
	header[0] = s.Square
	if at < len(terms) { // No other row is equal, though one may differ only in the tokens that were left out.
		header[1] = float64(row + 1)
	}
}

// Measure implements Metric.
func (TFIDF) Measure(v column.Values, _ float64) Measure {
	return func(left, right []int32, out []float64) {
		for i, row := range left {
			a, b := SparseOf(&v, row), SparseOf(&v, right[i])
			out[i] = max(1-sparseDot(&a, &b)/math.Sqrt(a.Square*b.Square), 0)
			if row == right[i] { // Only here can a token that was left out be shared.
				out[i] = 0
			}
		}
	}
}

func sparseDot(a, b *Sparse) (dot float64) {
	x, y := a.Tokens, b.Tokens
	weightsX, weightsY := a.Weights[:len(x)], b.Weights[:len(y)]
	for i, j := 0, 0; i < len(x) && j < len(y); {
		// As in overlap, nothing here is a branch to mispredict. Tokens that differ add 0.
		difference := int64(x[i]) - int64(y[j])
		less, more := uint64(difference)>>63, uint64(-difference)>>63
		dot += math.Float64frombits(math.Float64bits(weightsX[i]*weightsY[j]) & (less + more - 1))
		i, j = i+1-int(more), j+1-int(less)
	}
	return dot
}
