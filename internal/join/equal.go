package join

import (
	"bytes"
	"context"
	"hash/maphash"
	"math/bits"

	"github.com/spjoin/spjoin/internal/column"
)

// copies lists, for each distinct value of each side, the rows that have it.
type copies struct{ starts, rows []int32 }

func (c *copies) of(value int32) []int32 { return c.rows[c.starts[value]:c.starts[value+1]] }

var seed = maphash.MakeSeed()

// mergeEqual leaves one row for each distinct value of each side, if that saves enough, and emits
// the pairs within each value's copies. Every metric puts equal values at distance 0.
func (w *Work) mergeEqual(ctx context.Context) error {
	values, err := w.firstEqual(ctx)
	if err != nil {
		return err
	}
	var firsts []int32
	split := 0
	for row, first := range values {
		if int(first) != row {
			values[row] = values[first]
			continue
		}
		if values[row], firsts = int32(len(firsts)), append(firsts, first); row < w.Split {
			split = len(firsts)
		}
	}
	if len(firsts) > len(values)-len(values)/16 {
		return nil
	}
	c := &copies{starts: make([]int32, len(firsts)+1), rows: make([]int32, len(values))}
	column.Bucket(values, c.starts, func(row int, at int32) { c.rows[at] = int32(row) })
	w.Values.Keep(firsts)
	if w.copies, w.Split = c, split; !w.Self {
		return nil
	}
	return w.Pool.Ranges(ctx, int(c.starts[split]), 1024, func(from, to int) error {
		return w.Verify(ctx, func(v *Verifier) {
			for at := from; at < to && v.err == nil; at++ {
				v.expand(c.rows[at:at+1], c.rows[at+1:c.starts[values[c.rows[at]]+1]], 0)
			}
		})
	})
}

// firstEqual returns, for each row, the first of its side with the same value.
func (w *Work) firstEqual(ctx context.Context) ([]int32, error) {
	v, n := w.Values, w.Values.Len()
	hashes, shares := make([]uint32, n), make([]int32, n)
	shareBits := bits.Len(uint(n >> 15)) // Each share's table fits the cache.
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
		row  int32 // In a table, plus one.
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
