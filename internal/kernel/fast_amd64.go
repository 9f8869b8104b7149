//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/spjoin/spjoin/internal/column"
)

// Available lists the sets that this build can run on this processor, slowest first.
func Available() []Set {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT || !x.HasBMI1 || !x.HasBMI2:
		return []Set{Portable}
	case x.HasAVX512F && x.HasAVX512BW:
		return []Set{Portable, AVX2, AVX512}
	default:
		return []Set{Portable, AVX2}
	}
}

// l2Shift is taken off the codes of an L2 query. That keeps the sum of two products within 16 bits,
// where the processor would saturate it.
const l2Shift = l2Middle

type scanKernel[Out int32 | uint64] func(tile *byte, tileBias *uint16, queries *byte, stride int,
	queryBias *uint16, groups, limit int, rows *int32, n int, queryLimits, laneLimits *uint16, out *Out) int

type addKernel func(tile *byte, tileBias *uint16, queries *byte, stride int,
	queryBias *uint16, groups, limit int, rows *int32, n int, queryLimits, laneLimits *uint16, out *uint64, totals *uint16, shift int) int

type nearKernel func(boxLo, boxHi, lo, hi *byte, stride, groups, limit int, tiles *int32, n int, out *int32) int

// The tables are indexed by Set, for scans then by whether rows have their own limits, and then by Norm.
var (
	anyKernels = [...][2][3]scanKernel[int32]{
		AVX2:   {{anyL1AVX2, anyL2AVX2, anyLinfAVX2}, {anyOwnL1AVX2, anyOwnL2AVX2, anyOwnLinfAVX2}},
		AVX512: {{anyL1AVX512, anyL2AVX512, anyLinfAVX512}, {anyOwnL1AVX512, anyOwnL2AVX512, anyOwnLinfAVX512}},
	}
	masksKernels = [...][2][3]scanKernel[uint64]{
		AVX2:   {{masksL1AVX2, masksL2AVX2, masksLinfAVX2}, {masksOwnL1AVX2, masksOwnL2AVX2, masksOwnLinfAVX2}},
		AVX512: {{masksL1AVX512, masksL2AVX512, masksLinfAVX512}, {masksOwnL1AVX512, masksOwnL2AVX512, masksOwnLinfAVX512}},
	}
	nearBoxesKernels = [...][3]nearKernel{
		AVX2:   {nearBoxesL1AVX2, nearBoxesL2AVX2, nearBoxesLinfAVX2},
		AVX512: {nearBoxesL1AVX512, nearBoxesL2AVX512, nearBoxesLinfAVX512},
	}
	nearRowsKernels = [...][3]nearKernel{
		AVX2:   {nearRowsL1AVX2, nearRowsL2AVX2, nearRowsLinfAVX2},
		AVX512: {nearRowsL1AVX512, nearRowsL2AVX512, nearRowsLinfAVX512},
	}
)

func (k scanKernel[Out]) run(s *Scan, rows []int32, out []Out) int {
	return k(start(s.Tile), start(s.TileBias), start(s.Queries), s.Stride, start(s.QueryBias),
		s.Axes/s.Norm.Group(), int(s.Limit), start(rows), len(rows), start(s.QueryLimits), start(s.LaneLimits), start(out))
}

func anyFast(s *Scan, rows []int32) int {
	if active == AVX512 && s.Norm == L2 && s.Axes == Chunk && s.LaneLimits == nil {
		return scanKernel[int32](anyOfChunkAVX512).run(s, rows, rows)
	}
	return anyKernels[active][column.One(s.LaneLimits != nil)][s.Norm].run(s, rows, rows)
}

func masksFast(s *Scan, rows []int32, masks []uint64) {
	masksKernels[active][column.One(s.LaneLimits != nil)][s.Norm].run(s, rows, masks)
}

func addScoresFast(s *Scan, rows []int32, masks []uint64, totals []uint16, shift int) {
	adds := [2][2]addKernel{{addScoresL2AVX2, addScoresOwnL2AVX2}, {addScoresL2AVX512, addScoresOwnL2AVX512}}
	add := adds[column.One(active == AVX512)][column.One(s.LaneLimits != nil)]
	add(start(s.Tile), start(s.TileBias), start(s.Queries), s.Stride, start(s.QueryBias),
		s.Axes/L2.Group(), int(s.Limit), start(rows), len(rows), start(s.QueryLimits), start(s.LaneLimits), start(masks), start(totals), shift)
}

func nearFast(b *Boxes, tiles, out []int32) int {
	near := nearBoxesKernels[active][b.Norm]
	if start(b.Lo) == start(b.Hi) {
		near = nearRowsKernels[active][b.Norm]
	}
	return near(start(b.BoxLo), start(b.BoxHi), start(b.Lo), start(b.Hi), b.Stride,
		b.Axes/b.Norm.Group(), int(b.Limit), start(tiles), len(tiles), start(out))
}

// dotShift is taken off the codes of a query, because VNNI multiplies unsigned bytes by signed ones.
const dotShift = 128

func hasDots() bool { return active == AVX512 && cpu.X86.HasAVX512VNNI }

type dotsKernel func(tile *byte, laneBias *int32, queries *byte, stride int, queryBias *int32, axes, limit int,
	queryLimits, laneLimits, rows *int32, n int, sums *int32, resume int, masks *uint64) int

// dotsKernels is indexed by whether rows have their own limits, and then by whether masks are wanted.
var dotsKernels = [2][2]dotsKernel{{dotsVNNI, dotsMasksVNNI}, {dotsOwnVNNI, dotsMasksOwnVNNI}}

func narrowFast(d *Dots, rows, sums []int32, masks []uint64) int {
	narrow := dotsKernels[column.One(d.LaneLimits != nil)][column.One(masks != nil)]
	return narrow(&d.Tile[d.From*Lanes], start(d.LaneBias), &d.Queries[d.From], d.Stride, start(d.QueryBias), d.To-d.From, int(d.Limit),
		start(d.QueryLimits), start(d.LaneLimits), start(rows), len(rows), start(sums), d.From, start(masks))
}

type foldKernel func(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)

// foldKernels is indexed by Elem, then by Op. Waiting for rows from memory bounds these, so AVX2
// serves both sets.
var foldKernels = [...][4]foldKernel{
	column.Uint8:   {sumAbsUint8, sumSquaresUint8, maxAbsUint8, dotUint8},
	column.Float32: {sumAbsFloat32, sumSquaresFloat32, maxAbsFloat32, dotFloat32},
	column.Float64: {sumAbsFloat64, sumSquaresFloat64, maxAbsFloat64, dotFloat64},
}

// foldFast folds the leading numbers of the leading pairs, and returns how many of each.
func foldFast(op Op, v column.Values, left, right []int32, out []float64) (pairs, numbers int) {
	pairs, numbers = len(left)&^3, v.Width&^3
	if v.Elem == column.Uint8 {
		// The kernel reads 16 bytes at a time and sums in 32 bits.
		pairs, numbers = len(left), v.Width
		if numbers < 16 || numbers > 1<<16 {
			return 0, 0
		}
	}
	if pairs == 0 || numbers == 0 {
		return 0, 0
	}
	foldKernels[v.Elem][op](start(v.Data), v.Stride(), numbers, start(left), start(right), pairs, start(out))
	return pairs, numbers
}

func multiplyFast(dst []float32, dstStride int, x []float32, n, stride int, strip []float32) {
	multiply := multiplyAVX2
	if active == AVX512 {
		multiply = multiplyAVX512
	}
	multiply(start(dst), 4*dstStride, start(x), 4*stride, n, start(strip), len(strip)/StripColumns)
}

func centreFast(dst []float32, elem column.Elem, row []byte, scale float32, centre []float32) (done int, squares float32) {
	done = len(centre) &^ (Chunk - 1)
	switch {
	case done == 0:
		return 0, 0
	case elem == column.Uint8:
		return done, centreUint8(start(dst), start(row), scale, start(centre), done)
	default:
		return done, centreFloat32(start(dst), start(row), scale, start(centre), done)
	}
}

func encloseFast(lo, hi, points []float32, stride int, rows []int32) {
	if len(rows) > 0 {
		encloseAVX2(start(lo), start(hi), len(lo), start(points), 4*stride, start(rows), len(rows))
	}
}

func quantizeFast(codes []byte, totals []Totals, point, lo []float32, scale, top float32) {
	quantizeAVX2(start(codes), &totals[0].Errors, start(point), start(lo), scale, top, len(point))
}

func squaredDistancesFast(out, points []float32, stride int, left, right []int32) {
	squaredDistancesAVX2(start(out), start(points), 4*stride, start(left), start(right), len(left))
}

type withinKernel func(out *byte, n int, tiles, query *uint64, words, limit int)

func countsBits() bool { return active == AVX512 && cpu.X86.HasAVX512VPOPCNTDQ }

// forBits chooses from a table that is indexed by whether AVX-512 can count bits, then by bias, then by words. Entry 0 takes any number of those.
func forBits[K withinKernel | markKernel](table *[2][2][5]K, b *Bits) K {
	return table[column.One(countsBits())][column.One(b.Biased)][b.Words*column.One(b.Words <= 4)]
}

var withinKernels = [2][2][5]withinKernel{
	{
		{withinAVX2, within1AVX2, within2AVX2, within3AVX2, within4AVX2},
		{withinBiasedAVX2, withinBiasedAVX2, withinBiased2AVX2, withinBiasedAVX2, withinBiased4AVX2},
	},
	{
		{withinAVX512, within1AVX512, within2AVX512, within3AVX512, within4AVX512},
		{withinBiasedAVX512, withinBiasedAVX512, withinBiased2AVX512, withinBiasedAVX512, withinBiased4AVX512},
	},
}

func withinFast(b *Bits, out []byte, tiles, query []uint64, limit int) {
	if len(out) > 0 {
		forBits(&withinKernels, b)(start(out), len(out), start(tiles), start(query), b.Words, limit)
	}
}

type markKernel func(marks *uint64, probes *int32, n int, tiles *uint64, tileBytes int, queries *uint64, queryBytes, words int) int

var markKernels = [2][2][5]markKernel{
	{
		{markAVX2, mark1AVX2, mark2AVX2, mark3AVX2, mark4AVX2},
		{markBiasedAVX2, markBiasedAVX2, markBiased2AVX2, markBiasedAVX2, markBiased4AVX2},
	},
	{
		{markAVX512, mark1AVX512, mark2AVX512, mark3AVX512, mark4AVX512},
		{markBiasedAVX512, markBiasedAVX512, markBiased2AVX512, markBiasedAVX512, markBiased4AVX512},
	},
}

func findFast(b *Bits, probes []Probe, queries []uint64, stride int, h *Hits) (hits int, done bool) {
	marks := forBits(&markKernels, b)(&h.marks[0], &probes[0].Query, len(probes), start(b.Tiles), 8*b.Stride(), start(queries), 8*stride, b.Words)
	return listMarks(&h.marks[0], marks, &probes[0].Query, &h.Queries[0], &h.Rows[0]), true
}

func fewEditsFast(data *byte, offsets *int64, left, right *int32, n int, table *int32) {
	fewEditsAVX2(data, offsets, left, right, n, table)
}

func sortFast(s *Sorter, set []uint32) bool {
	numbers, ranks := &s.lists[0], &s.lists[1]
	ranksAVX2(&numbers[0], copy(numbers[:], set), &ranks[0])
	for i, rank := range ranks[:len(set)] {
		set[rank] = numbers[i]
	}
	return true
}

func shortArcsFast(places []Place, left, right []int32, series *Series, out []float64) int {
	shortArcsAVX2(&places[0].Latitude, start(left), start(right), len(left), &series.HalfRadian, start(out))
	return len(left)
}
