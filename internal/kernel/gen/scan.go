package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// scan generates kernel.Any, kernel.Masks, or with masks and totals kernel.AddScores.
type scan struct {
	isa           isa
	norm          norm
	masks, totals bool
	own           bool // Whether each query and each lane has a limit of its own.

	tile, rows, out reg.Register
	limit           reg.VecVirtual
}

func (g scan) generate() {
	name, out := "any", "int32"
	if g.totals {
		name, out = "addScores", "uint64, totals *uint16, shift int"
	} else if g.masks {
		name, out = "masks", "uint64"
	}
	if g.own {
		name += "Own"
	}
	function(name+g.norm.name+g.isa.name, "func(tile *byte, tileBias *uint16, queries *byte, stride int, "+
		"queryBias *uint16, groups, limit int, rows *int32, n int, queryLimits, laneLimits *uint16, out *"+out+") int")
	g.tile, g.rows, g.out, g.limit = arg("tile"), arg("rows"), arg("out"), g.isa.words("limit")
	left := arg("n")

	// As many queries at once as leave registers for their accumulators, then the rest singly.
	for _, block := range []int{g.isa.bytes / 16, 1} {
		label := fmt.Sprintf("by%d", block)
		Label(label)
		CMPQ(left, U8(block))
		JLT(LabelRef(label + "_end"))
		g.block(label, block)
		ADDQ(U8(4*block), g.rows)
		SUBQ(U8(block), left)
		JMP(LabelRef(label))
		Label(label + "_end")
	}
	SUBQ(arg("out"), g.out)
	SHRQ(U8(2), g.out)
	Store(g.out, ReturnIndex(0))
	finish()
}

func (g scan) block(label string, block int) {
	queries := make([]reg.Register, block)
	base, stride := arg("queries"), arg("stride")
	for r := range queries {
		queries[r] = GP64()
		MOVLQSX(Mem{Base: g.rows, Disp: 4 * r}, queries[r])
		IMULQ(stride, queries[r])
		ADDQ(base, queries[r])
	}

	// An L1 tile is too wide for the registers, and takes a pass for each vector of scores.
	vectors := g.norm.group * lanes / g.isa.bytes
	width := min(vectors, max(g.norm.fan, 2*lanes/g.isa.bytes))
	least := make([]reg.VecVirtual, block)
	for first := 0; first < vectors; first += width {
		sums := g.pass(fmt.Sprintf("%s_from%d", label, first), queries, first, width)
		if g.totals {
			g.addTotals(sums)
		}
		for r := range queries {
			all := g.norm.scores(g.isa, sums[r])
			if g.own {
				g.lessOwnLimits(all, r, first/g.norm.fan)
			}
			for i, scores := range all {
				switch {
				case g.masks:
					g.storeBits(scores, 8*r+(first/g.norm.fan+i)*g.isa.bytes/16)
				case least[r] == nil:
					least[r] = scores
				default:
					VPMINUW(scores, least[r], least[r])
				}
			}
		}
	}
	if g.masks {
		ADDQ(U8(8*block), g.out)
		return
	}
	// Always store the row, and step past it only if it is kept: no branch to mispredict.
	for r := range queries {
		row, next := GP32(), GP64()
		bits := g.isa.anyWithin(least[r], g.limit)
		MOVL(Mem{Base: g.rows, Disp: 4 * r}, row)
		MOVL(row, Mem{Base: g.out})
		LEAQ(Mem{Base: g.out, Disp: 4}, next)
		TESTL(bits.As32(), bits.As32())
		CMOVQNE(next, g.out)
	}
}

// lessOwnLimits leaves of a query's scores, which begin at the first vector of lanes, what exceeds both rows' limits.
func (g scan) lessOwnLimits(scores []reg.VecVirtual, query, first int) {
	row, own := GP64(), g.isa.vector()
	MOVLQSX(Mem{Base: g.rows, Disp: 4 * query}, row)
	VPBROADCASTW(Mem{Base: arg("queryLimits"), Index: row, Scale: 2}, own)
	laneLimits := arg("laneLimits")
	for i, v := range scores {
		larger := g.isa.vector()
		VPMAXUW(Mem{Base: laneLimits, Disp: (first + i) * g.isa.bytes}, own, larger)
		VPSUBUSW(larger, v, v)
	}
}

// addTotals makes the running totals the scores. They take 16 times the room of the masks.
func (g scan) addTotals(sums [][]reg.VecVirtual) {
	totals, shift := GP64(), XMM()
	MOVQ(g.out, totals)
	SUBQ(arg("out"), totals)
	SHLQ(U8(4), totals)
	ADDQ(arg("totals"), totals)
	VMOVQ(arg("shift"), shift)
	for r := range sums {
		for i, sum := range sums[r] {
			total := Mem{Base: totals, Disp: 2*lanes*r + i*g.isa.bytes}
			VPSRLW(shift, sum, sum)
			VPADDW(total, sum, sum)
			VMOVUPS(sum, total)
		}
	}
}

func (g scan) storeBits(scores reg.VecVirtual, offset int) {
	bits := g.isa.within(scores, g.limit)
	if g.isa == avx512 {
		MOVL(bits.As32(), Mem{Base: g.out, Disp: offset})
	} else {
		MOVW(bits.As16(), Mem{Base: g.out, Disp: offset})
	}
}

// pass accumulates width vectors of the tile, from the first, against each query.
func (g scan) pass(label string, queries []reg.Register, first, width int) [][]reg.VecVirtual {
	sums := make([][]reg.VecVirtual, len(queries))
	for r := range sums {
		sums[r] = g.isa.vectors(width)
	}
	if g.norm == l2 {
		g.startFromBiases(sums)
	}
	g.norm.groups(label, func(isFirst bool, tile, query reg.Register) {
		words := make([]reg.VecVirtual, len(queries))
		for r := range queries {
			words[r] = g.norm.broadcast(g.isa, at(queries[r], query, 0))
		}
		for i := range width {
			codes := g.isa.load(at(g.tile, tile, g.norm.offset(g.isa, first+i)))
			for r := range queries {
				g.accumulate(isFirst, codes, words[r], sums[r][i])
			}
		}
	})
	return sums
}

func (g scan) startFromBiases(sums [][]reg.VecVirtual) {
	biases, row := arg("queryBias"), GP64()
	for r := range sums {
		MOVLQSX(Mem{Base: g.rows, Disp: 4 * r}, row)
		VPBROADCASTW(Mem{Base: biases, Index: row, Scale: 2}, sums[r][len(sums[r])-1])
	}
	biases = arg("tileBias")
	for i := range sums[0] {
		bias := g.isa.load(Mem{Base: biases, Disp: i * g.isa.bytes})
		for r := range sums {
			VPADDW(bias, sums[r][len(sums[r])-1], sums[r][i])
		}
	}
}

func (g scan) accumulate(first bool, codes, word, sum reg.VecVirtual) {
	term := g.isa.vector()
	if first && g.norm != l2 {
		term = sum
	}
	switch g.norm {
	case l1:
		VPSADBW(word, codes, term)
		if !first {
			VPADDW(term, sum, sum)
		}
	case l2:
		VPMADDUBSW(word, codes, term)
		VPSUBW(term, sum, sum)
	case linf:
		VPSUBB(word, codes, term)
		VPABSB(term, term)
		if !first {
			VPMAXUB(term, sum, sum)
		}
	}
}
