package main

import (
	"fmt"
	"sync"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// within generates kernel.Bits.Within. With up to 4 words the query stays in registers; 0 stands for
// any number.
type within struct {
	isa    isa
	words  int
	biased bool

	counts, nibble, zero reg.VecVirtual // For counting bits by table, in AVX2.
}

// nibbleBits is the number of bits in each of 0 to 15, and then the mask of a nibble.
var nibbleBits = sync.OnceValue(func() Mem {
	table := GLOBL("nibbleBits", RODATA|NOPTR)
	for i, word := range []uint64{0x0302020102010100, 0x0403030203020201, 0x0f0f0f0f0f0f0f0f} {
		DATA(8*i, U64(word))
	}
	return table
})

func (g within) name(stem string) string {
	if g.biased {
		stem += "Biased"
	}
	if g.words > 0 {
		stem += fmt.Sprint(g.words)
	}
	return stem + g.isa.name
}

func (g *within) loadTables() {
	if g.isa == avx2 {
		g.counts, g.nibble, g.zero = YMM(), YMM(), avx2.zero()
		VBROADCASTI128(nibbleBits(), g.counts)
		VPBROADCASTQ(nibbleBits().Offset(16), g.nibble)
	}
}

func (g within) generate() {
	nibbleBits()
	function(g.name("within"), "func(out *byte, n int, tiles, query *uint64, words, limit int)")
	out, left, tiles, limit := arg("out"), arg("n"), arg("tiles"), g.isa.vector()
	VPBROADCASTQ(argAddress("limit"), limit)
	g.loadTables()
	query := g.isa.vectors(g.words)
	for k, word := range query {
		VPBROADCASTQ(Mem{Base: arg("query"), Disp: 8 * k}, word)
	}

	skips, run := g.words == 1 && !g.biased, GP64()
	if skips {
		g.skipFarTiles(out, left, tiles, run, query, limit)
	}
	Label("tile")
	MOVB(g.near(g.tile(tiles, query, func() reg.Register { return arg("query") }), limit).As8(), Mem{Base: out})
	INCQ(out)
	if skips {
		DECQ(run)
		JNZ(LabelRef("tile"))
		JMP(LabelRef("run"))
		Label("done")
	} else {
		DECQ(left)
		JNZ(LabelRef("tile"))
	}
	finish()
}

// tile counts the bits in which each lane differs, less its allowance, and moves past the tile. A query that is not
// in registers is read from an address, which the loop may change.
func (g within) tile(tiles reg.Register, query []reg.VecVirtual, address func() reg.Register) (sums []reg.VecVirtual) {
	if g.words > 0 {
		sums = g.differences(tiles, query)
	} else {
		sums = g.loop(tiles, address())
	}
	if g.biased {
		for i, sum := range sums {
			VPSUBQ(Mem{Base: tiles, Disp: 32 * i}, sum, sum)
		}
		ADDQ(U8(64), tiles)
	}
	return sums
}

// skipFarTiles tests eight tiles at once by their least count. Where that is within the limit more near rows
// are likely, and it goes on to a long run of single tiles. It does so too for a short scan, and for the last few.
func (g within) skipFarTiles(out, left, tiles, run reg.Register, query []reg.VecVirtual, limit reg.VecVirtual) {
	const eight, long = 8, 64
	MOVQ(left, run)
	CMPQ(left, U8(long))
	JLT(LabelRef("singly"))
	Label("run")
	MOVQ(left, run)
	CMPQ(left, U8(eight))
	JLT(LabelRef("singly"))
	var least reg.VecVirtual
	for range eight {
		for _, sum := range g.differences(tiles, query) {
			if least == nil {
				least = sum
			} else {
				VPMINUD(sum, least, least)
			}
		}
	}
	near := GP32()
	if g.isa == avx512 {
		k := K()
		VPCMPQ(U8(2), limit, least, k)
		KMOVW(k, near)
	} else {
		VPCMPGTQ(limit, least, least)
		VMOVMSKPD(least, near)
		XORL(U8(15), near)
	}
	TESTL(near, near)
	JNZ(LabelRef("near"))
	MOVQ(U32(0), Mem{Base: out})
	ADDQ(U8(eight), out)
	SUBQ(U8(eight), left)
	JMP(LabelRef("run"))
	Label("near")
	SUBQ(U32(64*eight), tiles)
	MOVQ(U32(long), run)
	CMPQ(left, run)
	CMOVQLT(left, run)
	Label("singly")
	SUBQ(run, left)
	TESTQ(run, run)
	JZ(LabelRef("done"))
}

func (g within) loop(tiles, query reg.Register) (sums []reg.VecVirtual) {
	for range 64 / g.isa.bytes {
		sums = append(sums, g.isa.zero())
	}
	left := arg("words")
	for _, words := range []int{4, 1} {
		label, own := fmt.Sprint("words", words), g.isa.vectors(words)
		CMPQ(left, U8(words))
		JLT(LabelRef(label + "_end"))
		Label(label)
		for k, word := range own {
			VPBROADCASTQ(Mem{Base: query, Disp: 8 * k}, word)
		}
		for i, more := range g.differences(tiles, own) {
			VPADDQ(more, sums[i], sums[i])
		}
		ADDQ(U8(8*words), query)
		SUBQ(U8(words), left)
		CMPQ(left, U8(words))
		JGE(LabelRef(label))
		Label(label + "_end")
	}
	return sums
}

// differences counts, for each lane, the bits in which the next words differ, and moves past them.
func (g within) differences(tiles reg.Register, query []reg.VecVirtual) []reg.VecVirtual {
	sums := g.isa.vectors(64 / g.isa.bytes)
	for i, sum := range sums {
		for k, word := range query {
			x := sum
			if k > 0 {
				x = g.isa.vector()
			}
			g.count(Mem{Base: tiles, Disp: 64*k + 32*i}, word, x)
			if k > 0 {
				VPADDQ(x, sum, sum)
			}
		}
		if g.isa == avx2 {
			VPSADBW(g.zero, sum, sum)
		}
	}
	ADDQ(U32(64*len(query)), tiles)
	return sums
}

// count leaves a count for each lane under AVX-512, and for each byte under AVX2.
func (g within) count(from Mem, word, x reg.VecVirtual) {
	if g.isa == avx512 {
		VPXORQ(from, word, x)
		VPOPCNTQ(x, x)
		return
	}
	high := YMM()
	VPXOR(from, word, x)
	VPSRLW(U8(4), x, high)
	for _, half := range []reg.VecVirtual{x, high} {
		VPAND(g.nibble, half, half)
		VPSHUFB(half, g.counts, half)
	}
	VPADDB(high, x, x)
}

// near returns a bit for each lane of a tile that is within the limit.
func (g within) near(sums []reg.VecVirtual, limit reg.VecVirtual) reg.GPVirtual {
	low, high := GP32(), GP32()
	if g.isa == avx512 {
		k := K()
		VPCMPQ(U8(2), limit, sums[0], k)
		KMOVW(k, low)
	} else {
		for i, over := range []reg.GPVirtual{low, high} {
			VPCMPGTQ(limit, sums[i], sums[i])
			VMOVMSKPD(sums[i], over)
		}
		SHLL(U8(4), high)
		ORL(high, low)
		XORL(U32(255), low)
	}
	return low
}
