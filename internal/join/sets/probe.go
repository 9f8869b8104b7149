package sets

import (
	"math"
	"math/bits"
	"sync"

	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// prober is one thread's memory, and the set it is looking for partners of.
type prober struct {
	sketch.Scanner
	sketch.Finder
	*search
	queries, targets *side
	row              int32
	own              []uint32
	sketches         [32][]uint64 // The set's sketches, made on demand, indexed by the bit length of their size in words.
	made             uint32       // A bit for each entry of sketches that is valid.
	lists            []sketch.Range
	ends             []int32 // For each list, the end of the ranks wanted.
	batch            batch
	seen             sketch.Seen
}

var probers = sync.Pool{New: func() any { return new(prober) }}

func (s *search) probe(v *join.Verifier, queries, targets *side, ties bool, from, to int) {
	p, _ := probers.Get().(*prober)
	defer func() {
		p.search, p.queries, p.targets, p.own = nil, nil, nil, nil
		probers.Put(p)
	}()
	p.search, p.queries, p.targets = s, queries, targets
	p.batch.reset()
	for rank := from; rank < to && (rank%16 != 0 || !v.Stopped()); rank++ {
		p.turnTo(queries.first + int32(rank))
		size := len(p.own)
		wanted := sketch.Range{From: targets.smaller(int(math.Ceil(float64(size) * (1 - s.unshared) / (1 + s.unshared))))}
		switch {
		case queries == targets:
			wanted.To = int32(rank)
		case ties:
			wanted.To = targets.smaller(size + 1)
		default:
			wanted.To = targets.smaller(size)
		}
		switch {
		case wanted.Len() <= 0:
		case s.unshared >= 1: // At a threshold of 1 a pair need share no token.
			p.proposeAll(v, wanted)
		case size < s.minLarge && p.postpone(int32(rank), wanted):
		case p.findLists(wanted):
			p.proposeListed(v)
		default:
			p.proposeAll(v, wanted)
		}
	}
	p.proposeBatch(v)
}

func (p *prober) turnTo(row int32) { p.row, p.own, p.made = row, p.set(row), 0 }

// endFor is the positional filter. It returns the end of the ranks that can still match if they lack the
// query's first missed tokens: such a set of n tokens differs from it in at least 2*missed + n - size.
func (p *prober) endFor(missed int, wanted sketch.Range) int32 {
	size := len(p.own)
	return min(wanted.To, p.targets.smaller(int(min((float64(size)*(1+p.unshared)-2*float64(missed))/(1-p.unshared), float64(size)))+1))
}

// findLists looks up the set's prefix, and reports whether that beats a scan.
func (p *prober) findLists(wanted sketch.Range) bool {
	d, listed := p.targets, 0
	p.lists, p.ends = p.lists[:0], p.ends[:0]
	for missed, token := range p.own {
		end := p.endFor(missed, wanted)
		if end <= wanted.From {
			break
		}
		if token >= p.rare {
			p.lists, p.ends = append(p.lists, d.list(token-p.rare)), append(p.ends, end)
		}
	}
	// Prefetch all lists before reading any, so that the cache misses overlap.
	for _, list := range p.lists {
		d.prefetchRanks(list)
	}
	all := p.lists
	p.lists = p.lists[:0]
	for i, list := range all {
		if list = list.Between(d.ranks, wanted.From, p.ends[i]); list.Len() > 0 {
			p.lists, listed = append(p.lists, list), listed+list.Len()
			d.listed.Prefetch(list.From)
		}
	}
	return float64(listed) < p.scanBias*float64(wanted.Len()*max(p.words(len(p.own))/8, 1))
}

func (p *prober) sketchFor(t *sketch.Table) []uint64 {
	i := bits.Len(uint(t.Words()))
	if p.made>>i&1 == 0 {
		p.sketches[i], p.made = sketchOf(sketch.Clear(p.sketches[i], t.Words()), p.own), p.made|1<<i
	}
	return p.sketches[i]
}

func (p *prober) proposeListed(v *join.Verifier) {
	if len(p.lists) == 0 {
		return
	}
	d, limit := p.targets, p.limit(len(p.own))
	p.seen.Reset(int(d.size), 1)
	for _, list := range p.lists {
		band := 0
		v.Compared(list.Len())
		for _, at := range p.Within(&d.listed, list.From, list.To, p.sketchFor(&d.listed), limit) {
			if rank := d.ranks[at]; p.seen.IsNew(0, rank) && p.passesBand(rank, &band, limit) {
				v.Add(p.row, d.first+rank)
			}
		}
	}
}

// passesBand tests a target's full sketch, if that is longer than the one in the inverted list. It
// advances *band to the target's band, so ranks must come in ascending order.
func (p *prober) passesBand(rank int32, band *int, limit int) bool {
	for rank >= p.targets.bands[*band].To {
		*band++
	}
	b := &p.targets.bands[*band]
	return b.table.Words() == listedWords || p.IsWithin(&b.table, rank-b.From, p.sketchFor(&b.table), limit)
}

func (p *prober) proposeAll(v *join.Verifier, wanted sketch.Range) {
	v.Compared(wanted.Len())
	for i := range p.targets.bands {
		b := &p.targets.bands[i]
		if from, to := max(wanted.From, b.From)-b.From, min(wanted.To, b.To)-b.From; from < to {
			v.AddAll(p.row, p.targets.first+b.From, p.Within(&b.table, from, to, p.sketchFor(&b.table), p.limit(len(p.own))))
		}
	}
}
