package arrays

import (
	"math"
)

// HalfToFloat widens an IEEE 754 binary16, subnormal numbers included.
func HalfToFloat(half uint16) float32 {
	sign, rest := uint32(half&0x8000)<<16, uint32(half&0x7fff)<<13
	if half&0x7c00 == 0x7c00 {
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	return math.Float32frombits(sign|rest) * 0x1p112 // The difference of the exponents' biases.
}
