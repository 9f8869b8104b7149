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
	sketches        []uint64 // Of the query of each sorted look-up.
}

type query struct {
	sketch [listedWords]uint64
	rank   int32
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
func (p *prober) postpone(rank int32, wanted sketch.Range) bool {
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
		q := query{rank: rank, from: wanted.From, limit: int32(p.limit(len(p.own)))}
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
	b, d := &p.batch, p.targets
	all := b.sort(len(d.starts))
	b.sketches = slices.Grow(b.sketches[:0], listedWords*len(all))[:listedWords*len(all)]
	p.Begin(&d.listed, b.sketches, listedWords, func(lookups, places []int32) { p.proposeOwned(v, lookups, places) })
	for first := 0; first < len(all) && !v.Stopped(); first += len(lists) {
		lookups := all[first:min(first+len(lists), len(all))]
		for i, l := range lookups {
			lists[i] = d.list(uint32(l.list))
			*(*[listedWords]uint64)(b.sketches[listedWords*(first+i):]) = b.queries[l.query].sketch
			if lists[i].Len() > shortList && (i == 0 || l.list != lookups[i-1].list) {
				d.prefetchRanks(lists[i])
			}
		}
		for i, l := range lookups {
			q, list := &b.queries[l.query], lists[i]
			if list.Len() > shortList {
				list = list.Between(d.ranks, q.from, l.end)
			}
			p.Add(int32(first+i), list, q.limit)
		}
	}
	v.Compared(p.End())
}

// shortList is the length up to which scanning a whole list is quicker than finding the wanted ranks in it.
const shortList = 16

// proposeOwned takes look-ups, each with the place in its list of a sketch that is near the query's. It proposes the
// sets that pass a longer sketch too, and share no earlier token with the query.
func (p *prober) proposeOwned(v *join.Verifier, lookups, places []int32) {
	b, d, kept := &p.batch, p.targets, 0
	ranks := column.AppendChosen(places[:0], d.ranks, places)
	for i, at := range lookups {
		l, rank := &b.sorted[at], ranks[i]
		lookups[kept], ranks[kept] = at, rank
		kept += column.One(rank < l.end) & column.One(rank >= b.queries[l.query].from)
	}
	if d.wide != nil {
		kept = p.passWide(lookups[:kept], ranks)
	}
	for i, at := range lookups[:kept] {
		l, band := b.sorted[at], 0
		q := &b.queries[l.query]
		if row := p.queries.first + q.rank; p.row != row {
			p.turnTo(row)
		}
		if (d.wide != nil || p.passesBand(ranks[i], &band, int(q.limit))) && !shareBefore(p.own, p.set(d.first+ranks[i]), uint32(l.list)+p.rare) {
			v.Add(p.row, d.first+ranks[i])
		}
	}
}

// passWide keeps, in place, the look-ups whose ranks pass the test of wide sketches, and counts them.
func (p *prober) passWide(lookups, ranks []int32) (kept int) {
	b, d := &p.batch, p.targets
	for from, to := 0, 0; from < len(lookups); from = to {
		at := lookups[from]
		q := &b.queries[b.sorted[at].query]
		own, limit := &p.queries.wide[q.rank], int(q.limit)
		for ; to < len(lookups) && lookups[to] == at; to++ {
			rank := ranks[to]
			lookups[kept], ranks[kept] = at, rank
			kept += column.One(own.excess(&d.wide[rank]) <= limit)
		}
	}
	return kept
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
