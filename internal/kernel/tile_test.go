package kernel_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/testkit/kerneltest"
)

var norms = []kernel.Norm{kernel.L1, kernel.L2, kernel.Linf}

// randomCodes draws rows within spread of a random place, extremes included.
func randomCodes(rng *rand.Rand, norm kernel.Norm, rows, axes, spread int) [][]byte {
	codes := make([][]byte, rows)
	for i := range codes {
		codes[i] = make([]byte, axes)
	}
	for k := range axes {
		middle := rng.IntN(norm.MaxCode() + 1)
		for i := range codes {
			codes[i][k] = byte(min(max(middle+rng.IntN(2*spread+1)-spread, 0), norm.MaxCode()))
		}
	}
	return codes
}

// gap is the distance between two boxes. A row is a box with equal corners.
func gap(norm kernel.Norm, aLo, aHi, bLo, bHi []byte) float64 {
	total := 0.0
	for k := range aLo {
		d := float64(max(int(aLo[k])-int(bHi[k]), int(bLo[k])-int(aHi[k]), 0))
		switch norm {
		case kernel.L1:
			total += d
		case kernel.L2:
			total += d * d
		case kernel.Linf:
			total = max(total, d)
		}
	}
	if norm == kernel.L2 {
		return math.Sqrt(total)
	}
	return total
}

func tilesOf(t *testing.T, norm kernel.Norm, rows [][]byte) []byte {
	size := len(rows[0]) * kernel.Lanes
	tiles := make([]byte, len(rows)/kernel.Lanes*size)
	for i, row := range rows {
		norm.PutLane(tiles[i/kernel.Lanes*size:], i%kernel.Lanes, row)
	}
	return guarded(t, tiles)
}

func biases(codes []byte) (query, lane uint16) {
	sum, squares := 0, 0
	for _, code := range codes {
		sum, squares = sum+int(code), squares+int(code)*int(code)
	}
	return kernel.Biases(sum, squares)
}

// Narrow rows must be judged exactly. Wide ones make scores wrap, and then no near row may be lost.
func TestScanKeepsEveryNearRow(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for trial := range 600 {
			norm, axes, n, narrow := norms[trial%3], 8*(1+rng.IntN(12)), rng.IntN(12)+trial%50/49*130, trial%2 == 0
			spread := 255
			if narrow {
				spread = 1 + rng.IntN(12)
			}
			codes := randomCodes(rng, norm, kernel.Lanes+n+1, axes, spread)
			lanes, queries := codes[:kernel.Lanes], codes[kernel.Lanes:]
			radius := gap(norm, lanes[0], lanes[0], queries[0], queries[0])*(1-0.3*float64(rng.IntN(2))) + 1e-9
			scan := &kernel.Scan{
				Norm: norm, Axes: axes, Limit: norm.ScoreLimit(radius), Tile: tilesOf(t, norm, lanes),
				Stride: norm.QueryBytes(axes), TileBias: guarded(t, make([]uint16, kernel.Lanes)),
				Queries:   guarded(t, make([]byte, len(queries)*norm.QueryBytes(axes))),
				QueryBias: guarded(t, make([]uint16, len(queries))),
			}
			for i, row := range lanes {
				_, scan.TileBias[i] = biases(row)
			}
			for i, row := range queries {
				norm.PutQuery(scan.Queries[i*scan.Stride:], row)
				scan.QueryBias[i], _ = biases(row)
			}
			rows, masks := guarded(t, make([]int32, n)), guarded(t, make([]uint64, n))
			for i := range rows {
				rows[i] = int32(rng.IntN(len(queries)))
			}

			kernel.Masks(scan, rows, masks)
			checkOwnLimits(t, rng, *scan, rows, masks)
			if norm == kernel.L2 && narrow {
				checkTotals(t, rng, scan, rows, func(row int32, lane int) float64 {
					return gap(norm, lanes[lane], lanes[lane], queries[row], queries[row])
				})
			}
			var want []int32
			for i, row := range rows {
				for lane, other := range lanes {
					d, kept := gap(norm, other, other, queries[row], queries[row]), masks[i]>>lane&1 == 1
					if d <= radius && !kept || narrow && kept && d*d > radius*radius+2 {
						t.Fatalf("norm %d, %d axes: distance %v, radius %v, kept %v", norm, axes, d, radius, kept)
					}
				}
				if masks[i] != 0 {
					want = append(want, row)
				}
			}
			if got := kernel.Any(scan, rows); !slices.Equal(got, want) {
				t.Fatalf("norm %d, %d axes: Any kept %v, Masks %v", norm, axes, got, want)
			}
		}
	})
}

func checkTotals(t *testing.T, rng *rand.Rand, scan *kernel.Scan, rows []int32, distance func(row int32, lane int) float64) {
	totals := randomNumbers[uint16](t, len(rows)*kernel.Lanes, func() float64 { return float64(rng.IntN(int(scan.Limit) + 1)) })
	before, masks, shift := slices.Clone(totals), guarded(t, make([]uint64, len(rows))), rng.IntN(4)
	kernel.AddScores(scan, rows, masks, totals, shift)
	for at, total := range totals {
		i, lane := at/kernel.Lanes, at%kernel.Lanes
		half := int(math.Round(math.Pow(distance(rows[i], lane), 2))) / 2
		if added := int(total - before[at]); added < half>>shift || added > (half+1)>>shift || (masks[i]>>lane&1 == 1) != (total <= scan.Limit) {
			t.Fatalf("added %d for a score of %d shifted by %d; total %d, limit %d, mask %x", added, half, shift, total, scan.Limit, masks[i])
		}
	}
}

func TestNearListsExactlyTheNearBoxes(t *testing.T) {
	kerneltest.Each(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for trial := range 600 {
			norm, axes := norms[trial%3], 8*(1+rng.IntN(3))
			lo := randomCodes(rng, norm, 3*kernel.Lanes+1, axes, 1+rng.IntN(150))
			hi := slices.Clone(lo)
			for i := range hi {
				hi[i] = slices.Clone(lo[i])
				if trial%2 == 1 || i == 0 {
					for k, code := range lo[i] {
						hi[i][k] = byte(min(int(code)+rng.IntN(20), norm.MaxCode()))
					}
				}
			}
			radius := gap(norm, lo[0], hi[0], lo[1], hi[1]) + 1e-9
			boxes := &kernel.Boxes{
				Norm: norm, Axes: axes, Limit: norm.GapLimit(radius), Stride: axes * kernel.Lanes,
				BoxLo: guarded(t, make([]byte, norm.QueryBytes(axes))),
				BoxHi: guarded(t, make([]byte, norm.QueryBytes(axes))),
				Lo:    tilesOf(t, norm, lo[1:]),
			}
			boxes.Hi = boxes.Lo
			if trial%2 == 1 {
				boxes.Hi = tilesOf(t, norm, hi[1:])
			}
			norm.PutCorner(boxes.BoxLo, lo[0])
			norm.PutCorner(boxes.BoxHi, hi[0])

			tiles := guarded(t, []int32{2, 0, 1}[:rng.IntN(4)])
			var want []int32
			for _, tile := range tiles {
				for id := tile * kernel.Lanes; id < (tile+1)*kernel.Lanes; id++ {
					if boxes.Limit == math.MaxUint16 || gap(norm, lo[0], hi[0], lo[1+id], hi[1+id]) <= radius {
						want = append(want, id)
					}
				}
			}
			got := kernel.Near(boxes, tiles, guarded(t, make([]int32, len(tiles)*kernel.Lanes)))
			if !slices.Equal(got, want) {
				t.Fatalf("norm %d, %d axes, radius %v:\n got %v\nwant %v", norm, axes, radius, got, want)
			}
		}
	})
}

// checkOwnLimits gives the scan's limit to some queries and lanes, and 0 to the others.
func checkOwnLimits(t *testing.T, rng *rand.Rand, scan kernel.Scan, rows []int32, masks []uint64) {
	t.Helper()
	limit, lanes, want := scan.Limit, rng.Uint64()&rng.Uint64(), make([]uint64, len(rows))
	scan.Limit = 0
	kernel.Masks(&scan, rows, want)
	scan.QueryLimits, scan.LaneLimits = guarded(t, make([]uint16, len(scan.QueryBias))), guarded(t, make([]uint16, kernel.Lanes))
	for i := range scan.QueryLimits {
		scan.QueryLimits[i] = limit * uint16(rng.IntN(2))
	}
	for lane := range scan.LaneLimits {
		scan.LaneLimits[lane] = limit * uint16(lanes>>lane&1)
	}
	var kept []int32
	for i, row := range rows {
		if want[i] |= masks[i] & lanes; scan.QueryLimits[row] > 0 {
			want[i] = masks[i]
		}
		if want[i] != 0 {
			kept = append(kept, row)
		}
	}
	got := make([]uint64, len(rows))
	if kernel.Masks(&scan, rows, got); !slices.Equal(got, want) {
		t.Fatalf("norm %d: masks %x, want %x", scan.Norm, got, want)
	}
	if got := kernel.Any(&scan, slices.Clone(rows)); !slices.Equal(got, kept) {
		t.Fatalf("norm %d: kept %v, want %v", scan.Norm, got, kept)
	}
}
