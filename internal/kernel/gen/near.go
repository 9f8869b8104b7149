package main

import (
	"fmt"
	"sync"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// near generates kernel.Near, for tiles of boxes or, with one load fewer, of rows.
type near struct {
	isa   isa
	norm  norm
	boxes bool

	out        reg.Register
	limit, ids reg.VecVirtual
}

// setBits lists, for each byte, the positions of its set bits.
var setBits = sync.OnceValue(func() Mem {
	table := GLOBL("setBits", RODATA|NOPTR)
	for mask := range 256 {
		var positions uint64
		for bit := 7; bit >= 0; bit-- {
			if mask>>bit&1 == 1 {
				positions = positions<<8 | uint64(bit)
			}
		}
		DATA(8*mask, U64(positions))
	}
	return table
})

// counting is the 32-bit integers 0 to 16.
var counting = sync.OnceValue(func() Mem {
	table := GLOBL("counting", RODATA|NOPTR)
	for i := range 17 {
		DATA(4*i, U32(i))
	}
	return table
})

func (g near) generate() {
	name := "nearRows"
	if g.boxes {
		name = "nearBoxes"
	}
	setBits()
	counting()
	function(name+g.norm.name+g.isa.name,
		"func(boxLo, boxHi, lo, hi *byte, stride, groups, limit int, tiles *int32, n int, out *int32) int")
	g.out, g.limit, g.ids = arg("out"), g.isa.words("limit"), g.isa.vector()
	tiles, left := arg("tiles"), arg("n")
	TESTQ(left, left)
	JZ(LabelRef("done"))

	Label("tile")
	VPBROADCASTD(Mem{Base: tiles}, g.ids)
	VPSLLD(U8(6), g.ids, g.ids)
	if g.isa == avx512 {
		VPADDD(counting(), g.ids, g.ids)
	}
	offset, lo := GP64(), arg("lo")
	MOVLQSX(Mem{Base: tiles}, offset)
	IMULQ(arg("stride"), offset)
	ADDQ(offset, lo)
	hi := lo
	if g.boxes {
		hi = arg("hi")
		ADDQ(offset, hi)
	}
	vectors := g.norm.group * lanes / g.isa.bytes
	width := min(vectors, 8)
	for first := 0; first < vectors; first += width {
		for _, scores := range g.norm.scores(g.isa, g.pass(lo, hi, first, width)) {
			g.list(g.isa.within(scores, g.limit))
		}
	}
	ADDQ(U8(4), tiles)
	DECQ(left)
	JNZ(LabelRef("tile"))

	Label("done")
	SUBQ(arg("out"), g.out)
	SHRQ(U8(2), g.out)
	Store(g.out, ReturnIndex(0))
	finish()
}

func (g near) pass(lo, hi reg.Register, first, width int) []reg.VecVirtual {
	sums, boxLo, boxHi := g.isa.vectors(width), arg("boxLo"), arg("boxHi")
	g.norm.groups(fmt.Sprintf("from%d", first), func(isFirst bool, tile, query reg.Register) {
		low, high := g.norm.broadcast(g.isa, at(boxLo, query, 0)), g.norm.broadcast(g.isa, at(boxHi, query, 0))
		for i, sum := range sums {
			offset := g.norm.offset(g.isa, first+i)
			above, below := g.isa.load(at(lo, tile, offset)), g.isa.vector()
			if g.boxes {
				VPSUBUSB(at(hi, tile, offset), low, below)
			} else {
				VPSUBUSB(above, low, below)
			}
			VPSUBUSB(high, above, above)
			term := above
			if isFirst {
				term = sum
			}
			// At most one side has a gap, so their difference in size is the gap.
			switch g.norm {
			case l1:
				VPSADBW(below, above, term)
			case l2:
				VPADDB(below, above, above)
				VPMADDUBSW(above, above, term)
			case linf:
				VPADDB(below, above, term)
			}
			if !isFirst && g.norm == linf {
				VPMAXUB(term, sum, sum)
			} else if !isFirst {
				VPADDUSW(term, sum, sum)
			}
		}
	})
	return sums
}

// list appends the ids of the lanes whose bits are set, half of the bits at a time.
func (g near) list(bits reg.GPVirtual) {
	half, step := g.isa.bytes/4, g.isa.vector()
	VPBROADCASTD(counting().Offset(4*half), step)
	for range 2 {
		part, ids := GP64(), g.isa.vector()
		if g.isa == avx512 {
			k := K()
			MOVWLZX(bits.As16(), part.As32())
			KMOVW(part.As32(), k)
			VPCOMPRESSD_Z(g.ids, k, ids)
		} else {
			table := GP64()
			LEAQ(setBits(), table)
			MOVBLZX(bits.As8(), part.As32())
			VPMOVZXBD(Mem{Base: table, Index: part, Scale: 8}, ids)
			VPADDD(g.ids, ids, ids)
		}
		VMOVUPS(ids, Mem{Base: g.out})
		POPCNTL(part.As32(), part.As32())
		LEAQ(Mem{Base: g.out, Index: part, Scale: 4}, g.out)
		VPADDD(step, g.ids, g.ids)
		SHRL(U8(half), bits.As32())
	}
}
