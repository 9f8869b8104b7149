package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

func TestSorter(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		var sorter kernel.Sorter
		rng := rand.New(rand.NewPCG(9, 10))
		for _, n := range rng.Perm(300) {
			want := make([]uint32, n)
			for i := range want {
				want[i] = uint32(i * math.MaxInt32 / max(n-1, 1))
			}
			got := slices.Clone(want)
			rng.Shuffle(n, func(i, j int) { got[i], got[j] = got[j], got[i] })
			sorter.Sort(got)
			if !slices.Equal(got, want) {
				t.Fatalf("%d numbers: got %v", n, got)
			}
		}
	})
}
