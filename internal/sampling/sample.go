// Package sampling chooses the pivots that stand in for all rows while a join is planned.
package sampling

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spjoin/spjoin/internal/model"
)

// SizeFor returns how many pivots keep every marginal distribution function, in dims dimensions,
// within gap of the truth, 19 times in 20. A larger gap has a chance below 2·dims·exp(−2·size·gap²).
func SizeFor(gap float64, dims int) int {
	return int(min(math.Ceil(math.Log(2*float64(dims)/0.05)/(2*gap*gap)), math.MaxInt32))
}

// Shard is what a sampler knows of one shard.
type Shard struct {
	Rows      int64
	Reservoir int // How many of its rows are at hand, in random order.
	Model     *model.Model
}

// minConfidence is a floor on a fit's p-value. On real data that is mostly 0, by which the samplers
// could not divide, and at which they would never accept a draw.
const minConfidence = 0.05

func (s Shard) confidence() float64 { return max(s.Model.Confidence, minConfidence) }

// Draw is a row of a shard's reservoir, and how many rows it stands for.
type Draw struct {
	Shard, Row int
	Weight     float64
}

// Random draws up to size rows, from each shard in proportion to its rows. It interleaves the shards,
// so that any prefix keeps those proportions.
func Random(shards []Shard, size int) []Draw {
	turn := func(d Draw) float64 {
		return (float64(d.Row) + float64(mix(uint64(d.Shard))>>11)/(1<<53)) / float64(shards[d.Shard].Rows)
	}
	var draws []Draw
	for s, shard := range shards {
		for row := range min(shard.Reservoir, size) {
			draws = append(draws, Draw{Shard: s, Row: row, Weight: turn(Draw{Shard: s, Row: row})})
		}
	}
	slices.SortFunc(draws, func(a, b Draw) int { return cmp.Or(cmp.Compare(a.Weight, b.Weight), a.Shard-b.Shard) })
	draws = draws[:min(size, len(draws))]
	counts := make([]float64, len(shards))
	for _, d := range draws {
		counts[d.Shard]++
	}
	for i, d := range draws {
		draws[i].Weight = float64(shards[d.Shard].Rows) / counts[d.Shard]
	}
	return draws
}

// Uniform returns the most rows that Random can draw before some reservoir runs out.
func Uniform(shards []Shard) int {
	share, rows := 1.0, 0.0
	for _, s := range shards {
		share, rows = min(share, float64(s.Reservoir+1)/float64(s.Rows)), rows+float64(s.Rows)
	}
	return int(math.Round(share * rows))
}

// demand returns each shard's sampling weight, rows ÷ confidence: the worse its model fits, the more draws it gets.
func demand(shards []Shard) []float64 {
	weights := make([]float64, len(shards))
	for i, s := range shards {
		weights[i] = float64(s.Rows) / s.confidence()
	}
	return weights
}

// Generative draws points from the shards' models by a Gibbs chain, and says which shard each is from.
//
// The chain's state is a shard, a point and a flag. Given a set flag it draws a shard by demand, then
// a point, then a new flag that is set with the shard's confidence. A point with a clear flag is
// dropped, and the chain goes back to its last state. So shards are kept in proportion to their rows.
func Generative(shards []Shard, size int, rng *rand.Rand) (points *mat.Dense, from []int) {
	choice, distributions := distuv.NewCategorical(demand(shards), rng), make([]model.Distribution, len(shards))
	points = mat.NewDense(size, len(shards[0].Model.Normal.Mean), nil)
	for len(from) < size {
		// The flag does not depend on the point, so it is drawn first, and a dropped point never made.
		s := int(choice.Rand())
		if rng.Float64() >= shards[s].confidence() {
			continue
		}
		if distributions[s] == nil {
			distributions[s] = shards[s].Model.Distribution()
		}
		point := points.RawRowView(len(from))
		distributions[s].Draw(rng, point)
		for k, x := range point {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				point[k] = shards[s].Model.Normal.Mean[k]
			}
		}
		from = append(from, s)
	}
	return points, from
}
