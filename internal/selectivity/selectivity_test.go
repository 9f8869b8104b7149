package selectivity

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

// Hashes are equal within clusters of the given sizes, so that the truth is known.
func TestIntervalsHoldTheTruth(t *testing.T) {
	entry, err := catalog.Metric(formats.Job{Metric: "hamming"})
	expect.NoError(t, err)
	joiner, err := entry.Method.Open(nil)
	expect.NoError(t, err)
	for name, c := range map[string]struct {
		clusters map[int]int // How many there are of each size.
		thin     bool
	}{
		"twins": {map[int]int{2: 2000}, false}, "clumps": {map[int]int{1: 3000, 2: 200, 30: 10, 300: 1}, false}, "rare": {map[int]int{1: 3980, 2: 10}, true},
	} {
		var hashes []uint64
		truth := 0.0
		for _, size := range slices.Sorted(maps.Keys(c.clusters)) {
			for range c.clusters[size] {
				hashes, truth = append(hashes, slices.Repeat([]uint64{uint64(len(hashes))}, size)...), truth+float64(size*(size-1)/2)
			}
		}
		for sides := 1; sides <= 2; sides++ {
			const runs = 100
			held, near, want := 0, 0, []float64{truth, 2*truth + float64(len(hashes))}[sides-1]
			for seed := range uint64(runs) {
				rng, samples := rand.New(rand.NewPCG(seed, 1)), make([]Sample, sides)
				for side := range samples {
					rng.Shuffle(len(hashes), func(i, j int) { hashes[i], hashes[j] = hashes[j], hashes[i] })
					samples[side] = Sample{Values: column.Of(column.Cast[byte](slices.Clone(hashes[:800-200*side])), 8), Of: float64(len(hashes))}
				}
				trials, err := Trials(t.Context(), par.New(1), &job.Job{Distance: entry.Metric}, joiner, samples, 1e9, time.Hour)
				expect.NoError(t, err)
				count := trials[len(trials)-1].Count(0, AllPairs(samples))
				if count.Low <= want && want <= count.High {
					held++
				}
				if thin := c.thin && sides == 1; count.Thin == thin && (thin || count.Pairs > want/2 && count.Pairs < 2*want) {
					near++
				}
			}
			if held < 90 || near < 97 {
				t.Errorf("%s, %d inputs: of %d intervals %d held the truth; %d estimates were near it", name, sides, runs, held, near)
			}
		}
	}
}
