package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime/debug"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/text"
)

// grown returns the given number of copies of a workload's values. Each copy has its numbers, or its letters, in
// another order: it is as hard as the first, and mostly far from it. Neural embeddings are blended instead.
func (b *bench) grown(ctx context.Context, w workload, times int) (all column.Values, err error) {
	v, err := b.load(ctx, w)
	if w.file == neural.file && err == nil {
		return blended(v, times*v.Len()), nil
	}
	if w.file == "sift" { // Whole numbers would be stored as bytes, which is the easy case.
		v = v.Widen(column.Float32)
		for i, numbers := 0, column.Cast[float32](v.Data); i < len(numbers); i++ {
			numbers[i] += 0.25
		}
	}
	for time := range times {
		first := len(all.Data)
		all.Append(v)
		own, rng := all.Data[first:], rand.New(rand.NewPCG(uint64(time), 1))
		if letters := rng.Perm(26); time > 0 && v.Ragged() {
			for i, c := range own {
				if lower := c | 0x20; lower >= 'a' && lower <= 'z' {
					own[i] = c - (lower - 'a') + byte(letters[lower-'a'])
				}
			}
		} else if order, size := rng.Perm(v.Width), int(v.Elem); time > 0 {
			for row := range v.Len() {
				for to, from := range order {
					copy(own[row*v.Stride()+to*size:], v.Row(row)[from*size:][:size])
				}
			}
		}
	}
	return all, err
}

// blended adds rows to float32 vectors until there are the given number. Each is made of two that are drawn at random, with
// weights that keep the mean and the covariance. Reordered copies would flatten the spectrum, on which the filter depends.
func blended(v column.Values, rows int) column.Values {
	given, rng := column.Cast[float32](v.Data), rand.New(rand.NewPCG(5, 5))
	mean := make([]float32, v.Width)
	for i, x := range given {
		mean[i%v.Width] += x / float32(v.Len())
	}
	numbers := append(make([]float32, 0, rows*v.Width), given...)
	for range rows - v.Len() {
		a, b := given[rng.IntN(v.Len())*v.Width:], given[rng.IntN(v.Len())*v.Width:]
		for k, m := range mean {
			numbers = append(numbers, m+(a[k]+b[k]-2*m)/math.Sqrt2)
		}
	}
	return column.Of(numbers, v.Width)
}

// halfInOneCluster moves every second row close to the first, where about one pair in a thousand is
// within the threshold under l2, and none is far outside it.
func halfInOneCluster(v column.Values, threshold float64) column.Values {
	numbers, rng := column.Cast[float32](v.Data), rand.New(rand.NewPCG(2, 2))
	spread := threshold / math.Sqrt(2*(float64(v.Width)-3*math.Sqrt(2*float64(v.Width))))
	for row := 1; row < v.Len(); row += 2 {
		for k := range v.Width {
			numbers[row*v.Width+k] = numbers[k] + float32(spread*rng.NormFloat64())
		}
	}
	return v
}

// flat returns vectors with no direction that tells more than another, and a near twin for one in ten.
func flat(rows, width int) column.Values {
	numbers, rng := make([]float32, rows*width), rand.New(rand.NewPCG(3, 3))
	for i := range numbers {
		numbers[i] = float32(rng.NormFloat64())
		if i/width%10 == 9 {
			numbers[i] = numbers[i-width] + 0.4*numbers[i]
		}
	}
	return column.Of(numbers, width)
}

// signs returns a hash for each float32 vector, with a bit for each of its numbers.
func signs(v column.Values) column.Values {
	hashes := make([]uint8, v.Len()*v.Width/8)
	for i, x := range column.Cast[float32](v.Data) {
		hashes[i/8] |= uint8(column.One(x > 0)) << (i % 8)
	}
	return column.Of(hashes, v.Width/8)
}

// glued returns texts of at least the given bytes, and an edited twin for one in ten.
func glued(v column.Values, rows, bytes int) (long column.Values) {
	rng := rand.New(rand.NewPCG(4, 4))
	for row, next := 0, 0; row < rows; row++ {
		start := len(long.Data)
		if row%10 == 9 {
			long.Data = append(long.Data, long.Row(row-1)...)
			for range rng.IntN(bytes / 8) {
				long.Data[start+rng.IntN(bytes)] = 'x'
			}
		}
		for ; len(long.Data)-start < bytes; next++ {
			if piece := v.Row(next % v.Len()); text.IsASCII(piece) && len(piece) < bytes/2 {
				long.Data = append(long.Data, piece...)
			}
		}
		long.EndString()
	}
	return long
}

// file returns the path of an input, which it makes unless -inputs already has it.
func (b *bench) file(name string, write func(path string) error) (string, error) {
	path := filepath.Join(cmp.Or(b.inputs, b.scratch), name)
	if exists(path) {
		return path, nil
	}
	defer debug.FreeOSMemory()
	return path, write(path)
}

// grownFile has row groups of the usual size.
func (b *bench) grownFile(ctx context.Context, w workload, times int) (string, error) {
	return b.file(fmt.Sprintf("%s-%s-%d.parquet", w.file, w.column, times), func(path string) error {
		v, err := b.grown(ctx, w, times)
		return cmp.Or(err, save(path, v, 50_000))
	})
}
