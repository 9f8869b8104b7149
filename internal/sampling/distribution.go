package sampling

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/partition"
)

// Distribution draws about size rows, guided by the shards' models. Features returns those of a
// shard's reservoir.
//
// Shards and boxes give more or fewer rows than their share, so each draw's weight says how many rows
// it stands for. Without that, cells would be cut to the quotas and not to the data.
func Distribution(shards []Shard, size int, rng *rand.Rand, features func(shard int) (*mat.Dense, error)) ([]Draw, error) {
	var draws []Draw
	demands := demand(shards)
	total := floats.Sum(demands)
	for s, shard := range shards {
		x, err := features(s)
		if err != nil {
			return nil, err
		}
		quota := min(max(int(math.Round(float64(size)*demands[s]/total)), 1), shard.Reservoir)
		boxes := shard.sortIntoBoxes(x, int(math.Sqrt(float64(quota))), rng)
		for b, rows := range shard.drawFromBoxes(boxes, quota, rng) {
			for _, row := range rows {
				draws = append(draws, Draw{s, row, float64(shard.Rows) * float64(len(boxes[b].rows)) / float64(shard.Reservoir*len(rows))})
			}
		}
	}
	rng.Shuffle(len(draws), func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	return draws, nil
}

type box struct {
	probability float64 // Under the model.
	rows        []int
}

// sortIntoBoxes cuts the model's most spread-out coordinates into boxes of about equal probability,
// which it works out from points that it draws.
func (s Shard) sortIntoBoxes(x *mat.Dense, n int, rng *rand.Rand) []box {
	deviation := s.Model.Normal.Deviation
	dims := column.Sequence(len(deviation))
	slices.SortStableFunc(dims, func(a, b int32) int { return cmp.Compare(deviation[b], deviation[a]) })
	dims = dims[:min(len(dims), 4)]
	place := func(rows int, row func(i int) []float64) partition.Points {
		points := partition.NewPoints(rows, len(dims))
		for i := range rows {
			for d, value := range column.Gather(row(i), dims) {
				points.Set(i, d, value, value)
			}
		}
		return points
	}
	fitted, point := s.Model.Distribution(), make([]float64, len(deviation))
	drawn := place(32*n, func(int) []float64 {
		fitted.Draw(rng, point)
		return point
	})
	tree := partition.Iterative(partition.Evenly(drawn), n, rng)
	boxes := make([]box, tree.Size())
	for i := range int32(drawn.Len()) {
		boxes[tree.Cell(drawn, i)].probability += 1 / float64(drawn.Len())
	}
	actual := place(s.Reservoir, x.RawRowView)
	for row := range s.Reservoir {
		b := &boxes[tree.Cell(actual, int32(row))]
		b.rows = append(b.rows, row)
	}
	return boxes
}

// drawFromBoxes gives each next draw to the box furthest below its share that still has rows, so a
// box with fewer rows than its quota passes the rest on.
func (s Shard) drawFromBoxes(boxes []box, quota int, rng *rand.Rand) [][]int {
	drawn := make([][]int, len(boxes))
	for range quota {
		next, least := -1, math.Inf(1)
		for b, box := range boxes {
			if filled := float64(len(drawn[b])) / box.probability; len(drawn[b]) < len(box.rows) && filled < least {
				next, least = b, filled
			}
		}
		rows, taken := boxes[next].rows, len(drawn[next])
		pick := taken + rng.IntN(len(rows)-taken)
		for rng.Float64() >= s.confidence() { // Rejected: draw again.
			pick = taken + rng.IntN(len(rows)-taken)
		}
		rows[taken], rows[pick] = rows[pick], rows[taken]
		drawn[next] = rows[:taken+1]
	}
	return drawn
}
