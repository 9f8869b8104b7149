package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// anyOfChunk generates kernel.Any for the first eight axes under L2, where most sweeps spend their time. That much
// of a tile fits the registers of AVX-512.
func anyOfChunk() {
	const groups, halves = 4, 2
	function("anyOfChunkAVX512", "func(tile *byte, tileBias *uint16, queries *byte, stride int, "+
		"queryBias *uint16, groups, limit int, rows *int32, n int, queryLimits, laneLimits *uint16, out *int32) int")
	var codes [groups][halves]reg.VecVirtual
	var biases [halves]reg.VecVirtual
	tile, tileBias := arg("tile"), arg("tileBias")
	for half := range halves {
		biases[half] = avx512.load(Mem{Base: tileBias, Disp: 64 * half})
		for group := range groups {
			codes[group][half] = avx512.load(Mem{Base: tile, Disp: 64 * (halves*group + half)})
		}
	}
	queries, stride, queryBias, rows, n, out := arg("queries"), arg("stride"), arg("queryBias"), arg("rows"), arg("n"), arg("out")
	limit, next, kept := avx512.words("limit"), zeroed(), zeroed()
	TESTQ(n, n)
	JZ(LabelRef("done"))

	Label("row")
	row, query, own := GP64(), GP64(), ZMM()
	MOVLQSX(Mem{Base: rows, Index: next, Scale: 4}, row)
	MOVQ(row, query)
	IMULQ(stride, query)
	VPBROADCASTW(Mem{Base: queryBias, Index: row, Scale: 2}, own)
	sums := avx512.vectors(halves)
	for half, sum := range sums {
		VPADDW(biases[half], own, sum)
	}
	for group := range groups {
		word := l2.broadcast(avx512, at(queries, query, l2.word*group))
		for half, sum := range sums {
			scan{isa: avx512, norm: l2}.accumulate(false, codes[group][half], word, sum)
		}
	}
	VPMINUW(sums[1], sums[0], sums[0])
	near := avx512.anyWithin(sums[0], limit)
	MOVL(row.As32(), Mem{Base: out, Index: kept, Scale: 4})
	NEGL(near.As32()) // Sets the carry unless no lane is near.
	ADCQ(U8(0), kept)
	INCQ(next)
	CMPQ(next, n)
	JLT(LabelRef("row"))

	Label("done")
	Store(kept, ReturnIndex(0))
	finish()
}
