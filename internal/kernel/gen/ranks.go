package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// ranks generates the counting of kernel.Sorter: for each number, how many are smaller. It reads and
// writes a multiple of 16.
func ranks() {
	function("ranksAVX2", "func(numbers *uint32, n int, out *uint32)")
	numbers, n, out, first, other := arg("numbers"), arg("n"), arg("out"), GP64(), GP64()
	XORQ(first, first)
	Label("sixteen")
	own, counts := avx2.vectors(2), avx2.vectors(2)
	for i := range own {
		own[i], counts[i] = avx2.load(Mem{Base: numbers, Index: first, Scale: 4, Disp: 32 * i}), avx2.zero()
	}
	MOVQ(n, other)
	Label("other")
	x := YMM()
	VPBROADCASTD(Mem{Base: numbers, Index: other, Scale: 4, Disp: -4}, x)
	for i := range own {
		VPSUBD(apply(VPCMPGTD, x, own[i]), counts[i], counts[i])
	}
	DECQ(other)
	JNZ(LabelRef("other"))
	for i, count := range counts {
		VMOVUPS(count, Mem{Base: out, Index: first, Scale: 4, Disp: 32 * i})
	}
	ADDQ(U8(16), first)
	CMPQ(first, n)
	JLT(LabelRef("sixteen"))
	finish()
}
