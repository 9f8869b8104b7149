package kernel_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/brute"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestFewEdits(t *testing.T) {
	rng, texts := rand.New(rand.NewPCG(7, 8)), [][]byte{{}}
	for i := 0; len(texts[i]) < 4; i++ {
		for symbol := range byte(3) {
			texts = append(texts, append(slices.Clone(texts[i]), symbol))
		}
	}
	var left, right []int32
	for i := range int32(len(texts) * len(texts)) {
		left, right = append(left, i/int32(len(texts))), append(right, i%int32(len(texts)))
	}
	for range 30_000 {
		alphabet := []int{2, 3, 256}[rng.IntN(3)]
		a, symbol := make([]byte, []int{rng.IntN(70), 26 + rng.IntN(6)}[rng.IntN(2)]), func() byte { return byte(rng.IntN(alphabet)) }
		for i := range a {
			a[i] = symbol()
		}
		left, right = append(left, int32(len(texts))), append(right, int32(len(texts)+1))
		texts = append(texts, a, brute.Mutate(rng, a, rng.IntN(5), symbol))
	}
	v := column.Values{Elem: column.Uint8, Width: 1, Data: make([]byte, kernel.TextMargin), Offsets: []int64{kernel.TextMargin}}
	for _, text := range texts {
		v.Data = append(v.Data, text...)
		v.EndString()
	}
	v.Data = append(v.Data, make([]byte, kernel.TextMargin)...)
	kerneltest.Each(t, func(t *testing.T) {
		out, has := make([]float64, len(left)), kernel.Active() != kernel.Portable
		kernel.FewEdits(v, left, right, out)
		for i, got := range out {
			a, b := texts[left[i]], texts[right[i]]
			if got < 0 && (!has || len(a) > 28) {
				continue
			}
			if want := float64(brute.Edits(a, b)); min(got, 3) != min(want, 3) {
				t.Fatalf("%v and %v: got %v, want %v", a, b, got, want)
			}
		}
	})
}
