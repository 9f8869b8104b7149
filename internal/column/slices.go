package column

import (
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/spjoin/spjoin/internal/heap"
)

// Scalar is a type whose slices can be viewed as bytes.
type Scalar interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Cast views a slice's memory as another type, in the machine's byte order.
func Cast[To, From Scalar](s []From) []To {
	var from From
	var to To
	n := len(s) * int(unsafe.Sizeof(from)) / int(unsafe.Sizeof(to))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), n)
}

// Convert copies src to the start of dst, converting each number.
func Convert[To, From Scalar](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] = To(x)
	}
}

// Sequence returns the row numbers 0 to n-1.
func Sequence(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// Draw returns, rising, about a given small share of the row numbers below n. Each is drawn independently.
func Draw(n int, share float64, rng *rand.Rand) (rows []int32) {
	for row := int(rng.ExpFloat64() / share); row < n; row += 1 + int(rng.ExpFloat64()/share) {
		rows = append(rows, int32(row))
	}
	return rows
}

// Make is make, for slices that may be large.
func Make[T any](n int) []T {
	s := make([]T, n)
	heap.AdviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(n)*unsafe.Sizeof(s[0])))
	return s
}

// Dirty is Make for a slice that will be overwritten. A large one is left uninitialised. A small one is
// filled with 0xff bytes, so that tests catch code that relies on zeros.
func Dirty[T Scalar](n int) []T {
	if size := n * int(unsafe.Sizeof(T(0))); size >= 256<<10 {
		memory := heap.Uncleared(size)
		heap.AdviseHugePages(memory)
		return Cast[T](memory)
	}
	s := make([]T, n)
	for memory, filled := Cast[byte](s), 1; filled <= len(memory); filled *= 2 {
		memory[0] = 0xff
		copy(memory[filled:], memory[:filled])
	}
	return s
}

// Gather returns the chosen items.
func Gather[T Scalar](items []T, chosen []int32) []T { return AppendChosen(nil, items, chosen) }

// AppendChosen adds the chosen items to dst.
func AppendChosen[T Scalar](dst, items []T, chosen []int32) []T {
	dst = slices.Grow(dst, len(chosen))
	added := dst[len(dst):][:len(chosen)]
	for i, at := range chosen {
		added[i] = items[at]
	}
	return dst[:len(dst)+len(chosen)]
}

// Bucket is a stable counting sort. It tells place where each item goes, and leaves in starts where
// each key's items begin, and then their end. Starts must be zero, and two longer than the largest key.
// Place may overwrite the key of its own item.
func Bucket(keys, starts []int32, place func(item int, at int32)) {
	next := starts[1:]
	for _, key := range keys {
		next[key]++
	}
	var total int32
	for key, count := range next {
		next[key], total = total, total+count
	}
	for item, key := range keys {
		place(item, next[key])
		next[key]++
	}
}

// Grow makes room for n more items. It at least doubles, where append would copy a large slice over and over.
func Grow[T Scalar](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(Dirty[T](len(s) + max(n, len(s), 16))[:0], s...)
}

// One returns 1 if condition holds, or else 0, without a branch. The compiler would branch on a
// conditional increment of a variable that is used as an index.
func One(condition bool) (one int) {
	if condition {
		one = 1
	}
	return one
}
