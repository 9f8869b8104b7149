package sets

import (
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// Probing the index with a small set is dominated by cache misses on its inverted lists. So the
// look-ups of many sets are batched and sorted by token, and the index is read sequentially. A pair is
// then found once for each prefix token that it shares, and is proposed only for the first.

// batch is the look-ups that have been put off.
type batch struct {
	queries         []query
	lookups, sorted []lookup
	keys, starts    []int32
}

type query struct {
	sketch [listedWords]uint64
	row    int32
	from   int32 // The first rank wanted.
	limit  int32
}

// lookup is a look-up of one inverted list for one query, which wants only the ranks below end.
type lookup struct{ list, query, end int32 }

func (b *batch) reset() { b.queries, b.lookups = b.queries[:0], b.lookups[:0] }

// maxBatchedWords is the longest sketch of a set whose look-ups are batched. For larger sets the short sketches
// in the lists pass too many candidates, and a batch checks a candidate again in every list that has it.
const maxBatchedWords = 2 * listedWords

// postpone adds the set's look-ups to the batch, unless its lists are so long that a scan may beat them.
func (p *prober) postpone(wanted sketch.Range) bool {
	b, d, listed := &p.batch, p.targets, 0
	lookups := b.lookups
	for missed, token := range p.own {
		end := p.endFor(missed, wanted)
		if end <= wanted.From {
			break
		} else if token < p.rare {
			continue
		}
		if list := d.list(token - p.rare); list.Len() > 0 {
			lookups, listed = append(lookups, lookup{int32(token - p.rare), int32(len(b.queries)), end}), listed+list.Len()
		}
	}
	if float64(listed) >= p.scanBias*float64(d.size) {
		return false
	}
	if len(lookups) > len(b.lookups) {
		q := query{row: p.row, from: wanted.From, limit: int32(p.limit(len(p.own)))}
		sketchOf(q.sketch[:], p.own)
		b.lookups, b.queries = lookups, append(b.queries, q)
	}
	return true
}

// sort brings the looks at neighbouring lists together.
func (b *batch) sort(lists int) []lookup {
	shift := bits.Len(uint(lists / (len(b.lookups)/2 + 1)))
	b.keys, b.sorted = b.keys[:0], slices.Grow(b.sorted[:0], len(b.lookups))[:len(b.lookups)]
	for _, l := range b.lookups {
		b.keys = append(b.keys, l.list>>shift)
	}
	b.starts = append(b.starts[:0], make([]int32, lists>>shift+2)...)
	column.Bucket(b.keys, b.starts, func(i int, at int32) { b.sorted[at] = b.lookups[i] })
	return b.sorted
}

// proposeBatch runs the batched look-ups, 32 at a time with prefetching, so that their cache misses overlap.
func (p *prober) proposeBatch(v *join.Verifier) {
	var lists [32]sketch.Range
	d := p.targets
	for lookups := range slices.Chunk(p.batch.sort(len(d.starts)), len(lists)) {
		if v.Stopped() {
			return
		}
		for i, l := range lookups {
			lists[i] = d.list(uint32(l.list))
			if i == 0 || l.list != lookups[i-1].list {
				d.prefetchRanks(lists[i])
			}
		}
		for i, l := range lookups {
			if lists[i] = lists[i].Between(d.ranks, p.batch.queries[l.query].from, l.end); lists[i].Len() > 0 {
				d.listed.Prefetch(lists[i].From)
			}
		}
		for i, l := range lookups {
			if lists[i].Len() > 0 {
				p.proposeOwned(v, &p.batch.queries[l.query], uint32(l.list)+p.rare, lists[i])
			}
		}
	}
}

// proposeOwned proposes the sets in a token's inverted list that pass the sketch tests and share no
// earlier token with the query.
func (p *prober) proposeOwned(v *join.Verifier, q *query, token uint32, list sketch.Range) {
	d, band := p.targets, 0
	v.Compared(list.Len())
	for _, at := range p.Within(&d.listed, list.From, list.To, q.sketch[:], int(q.limit)) {
		if p.row != q.row {
			p.turnTo(q.row)
		}
		if rank := d.ranks[at]; p.passesBand(rank, &band, int(q.limit)) && !shareBefore(p.own, p.set(d.first+rank), token) {
			v.Add(q.row, d.first+rank)
		}
	}
}

// shareBefore reports whether two sets that both have a token also share an earlier one.
func shareBefore(a, b []uint32, token uint32) bool {
	i, j := 0, 0
	for a[i] != b[j] {
		less := int(uint64(int64(a[i])-int64(b[j])) >> 63)
		i, j = i+less, j+1-less
	}
	return a[i] != token
}
