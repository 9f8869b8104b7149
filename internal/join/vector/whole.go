package vector

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// The rows near a cut go into two parts. In many dimensions each further cut copies them again, until every row is
// encoded dozens of times. Codes that are coarse beside the threshold may there still let hardly any far pair through.

// isBetterWhole reports whether many of a part's rows lie near a cut, and a sample shows that a sweep of the whole
// would pass so few candidates that measuring them costs no more than encoding the rows once again.
func (s *search) isBetterWhole(ctx context.Context, f *frame, p part, axis int, at, reach float64) (bool, error) {
	const leastRows, probes, thickStrip = 4096, 256, 12 // The last is how many of the probes make one.
	const mostPerRow, mostSeen = 8, 32                  // Candidates, and as many in the sample.
	rows := len(p.a) + len(p.b)
	if rows < leastRows || s.dots || s.Fine || s.work.Nearest != nil {
		return false, nil
	}
	near := 0
	for i := range probes {
		near += column.One(math.Abs(float64(f.point(p.draw(i))[axis])-at) <= reach)
	}
	if near < thickStrip {
		return false, nil
	}
	share, rng := math.Sqrt(mostSeen/mostPerRow/float64(rows)), rand.New(rand.NewPCG(1, uint64(rows)))
	some := part{a: column.Gather(p.a, column.Draw(len(p.a), share, rng)), b: column.Gather(p.b, column.Draw(len(p.b), share, rng)), self: p.self}
	if some.pairs() <= fewPairs {
		return false, nil
	}
	sw, err := s.newSweep(ctx, s.work.Pool, f, s.newGrid(f, p, reach), some, reach)
	if err != nil {
		return false, err
	}
	defer sw.release()
	return sw.countCandidates() <= mostSeen, nil
}

// countCandidates is for a sweep that is neither fine nor by dots.
func (sw *sweep) countCandidates() (n int) {
	rows, masks := column.Sequence(len(sw.a.rows)), make([]uint64, len(sw.a.rows))
	for tile := range sw.b.tileBoxes {
		scan, lanes := sw.scan(tile, len(sw.levels)-1), min(len(sw.b.rows)-tile*kernel.Lanes, kernel.Lanes)
		kernel.Masks(&scan, rows, masks)
		for _, mask := range masks {
			n += bits.OnesCount64(mask << (kernel.Lanes - lanes))
		}
	}
	if sw.a == sw.b {
		return (n - len(rows)) / 2
	}
	return n
}
