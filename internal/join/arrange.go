package join

import (
	"bytes"
	"cmp"
	"context"
	"hash/maphash"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// copies lists, for each value that a joiner sees, the rows that have it.
type copies struct{ starts, rows []int32 } // Starts is nil if each value has one row.

func (c *copies) of(value int32) []int32 { return c.rows[c.starts[value]:c.starts[value+1]] }

// merged reports whether a value may stand for several rows.
func (w *Work) merged() bool { return w.copies != nil && w.copies.starts != nil }

var seed = maphash.MakeSeed()

// arrange deduplicates each side's values, if that removes at least 1/16 of the rows (or any row, if they are
// taken in bulk), and sorts each side's strings by length. It emits the pairs among a merged value's rows, at distance 0.
func (w *Work) arrange(ctx context.Context) error {
	values, err := w.representatives(ctx)
	if err != nil {
		return err
	}
	kept := make([]int32, 0, len(values))
	for row, first := range values {
		if int(first) == row {
			kept = append(kept, first)
		}
	}
	merge := len(kept) <= len(values)-len(values)/16 || w.takesBulk() && len(kept) < len(values)
	if !merge && !w.Values.Ragged() {
		if w.origin != nil {
			w.copies = &copies{rows: w.origin}
		}
		return nil
	} else if !merge {
		kept = column.Sequence(len(values))
	}
	w.Split, _ = slices.BinarySearch(kept, int32(w.Split))
	if !w.Values.Ragged() {
		w.Values.Keep(kept)
	} else if kept, err = w.sortByLength(ctx, kept); err != nil {
		return err
	}
	w.copies = &copies{rows: kept}
	if !merge {
		w.trace(kept)
		return nil
	}
	numbers := make([]int32, len(values))
	for value, row := range kept {
		numbers[row] = int32(value)
	}
	values = column.Gather(numbers, values)
	c := &copies{starts: make([]int32, len(kept)+1), rows: numbers}
	column.Bucket(values, c.starts, func(row int, at int32) { c.rows[at] = int32(row) })
	w.copies = c
	w.trace(c.rows)
	return w.pairCopies(ctx)
}

func (w *Work) takesBulk() bool { return w.Many != nil || w.Nearest != nil }

// representatives returns, for each row, the one that may be measured in its place.
func (w *Work) representatives(ctx context.Context) ([]int32, error) {
	if p := w.Metric.Properties(); !p.Symmetric || !p.ZeroToItself || w.Where != nil && w.Nearest != nil || !w.takesBulk() && w.fewAreEqual() {
		return column.Sequence(w.Values.Len()), nil
	}
	return w.firstEqual(ctx)
}

// fewAreEqual reports whether a sample shows that merging would not remove a sixteenth of the rows. If it did, a sample
// of 32 times the root of their number would be expected to have 64 repeats, or more.
func (w *Work) fewAreEqual() bool {
	const leastRows, mostRepeats = 1 << 15, 24
	n := w.Values.Len()
	if n < leastRows {
		return false
	}
	rows := column.Draw(n, 32/math.Sqrt(float64(n)), rand.New(rand.NewPCG(1, 1)))
	hashes := make([]uint64, len(rows))
	for i, row := range rows { // In a loop of their own, so that cache misses overlap.
		hashes[i] = maphash.Bytes(seed, w.Values.Row(int(row))) | 1
	}
	slots, repeats := make([]uint64, 2<<bits.Len(uint(len(rows)))), 0
	for _, hash := range hashes {
		at := int(hash>>32) & (len(slots) - 1)
		for slots[at] != 0 && slots[at] != hash {
			at = (at + 1) & (len(slots) - 1)
		}
		slots[at], repeats = hash, repeats+column.One(slots[at] != 0)
	}
	return repeats <= mostRepeats
}

// trace maps indexes into Values back to the caller's rows, in place, if the work was made by gather.
func (w *Work) trace(rows []int32) {
	for i := 0; i < len(rows) && w.origin != nil; i++ {
		rows[i] = w.origin[rows[i]]
	}
}

// pairCopies orders each value's copies, and emits the wanted pairs within them.
func (w *Work) pairCopies(ctx context.Context) error {
	return w.Pool.Ranges(ctx, len(w.copies.starts)-1, 4096, func(from, to int) error {
		return w.Verify(ctx, func(v *Verifier) {
			for value := from; value < to && v.err == nil; value++ {
				rows := w.copies.of(int32(value))
				if len(rows) > 1 && w.takesBulk() && w.Numbers != nil {
					slices.SortFunc(rows, func(a, b int32) int { return cmp.Compare(w.Numbers[a], w.Numbers[b]) })
				}
				if len(rows) > 1 && w.Self && value < w.Split {
					v.within(rows)
				}
			}
		})
	})
}

// sortByLength leaves only the given rows, each side's shortest first, and returns them in that order.
func (w *Work) sortByLength(ctx context.Context, rows []int32) ([]int32, error) {
	v, sorted := w.Values, make([]int32, len(rows))
	margin, shift := v.Offsets[0], v.Width/2 // The spare bytes around the values stay.
	offsets := column.Dirty[int64](len(rows) + 1)
	for _, side := range [][2]int{{0, w.Split}, {w.Split, len(rows)}} {
		own, lengths, longest := rows[side[0]:side[1]], make([]int32, side[1]-side[0]), int32(0)
		for i, row := range own {
			lengths[i] = int32((v.Offsets[row+1] - v.Offsets[row]) >> shift)
			longest = max(longest, lengths[i])
		}
		column.Bucket(lengths, make([]int32, longest+2), func(i int, at int32) {
			sorted[side[0]+int(at)], offsets[side[0]+int(at)+1] = own[i], int64(lengths[i])<<shift
		})
	}
	offsets[0] = margin
	for i := range rows {
		offsets[i+1] += offsets[i]
	}
	w.Values.Data, w.Values.Offsets = column.Dirty[byte](int(offsets[len(rows)]+margin)), offsets
	return sorted, w.Pool.Ranges(ctx, len(rows), 8192, func(from, to int) error {
		for i := from; i < to; i++ {
			copy(w.Values.Data[offsets[i]:], v.Row(int(sorted[i])))
		}
		return nil
	})
}

// firstEqual returns, for each row, the first of its side with the same value.
func (w *Work) firstEqual(ctx context.Context) ([]int32, error) {
	v, n := w.Values, w.Values.Len()
	hashes, shares := make([]uint32, n), make([]int32, n)
	shareBits := bits.Len(uint(n >> 15)) // Partition by hash, so that each hash table fits the cache.
	err := w.Pool.Ranges(ctx, n, 4096, func(from, to int) error {
		for row := from; row < to; row++ {
			hash := maphash.Bytes(seed, v.Row(row))
			if row >= w.Split {
				hash = ^hash
			}
			hashes[row], shares[row] = uint32(hash), int32(hash>>(64-shareBits))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	type entry struct {
		hash uint32
		row  int32 // In a hash table it is the row plus one, so that 0 marks an empty slot.
	}
	entries, starts := make([]entry, n), make([]int32, 1<<shareBits+1)
	column.Bucket(shares, starts, func(row int, at int32) { entries[at], shares[row] = entry{hashes[row], int32(row)}, int32(row) })
	firsts := shares
	return firsts, w.Pool.For(ctx, len(starts)-1, func(share int) error {
		own := entries[starts[share]:starts[share+1]]
		table := make([]entry, 2<<bits.Len(uint(len(own))))
		for _, e := range own {
			for i := int(e.hash); ; i++ {
				slot := &table[i&(len(table)-1)]
				if slot.row == 0 {
					*slot = entry{e.hash, e.row + 1}
					break
				}
				if first := int(slot.row - 1); slot.hash == e.hash && (first < w.Split) == (int(e.row) < w.Split) && bytes.Equal(v.Row(first), v.Row(int(e.row))) {
					firsts[e.row] = int32(first)
					break
				}
			}
		}
		return nil
	})
}
