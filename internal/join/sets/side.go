package sets

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/join/sketch"
	"github.com/spjoin/spjoin/internal/kernel"
)

// side is the sets of one side, smallest first. A rank is a place in that order.
type side struct {
	first, size int32   // Its range of rows.
	bySize      []int32 // For each size, the number of smaller sets.
	bands       []band
	wide        []wide // Of the sets whose look-ups are batched, if the threshold is wide.

	// The inverted index. For each token from search.rare on, it lists in ascending order the ranks of
	// the sets with that token in their prefix. Listed holds a short sketch for each entry.
	starts, ranks []int32
	listed        sketch.Table
}

// band is a range of ranks whose sketches have one size.
type band struct {
	sketch.Range
	table sketch.Table
}

const listedWords = 2

// smaller returns the number of sets with fewer tokens than size.
func (d *side) smaller(size int) int32 { return d.bySize[min(max(size, 0), len(d.bySize)-1)] }

// list returns the entries of the index for a token, counted from the first that is not rare.
func (d *side) list(token uint32) sketch.Range {
	return sketch.Range{From: d.starts[token], To: d.starts[token+1]}
}

// prefetchRanks asks for what a search in a list reads first.
func (d *side) prefetchRanks(list sketch.Range) {
	for at := list.From; at < list.To; at += max(int32(list.Len())/4, 16) {
		kernel.Prefetch(&d.ranks[at])
	}
}

// sketchOf flips one bit for each token, so two sketches differ in no more bits than their sets do in
// tokens. Tokens are numbered by frequency, so the commonest get different bits.
func sketchOf(zeros []uint64, set []uint32) []uint64 {
	for _, token := range set {
		zeros[int(token>>6)&(len(zeros)-1)] ^= 1 << (token & 63)
	}
	return zeros
}

// words returns the sketch length for sets of a size: a power of two, large enough that unrelated sets
// differ in clearly more bits than close ones can.
func (s *search) words(size int) int {
	share := min(s.unshared, 0.6)
	return 1 << bits.Len(uint(2*float64(size<<column.One(s.isWide()))*share*max(3.5, 2/(0.85-share)))/64|1)
}

// A query's limit and a set's allowance add up to at least the tokens in which they may differ.
func (s *search) limit(size int) int { return int(math.Ceil(s.unshared*float64(size) - 1e-6)) }

func (s *search) allowance(size int) uint64 { return uint64(s.unshared*float64(size) + 2e-6) }

// prefix returns the tokens under which a set is indexed, less those that occur in no other set. A match that is
// no smaller lacks at most unshared × len(set) of the set's tokens, so it has one of the first that many plus one.
func (s *search) prefix(set []uint32) []uint32 {
	prefix := set[:min(int(s.unshared*float64(len(set)))+1, len(set))]
	for len(prefix) > 0 && prefix[0] < s.rare {
		prefix = prefix[1:]
	}
	return prefix
}

func (s *search) newSide(ctx context.Context, which int) (*side, error) {
	from, to := s.work.Side(which)
	d := &side{first: from, size: to - from}
	if d.size == 0 {
		return d, nil
	}
	for rank := range d.size {
		size := len(s.set(d.first + rank))
		if size < len(d.bySize) {
			continue
		}
		d.bySize = append(d.bySize, slices.Repeat([]int32{rank}, size+1-len(d.bySize))...)
	}
	d.bySize = append(d.bySize, d.size)
	for size, from := 1, 0; size < len(d.bySize); size++ {
		if size+1 == len(d.bySize) || s.words(size) != s.words(from) {
			if r := (sketch.Range{From: d.smaller(from), To: d.smaller(size)}); r.Len() > 0 {
				d.bands = append(d.bands, band{r, sketch.NewTable(r.Len(), s.words(from), true)})
			}
			from = size
		}
	}
	var small []listing
	err := s.work.Pool.For(ctx, 2, func(job int) (err error) {
		if job == 0 {
			s.index(d)
		} else if small, err = s.sketchAll(ctx, d); err == nil && s.isWide() {
			err = s.sketchWide(ctx, d)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return d, s.sketchLists(ctx, d, small)
}

// listing is what each index entry stores of a set: its sketch folded to listedWords, then its allowance.
type listing [listedWords + 1]uint64

func (s *search) sketchAll(ctx context.Context, d *side) ([]listing, error) {
	small := column.Make[listing](int(d.size))
	for i := range d.bands {
		b := &d.bands[i]
		err := s.work.Pool.Ranges(ctx, b.Len(), 2048, func(from, to int) error {
			var own []uint64
			for at := int32(from); at < int32(to); at++ {
				set, l := s.set(d.first+b.From+at), &small[b.From+at]
				own, l[listedWords] = sketchOf(sketch.Clear(own, b.table.Words()), set), s.allowance(len(set))
				for k, word := range own {
					l[k%listedWords] ^= word
				}
				b.table.Put(at, append(own, l[listedWords]))
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return small, nil
}

func (s *search) index(d *side) {
	room := int(d.size) + int(s.unshared*float64(len(s.tokens)))
	keys, owners := column.Dirty[int32](room)[:0], column.Dirty[int32](room)[:0]
	for rank := range d.size {
		for _, token := range s.prefix(s.set(d.first + rank)) {
			keys, owners = append(keys, int32(token-s.rare)), append(owners, rank)
		}
	}
	d.starts, d.ranks = make([]int32, s.vocabulary-s.rare+1), column.Dirty[int32](len(keys))
	column.Bucket(keys, d.starts, func(i int, at int32) { d.ranks[at] = owners[i] })
}

func (s *search) sketchLists(ctx context.Context, d *side, small []listing) error {
	d.listed = sketch.NewTable(len(d.ranks), listedWords, true)
	return s.work.Pool.Ranges(ctx, len(d.ranks), 1<<15, func(from, to int) error {
		for at := from; at < to; at++ {
			d.listed.Put(int32(at), small[d.ranks[at]][:])
		}
		return nil
	})
}
