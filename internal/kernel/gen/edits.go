package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The rows of fewEdits' table, which has a column for each pair. The first four have a bit for each byte
// of the left text that matches on a diagonal.
const (
	belowRow = iota
	levelRow
	aboveRow
	goalRow // The diagonal on which both texts end.
	lengthRow
	gapRow // How much longer the right text is.
)

const (
	tableColumns = 256
	longestLeft  = 28 // Two edits past its end, a place is still a positive 32-bit number.
)

func cell(table, pair reg.Register, row int) Mem {
	return Mem{Base: table, Index: pair, Scale: 4, Disp: 4 * tableColumns * row}
}

// fewEdits generates kernel.FewEdits, which leaves its answers in the table's first row. One loop
// compares the texts, and is short so that the processor waits for many at once. The other judges 8 pairs at a time.
func fewEdits() {
	function("fewEditsAVX2", "func(data *byte, offsets *int64, left, right *int32, n int, table *int32)")
	table, n := arg("table"), arg("n")
	compareTexts(table, n)
	judgeMatches(table, n)
	finish()
}

func compareTexts(table, n reg.Register) {
	data, offsets, left, right, pair := arg("data"), arg("offsets"), arg("left"), arg("right"), GP64()
	text := func(side reg.Register) (start, length reg.GPVirtual) {
		row := GP64()
		start, length = GP64(), GP64()
		MOVLQSX(Mem{Base: side, Index: pair, Scale: 4}, row)
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8}, start)
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, length)
		SUBQ(start, length)
		return start, length
	}
	XORQ(pair, pair)
	Label("pair")
	a, length := text(left)
	b, gap := text(right)
	ADDQ(data, b)
	SUBQ(length, gap)
	MOVL(length.As32(), cell(table, pair, lengthRow))
	MOVL(gap.As32(), cell(table, pair, gapRow))
	ADDQ(U8(4), gap) // A wide gap needs no diagonal, and must not lead outside the margin.
	ANDQ(U8(7), gap)
	own := avx2.load(Mem{Base: data, Index: a, Scale: 1})
	for row, other := range []Mem{{Base: b, Disp: -1}, {Base: b}, {Base: b, Disp: 1}, {Base: b, Index: gap, Scale: 1, Disp: -4}} {
		equal, mask := YMM(), GP32()
		VPCMPEQB(other, own, equal)
		VPMOVMSKB(equal, mask)
		MOVL(mask, cell(table, pair, row))
	}
	INCQ(pair)
	CMPQ(pair, n)
	JLT(LabelRef("pair"))
}

// judgeMatches is Ukkonen's method, with a place in the left text as a single bit. What follows the texts
// does no harm: edits never fall along a diagonal, so a path that ends late is no shorter.
func judgeMatches(table, n reg.Register) {
	pair, zero, ones := GP64(), avx2.zero(), integers(-1)
	XORQ(pair, pair)
	Label("eight")
	length, gap := avx2.load(cell(table, pair, lengthRow)), avx2.load(cell(table, pair, gapRow))
	inside := binary(VPXOR, apply(VPSLLVD, length, ones), ones)
	later := func(place reg.VecVirtual) reg.VecVirtual { return apply(VPADDD, place, place) }
	// slide moves a place along a diagonal, to its next mismatch or past the text.
	slide := func(place reg.VecVirtual, row int) reg.VecVirtual {
		stops := binary(VPANDN, apply(VPSUBD, place, zero), binary(VPAND, cell(table, pair, row), inside))
		return binary(VPAND, stops, apply(VPSUBD, stops, zero))
	}
	onGoal := func(place reg.VecVirtual, diagonal int) reg.VecVirtual {
		return binary(VPAND, place, apply(VPCMPEQD, gap, integers(diagonal)))
	}
	// edit returns where one edit takes a place on the goal's diagonal, or 0 if it cannot.
	edit := func(place reg.VecVirtual, diagonal int) reg.VecVirtual {
		next := later(place)
		return binary(VPOR, binary(VPOR, onGoal(next, diagonal-1), onGoal(next, diagonal)), onGoal(place, diagonal+1))
	}
	mismatches, edits := binary(VPANDN, inside, avx2.load(cell(table, pair, goalRow))), integers(3)
	try := func(place reg.VecVirtual) { VPADDD(apply(VPCMPGTD, mismatches, place), edits, edits) }

	try(onGoal(integers(1), 0))
	first := slide(integers(1), levelRow)
	try(edit(first, 0))
	furthest := edit(slide(first, aboveRow), 1)
	VPMAXSD(edit(slide(later(first), levelRow), 0), furthest, furthest)
	VPMAXSD(edit(slide(later(first), belowRow), -1), furthest, furthest)
	try(furthest)

	VMOVUPS(binary(VPOR, edits, apply(VPCMPGTD, integers(longestLeft), length)), cell(table, pair, 0))
	ADDQ(U8(8), pair)
	CMPQ(pair, n)
	JLT(LabelRef("eight"))
}
