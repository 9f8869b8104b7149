package sets

import (
	"context"
	"math"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/nearest"
)

// postings lists, for each token that two sets share, the targets that have it.
type postings struct {
	*search
	starts, targets []int32
	sizes           []int32 // Of every target.
	contained       bool    // Whether the distance is that of containment.
}

func (p *postings) list(token uint32) []int32 {
	if token < p.rare {
		return nil
	}
	return p.targets[p.starts[token-p.rare]:p.starts[token-p.rare+1]]
}

// Search implements join.Searcher. A query counts its tokens in each target, from its rarest token on, and
// stops once a target that lacks all so far must be beyond its bound.
func (j *joiner) Search(ctx context.Context, w *join.Work) error {
	return j.newSearch(w).newPostings(w.Targets()).searchFor(ctx, column.Sequence(w.Split), 1)
}

// searchFor finds the nearest of some queries, which is the given share of the work.
func (p *postings) searchFor(ctx context.Context, queries []int32, share float64) error {
	return p.eachRun(ctx, len(queries), share, func(c *counter, v *join.Verifier, i int) { c.find(v, queries[i]) })
}

// eachRun has visit see n queries, on all threads.
func (p *postings) eachRun(ctx context.Context, n int, share float64, visit func(c *counter, v *join.Verifier, i int)) error {
	w := p.work
	counters := sync.Pool{New: func() any { return &counter{postings: p, counts: make([]int32, w.Values.Len())} }}
	return w.Pool.Ranges(ctx, n, 64, func(from, to int) error {
		c, _ := counters.Get().(*counter)
		defer counters.Put(c)
		defer w.Advance(share * float64(to-from) / float64(n))
		return w.Verify(ctx, func(v *join.Verifier) {
			for i := from; i < to && !v.Stopped(); i++ {
				visit(c, v, i)
			}
		})
	})
}

// newPostings indexes a range of rows.
func (s *search) newPostings(first, end int32) *postings {
	w := s.work
	p := &postings{search: s, starts: make([]int32, s.vocabulary-s.rare+2), sizes: make([]int32, w.Values.Len())}
	each := func(use func(list uint32, target int32)) {
		for target := first; target < end; target++ {
			p.sizes[target] = int32(len(s.set(target)))
			for _, token := range s.set(target) {
				if token >= s.rare {
					use(token-s.rare, target)
				}
			}
		}
	}
	// Each start is kept one place on, so that filling a list leaves there the start of the next.
	each(func(list uint32, _ int32) { p.starts[list+1]++ })
	total := int32(0)
	for i, count := range p.starts {
		p.starts[i], total = total, total+count
	}
	p.targets = column.Dirty[int32](int(total))
	each(func(list uint32, target int32) {
		p.targets[p.starts[list+1]] = target
		p.starts[list+1]++
	})
	return p
}

// counter is one thread's memory for a search.
type counter struct {
	*postings
	counts          []int32 // For each target, the tokens shared so far. It is negative once the target has been tried.
	touched, chosen []int32
	kth             nearest.Kth
}

func (c *counter) find(v *join.Verifier, query int32) {
	own, listed, read := c.set(query), 0, 0
	size := len(own)
	for ; read < size && !c.beyond(size, size-read, size-read, c.work.Bound(query)); read++ {
		list := c.list(own[read])
		if 2*len(list) > listed && len(list) > worthABound { // A tighter bound may spare reading it.
			c.tryLikeliest(v, query)
			if c.beyond(size, size-read, size-read, c.work.Bound(query)) {
				break
			}
		}
		c.count(list)
		listed += len(list)
	}
	v.Compared(listed)
	c.tryLikeliest(v, query)
	c.tryPossible(v, query, size-read)
	v.TryTied(query, 1, func(target int32) bool { return c.counts[target] != 0 }) // Sets that share nothing.
	c.reset()
}

func (c *counter) reset() {
	for _, target := range c.touched {
		c.counts[target] = 0
	}
	c.touched = c.touched[:0]
}

// worthABound is the shortest list that takes longer to count than some sets take to measure.
const worthABound = 512

// beyond reports whether two sets of the given sizes, with at most so many tokens shared, are farther apart than a bound.
func (p *postings) beyond(a, b, shared int, bound float64) bool {
	if p.contained {
		return float64(min(a, b)-shared) > (bound+1e-12)*float64(min(a, b))
	}
	return float64(a+b-2*shared) > (bound+1e-12)*float64(a+b-shared)
}

func (c *counter) count(list []int32) {
	n, counts := len(c.touched), c.counts
	touched := column.Grow(c.touched, len(list))[:n+len(list)]
	for _, target := range list {
		touched[n] = target
		n += column.One(counts[target] == 0)
		counts[target]++
	}
	c.touched = touched[:n]
}

// tryLikeliest tries about twice as many targets as a query keeps: those that share the most so far, for their size.
func (c *counter) tryLikeliest(v *join.Verifier, query int32) {
	size, wanted := int32(len(c.set(query))), 2*c.work.Nearest.K()+2
	scale := func(target int32) float64 {
		if c.contained {
			return float64(min(size, c.sizes[target]))
		}
		return float64(size + c.sizes[target])
	}
	unlikeness := func(target int32) float64 { return scale(target) / float64(c.counts[target]) }
	c.kth.Reset(wanted, math.MaxFloat64)
	c.chosen = c.chosen[:0]
	for _, target := range c.touched {
		if scale(target) < c.kth.Value()*float64(c.counts[target]) {
			c.kth.Add(unlikeness(target))
			c.chosen = append(c.chosen, target)
		}
	}
	likeliest := c.chosen[:0]
	for _, target := range c.chosen {
		if unlikeness(target) <= c.kth.Value() {
			likeliest, c.counts[target] = append(likeliest, target), math.MinInt32
		}
	}
	v.Try(query, likeliest)
}

// tryPossible tries the targets that would be within the bound if they also had the query's unread tokens.
func (c *counter) tryPossible(v *join.Verifier, query int32, unread int) {
	const atOnce = 32 // After which the bound is read again.
	size, bound := len(c.set(query)), c.work.Bound(query)
	c.chosen = c.chosen[:0]
	for _, target := range c.touched {
		count, other := int(c.counts[target]), int(c.sizes[target])
		if count < 0 || c.beyond(size, other, min(count+unread, other), bound) {
			continue
		}
		if c.chosen = append(c.chosen, target); len(c.chosen) == atOnce {
			v.Try(query, c.chosen)
			c.chosen, bound = c.chosen[:0], c.work.Bound(query)
		}
	}
	v.Try(query, c.chosen)
}
