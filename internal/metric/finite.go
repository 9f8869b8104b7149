package metric

import (
	"fmt"
	"math"

	"github.com/spjoin/spjoin/internal/column"
)

// dropNonFinite marks as bad the vectors that hold a NaN or an infinity.
func dropNonFinite(b *column.Batch) {
	if allFinite(b.Values) {
		return
	}
	row := make([]float64, b.Values.Width)
	b.Sift(func(i int) column.Verdict {
		for k, x := range b.Values.Float64s(i, row) {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return column.Verdict(fmt.Sprintf("number %d of the vector is %v", k+1, x))
			}
		}
		return column.Keep
	})
}

// allFinite adds one to every exponent, a word at a time: only an exponent of all ones carries
// into the sign.
func allFinite(v column.Values) bool {
	var exponent, one, sign uint64
	switch v.Elem {
	case column.Float32:
		exponent, one, sign = 0x7f8000007f800000, 0x0080000000800000, 0x8000000080000000
	case column.Float64:
		exponent, one, sign = 0x7ff<<52, 1<<52, 1<<63
	default:
		return true
	}
	var carries uint64
	for _, word := range column.Cast[uint64](v.Data) {
		carries |= word&exponent + one
	}
	for _, half := range column.Cast[uint32](v.Data[len(v.Data)&^7:]) {
		carries |= uint64(half)&exponent + one
	}
	return carries&sign == 0
}
