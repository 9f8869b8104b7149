package sparse

import (
	"context"
	"math"
	"sort"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/tiled"
	"github.com/spjoin/spjoin/internal/kernel"
)

// posting is a token of a target's prefix. Its numbers are rounded up.
type posting struct {
	rank   int32
	weight uint16 // In 65,535ths.
	rest   uint8  // The norm of what follows the target's prefix, in 255ths.
	band   uint8  // Of the first token of that.
}

// side is the rows of one side, by where their prefixes end. A rank is a place in that order. A query looks only
// at targets whose prefixes end no later than its own, so it needs no token after its prefix.
type side struct {
	lists[posting]
	rows     []int32
	ends     []int32 // One past the last token of each prefix, or 0 if that is empty.
	prefixes []int32 // Their lengths.
}

// Sums of products are integers, in which a similarity of 1 is one.
const one = 1 << 20

// restShare makes prefixes longer than they must be. Lists are then longer too, but a target that shares
// just a token or two of them is no candidate.
const restShare = 0.92

// Join implements join.Joiner.
func (j *joiner) Join(ctx context.Context, w *join.Work) error {
	least := 1 - j.Threshold - slack
	if least <= -slack/2 { // A pair need share no token.
		return tiled.Method{}.Join(ctx, w)
	}
	s := newVectors(w)
	var sides [2]*side
	err := w.Pool.For(ctx, len(sides), func(i int) error {
		sides[i] = s.newSide(i, least*restShare)
		return nil
	})
	for _, pass := range w.Passes() {
		if err != nil {
			break
		}
		queries, targets := sides[pass.Queries], sides[pass.Targets]
		probers := sync.Pool{New: func() any {
			return &prober{vectors: s, targets: targets, least: least, sums: make([]uint32, len(targets.rows)), dense: make(dense, s.vocabulary)}
		}}
		n := float64(len(queries.rows))
		err = w.Pool.Ranges(ctx, len(queries.rows), 256, func(from, to int) error {
			defer w.Advance(pass.Share * (float64(to)*float64(to) - float64(from)*float64(from)) / (n * n))
			p, _ := probers.Get().(*prober)
			defer probers.Put(p)
			return w.Verify(ctx, func(v *join.Verifier) {
				for rank := from; rank < to && !v.Stopped(); rank++ {
					end := rank
					if queries != targets {
						own := queries.ends[rank] + int32(column.One(pass.Ties))
						end = sort.Search(len(targets.ends), func(i int) bool { return targets.ends[i] >= own })
					}
					p.probe(v, queries.rows[rank], int(queries.prefixes[rank]), int32(end))
				}
			})
		})
	}
	return err
}

// newSide ends each prefix where the norm of the rest is below a limit.
func (s *vectors) newSide(which int, limit float64) *side {
	from, to := s.work.Side(which)
	ends, prefixes := make([]int32, to-from), make([]int32, to-from)
	var u unit
	for i := range ends {
		u.load(s.row(from + int32(i)))
		for n := 0; n < len(u.tokens) && u.rests[n] >= limit; n++ {
			prefixes[i], ends[i] = int32(n+1), int32(u.tokens[n]+1)
		}
	}
	d := &side{rows: make([]int32, len(ends)), ends: make([]int32, len(ends)), prefixes: make([]int32, len(ends))}
	column.Bucket(ends, make([]int32, s.vocabulary+2), func(i int, at int32) {
		d.rows[at], d.ends[at], d.prefixes[at] = from+int32(i), ends[i], prefixes[i]
	})
	d.lists = newLists[posting](s.vocabulary, func(add func([]uint32)) {
		for i, prefix := range prefixes {
			add(s.row(from + int32(i)).Tokens[:prefix])
		}
	})
	for rank, row := range d.rows {
		u.load(s.row(row))
		prefix := int(d.prefixes[rank])
		p := posting{rank: int32(rank), rest: roundUp8(u.rests[prefix])}
		if prefix < len(u.tokens) {
			p.band = s.bands[u.tokens[prefix]]
		}
		for i, token := range u.tokens[:prefix] {
			p.weight = uint16(min(math.Ceil(u.weights[i]*math.MaxUint16), math.MaxUint16))
			d.add(token, p)
		}
	}
	return d
}

// prober is one thread's memory.
type prober struct {
	*vectors
	targets *side
	least   float64
	query   unit
	dense   dense
	rests   [bandCount]int32 // The query's norm from each band on. Times a posting's rest, it is in units of one.
	found   []int32

	// The sum of products with each target counts from base, and is stale if below that. So none needs clearing.
	sums []uint32
	base uint32
}

// probe proposes a query's pairs with the targets before a rank.
func (p *prober) probe(v *join.Verifier, row int32, prefix int, end int32) {
	if prefix == 0 {
		return
	}
	q := &p.query
	q.load(p.row(row))
	for _, token := range q.tokens[:prefix] {
		if list := p.targets.of(token); len(list) > 0 {
			kernel.Prefetch(&list[0].rank)
		}
	}
	band := 0
	for i, token := range q.tokens {
		for rest := int32(q.rests[i]*one/math.MaxUint8) + 1; band <= int(p.bands[token]); band++ {
			p.rests[band] = rest
		}
	}
	clear(p.rests[band:])
	// Rounding adds at most 18 to each product, so no sum reaches the next base.
	step := 2*one + 32*uint64(prefix)
	if uint64(p.base)+2*step > math.MaxUint32 {
		clear(p.sums)
		p.base = 0
	}
	p.found = p.found[:0]
	for i, token := range q.tokens[:prefix] {
		v.Compared(p.add(p.targets.of(token), uint64(q.weights[i]*one*(1<<16)/math.MaxUint16)+1, end))
	}
	p.base += uint32(step)
	p.propose(v, row)
}

// add goes through a list, notes the targets whose sums thereby become enough, and returns how many entries it took.
func (p *prober) add(list []posting, weight uint64, end int32) int {
	sums, base, least := p.sums, p.base, int32(p.least*one)
	for i, entry := range list {
		if entry.rank >= end {
			return i
		}
		before := max(sums[entry.rank], base)
		product := uint32(weight*uint64(entry.weight)>>16) + 1
		sums[entry.rank] = before + product
		enough := base + uint32(max(least-int32(entry.rest)*p.rests[entry.band%bandCount], 1))
		if enough-before-1 < product { // It was short of that, and now is not.
			p.found = append(p.found, entry.rank)
		}
	}
	return len(list)
}

// propose keeps the candidates whose whole product is enough.
func (p *prober) propose(v *join.Verifier, row int32) {
	if len(p.found) == 0 {
		return
	}
	for i, rank := range p.found {
		p.found[i] = p.targets.rows[rank]
	}
	p.prefetch(p.found)
	p.dense.set(&p.query)
	for _, target := range p.found {
		if p.dense.similarity(p.row(target)) >= p.least {
			v.Add(row, target)
		}
	}
	p.dense.clear(&p.query)
}
