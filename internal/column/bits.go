package column

import (
	"math/bits"
	"sync/atomic"
)

// Bits is a set of numbers from 0, such as rows.
type Bits []int64

// NewBits returns an empty set with room for numbers below n.
func NewBits(n int64) Bits { return make(Bits, (n+63)/64) }

// Has reports whether a number is in the set.
func (b Bits) Has(i int64) bool { return b[i>>6]>>(i&63)&1 != 0 }

// Add puts a number in the set.
func (b Bits) Add(i int64) { b[i>>6] |= 1 << (i & 63) }

// AddShared puts rows in a set that other threads add to as well.
func (b Bits) AddShared(rows []int32) {
	for _, row := range rows {
		if word, bit := &b[row>>6], int64(1)<<(row&63); atomic.LoadInt64(word)&bit == 0 {
			atomic.OrInt64(word, bit)
		}
	}
}

// Count is the size of the set.
func (b Bits) Count() (n int64) {
	for _, word := range b {
		n += int64(bits.OnesCount64(uint64(word)))
	}
	return n
}

// All yields the numbers in the set, from the least.
func (b Bits) All(yield func(int64) bool) {
	for at, word := range b {
		for ; word != 0; word &= word - 1 {
			if !yield(int64(at<<6 + bits.TrailingZeros64(uint64(word)))) {
				return
			}
		}
	}
}
