package output

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestNumbersOfEveryWidthArePackedLowestBitFirst(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for width := range uint(33) {
		least, numbers, small := int64(rng.Uint64()), make([]int64, 64), make([]uint8, 64)
		want := make([]byte, len(numbers)*int(width)/8)
		for i := range numbers {
			x := rng.Int64N(1 << width)
			numbers[i], small[i] = least+x, uint8(x)
			for bit := range width {
				at := uint(i)*width + bit
				want[at/8] |= byte(x>>bit&1) << (at % 8)
			}
		}
		if got := pack([]byte{7}, numbers, least, width); !bytes.Equal(got, append([]byte{7}, want...)) {
			t.Errorf("%d bits: got %x, want 07%x", width, got, want)
		}
		if width <= 8 && !bytes.Equal(packBytes(small, width), want) {
			t.Errorf("%d bits, from bytes: want %x", width, want)
		}
	}
}
