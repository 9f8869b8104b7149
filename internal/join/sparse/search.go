package sparse

import (
	"context"
	"math"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/nearest"
)

// weighted is a token of a target.
type weighted struct {
	target int32
	weight float32 // Rounded up.
}

// bandsPerRest is the step between the bands from which the targets' norms are kept.
const bandsPerRest = 4

// index has every token of the targets.
type index struct {
	*vectors
	lists[weighted]
	rests [bandCount / bandsPerRest][]uint8 // Each target's norm from a band on, in 255ths and rounded up.
}

// Search implements join.Searcher. A query adds up its products with each target, from its rarest token on. It
// stops once the norm of its remaining tokens is too small for a target that has shared none so far.
func (*joiner) Search(ctx context.Context, w *join.Work) error {
	x := newVectors(w).newIndex()
	searchers := sync.Pool{New: func() any {
		return &searcher{index: x, sums: make([]float32, w.Values.Len()), dense: make(dense, x.vocabulary)}
	}}
	return w.Pool.Ranges(ctx, w.Split, 64, func(from, to int) error {
		s, _ := searchers.Get().(*searcher)
		defer searchers.Put(s)
		defer w.Advance(float64(to-from) / float64(w.Split))
		return w.Verify(ctx, func(v *join.Verifier) {
			for query := int32(from); query < int32(to) && !v.Stopped(); query++ {
				s.find(v, query)
			}
		})
	})
}

func (s *vectors) newIndex() *index {
	first, end := s.work.Targets()
	x := &index{vectors: s}
	for i := range x.rests {
		x.rests[i] = make([]uint8, end)
	}
	x.lists = newLists[weighted](s.vocabulary, func(add func([]uint32)) {
		for target := first; target < end; target++ {
			add(s.row(target).Tokens)
		}
	})
	var u unit
	for target := first; target < end; target++ {
		u.load(s.row(target))
		next := 0
		for i, token := range u.tokens {
			x.add(token, weighted{target, float32(u.weights[i] * (1 + slack))})
			for ; next <= int(s.bands[token])/bandsPerRest; next++ {
				x.rests[next][target] = roundUp8(u.rests[i])
			}
		}
	}
	return x
}

// searcher is one thread's memory.
type searcher struct {
	*index
	row             int32
	query           unit
	dense           dense
	sums            []float32 // For each target. It is negative once the target has been tried or ruled out.
	touched, chosen []int32
	open            []int32 // Those of touched that may yet be near enough.
	kth             nearest.Kth
}

// least is a similarity that a target must have, allowing for the rounding of sums in float32.
func (s *searcher) least() float64 {
	return 1 - s.work.Bound(s.row) - slack - float64(len(s.query.tokens))*0x1p-22
}

func (s *searcher) find(v *join.Verifier, row int32) {
	const worthABound, entriesPerProduct = 512, 16
	q := &s.query
	s.row = row
	q.load(s.vectors.row(row))
	s.dense.set(q)
	read, listed := 0, 0
	for next := worthABound; read < len(q.tokens) && q.rests[read] >= s.least(); read++ {
		list := s.of(q.tokens[read])
		if listed+len(list) > next { // A tighter bound may spare reading it.
			s.tryLikeliest(v)
			next = 4 * (listed + len(list))
			if q.rests[read] < s.least() {
				break
			}
		}
		s.addNew(list, float32(q.weights[read]))
		listed += len(list)
	}
	s.tryLikeliest(v)
	s.open = append(s.open[:0], s.touched...)
	for s.narrow(read); read < len(q.tokens) && len(s.of(q.tokens[read])) < entriesPerProduct*len(s.open); s.narrow(read) {
		list := s.of(q.tokens[read])
		s.addKnown(list, float32(q.weights[read]))
		listed += len(list)
		read++
	}
	v.Compared(listed)
	s.try(v, s.open)
	v.TryTied(row, 1, func(target int32) bool { return s.sums[target] != 0 }) // Vectors that share no token.
	for _, target := range s.touched {
		s.sums[target] = 0
	}
	s.touched = s.touched[:0]
	s.dense.clear(q)
}

func (s *searcher) addNew(list []weighted, weight float32) {
	n, sums := len(s.touched), s.sums
	touched := column.Grow(s.touched, len(list))[:n+len(list)]
	for _, entry := range list {
		sum := sums[entry.target]
		touched[n] = entry.target
		n += column.One(math.Float32bits(sum) == 0)
		sums[entry.target] = sum + weight*entry.weight
	}
	s.touched = touched[:n]
}

// addKnown leaves alone the targets that have no sum.
func (s *searcher) addKnown(list []weighted, weight float32) {
	sums := s.sums
	for _, entry := range list {
		sum := sums[entry.target]
		known := -uint32(column.One(math.Float32bits(sum) != 0))
		sums[entry.target] = math.Float32frombits(math.Float32bits(sum+weight*entry.weight) & known)
	}
}

// narrow keeps open the targets that would be near enough if the query's unread tokens added all that they can.
func (s *searcher) narrow(read int) {
	rest, band, least, kept := float32(s.query.rests[read]/math.MaxUint8), 0, float32(max(s.least(), 0)), 0
	if read < len(s.query.tokens) {
		band = int(s.bands[s.query.tokens[read]]) / bandsPerRest
	}
	open, sums, rests := s.open, s.sums, s.rests[band]
	for _, target := range open {
		open[kept] = target
		kept += column.One(sums[target]+rest*float32(rests[target]) >= least)
	}
	s.open = s.open[:kept]
}

// tryLikeliest tries about twice as many targets as a query keeps: those with the largest sums so far.
func (s *searcher) tryLikeliest(v *join.Verifier) {
	s.kth.Reset(2*s.work.Nearest.K()+2, 0)
	s.chosen = s.chosen[:0]
	floor := float32(0)
	for _, target := range s.touched {
		if sum := s.sums[target]; sum > floor {
			s.kth.Add(-float64(sum))
			s.chosen, floor = append(s.chosen, target), float32(-s.kth.Value())
		}
	}
	likeliest := s.chosen[:0]
	for _, target := range s.chosen {
		if s.sums[target] >= floor {
			likeliest = append(likeliest, target)
		}
	}
	s.try(v, likeliest)
}

// try has the reference measure those of some targets whose whole product is enough.
func (s *searcher) try(v *join.Verifier, targets []int32) {
	const done = -16 // No products add up to that much.
	least := s.least()
	s.prefetch(targets)
	for i, target := range targets {
		s.sums[target] = done
		if s.dense.similarity(s.vectors.row(target)) >= least {
			v.Try(s.row, targets[i:i+1])
			least = s.least()
		}
	}
}
