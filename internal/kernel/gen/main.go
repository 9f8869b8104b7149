// Command gen writes the amd64 assembly of package kernel. The Go loop that each function must
// equal is in that package.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("!purego")
	for _, set := range []isa{avx2, avx512} {
		for _, n := range []norm{l1, l2, linf} {
			for _, own := range []bool{false, true} {
				scan{isa: set, norm: n, own: own}.generate()
				scan{isa: set, norm: n, own: own, masks: true}.generate()
			}
			near{isa: set, norm: n}.generate()
			near{isa: set, norm: n, boxes: true}.generate()
		}
		scan{isa: set, norm: l2, masks: true, totals: true}.generate()
		scan{isa: set, norm: l2, masks: true, totals: true, own: true}.generate()
		multiply(set)
		for _, g := range []within{{words: 0}, {words: 1}, {words: 2}, {words: 3}, {words: 4}, {biased: true}, {words: 2, biased: true}, {words: 4, biased: true}} {
			g.isa = set
			g.generate()
			g.generateMarks()
		}
	}
	for _, op := range []fold{sumAbs, sumSquares, maxAbs, dot} {
		foldBytes(op)
		foldFloats(op, 4)
		foldFloats(op, 8)
	}
	for _, own := range []bool{false, true} {
		dots{own: own}.generate()
		dots{own: own, masks: true}.generate()
	}
	anyOfChunk()
	centre(1)
	centre(4)
	enclose()
	quantize()
	squaredDistances()
	listMarks()
	shortArcs()
	fewEdits()
	ranks()
	prefetch()
	Generate()
}

// function begins a kernel, which keeps none of its pointers.
func function(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

// arg loads an integer or pointer argument.
func arg(name string) reg.Register { return Load(Param(name), GP64()) }

func finish() {
	VZEROUPPER()
	RET()
}

func prefetch() {
	function("prefetch", "func(address *byte)")
	PREFETCHT0(operand.Mem{Base: arg("address")})
	RET()
}
