package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// dots generates kernel.Dots.Narrow for AVX-512 with VNNI. Tile and queries begin at the span.
type dots struct {
	masks bool // Whether it stores masks in the place of sums.
	own   bool // Whether each query and each lane has a limit of its own.

	next, kept reg.Register // Places in the list of rows.
}

const (
	dotVectors = 4 // That hold a query's 64 sums.
	dotBlock   = 6 // Queries at once. Their sums fill the registers that a group of the tile leaves.
)

func (g dots) generate() {
	name := "dots"
	if g.masks {
		name += "Masks"
	}
	if g.own {
		name += "Own"
	}
	function(name+"VNNI", "func(tile *byte, laneBias *int32, queries *byte, stride int, queryBias *int32, axes, limit int, "+
		"queryLimits, laneLimits, rows *int32, n int, sums *int32, resume int, masks *uint64) int")
	g.next, g.kept = zeroed(), zeroed()
	for _, block := range []int{dotBlock, 2, 1} {
		label, end := fmt.Sprintf("by%d", block), GP64()
		Label(label)
		LEAQ(Mem{Base: g.next, Disp: block}, end)
		CMPQ(end, argAddress("n"))
		JGT(LabelRef(label + "_end"))
		sums := g.begin(label, block)
		g.multiply(label, sums)
		g.judge(label, sums)
		ADDQ(U8(block), g.next)
		JMP(LabelRef(label))
		Label(label + "_end")
	}
	Store(g.kept, ReturnIndex(0))
	finish()
}

// sumsAt returns the address of the sums at a place in the list.
func sumsAt(place reg.Register) Mem {
	address := GP64()
	IMUL3Q(U32(4*lanes), place, address)
	ADDQ(argAddress("sums"), address)
	return Mem{Base: address}
}

func zeroed() reg.GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

func (g dots) row(rows reg.Register, r int) reg.GPVirtual {
	row := GP64()
	MOVLQSX(Mem{Base: rows, Index: g.next, Scale: 4, Disp: 4 * r}, row)
	return row
}

// laneTerms returns what each lane adds to a sum before it is judged: less its bias, and plus a limit that all share.
func (g dots) laneTerms() []reg.VecVirtual {
	terms, limit, address := avx512.vectors(dotVectors), ZMM(), arg("laneBias")
	if g.own {
		VPBROADCASTD(zeroed().As32(), limit)
	} else {
		VPBROADCASTD(argAddress("limit"), limit)
	}
	for i, term := range terms {
		VPSUBD(Mem{Base: address, Disp: 64 * i}, limit, term)
	}
	return terms
}

// begin returns each query's sums: the lanes' terms, plus those of any earlier spans.
func (g dots) begin(label string, block int) (sums [][]reg.VecVirtual) {
	terms := g.laneTerms()
	for range block {
		own := avx512.vectors(dotVectors)
		for i, sum := range own {
			VMOVAPS(terms[i], sum)
		}
		sums = append(sums, own)
	}
	CMPQ(argAddress("resume"), U8(0))
	JEQ(LabelRef(label + "_begun"))
	earlier := sumsAt(g.next)
	for r := range sums {
		for i, sum := range sums[r] {
			VPADDD(earlier.Offset(4*lanes*r+64*i), sum, sum)
		}
	}
	Label(label + "_begun")
	return sums
}

func (g dots) multiply(label string, sums [][]reg.VecVirtual) {
	queries, rows := make([]reg.Register, len(sums)), arg("rows")
	for r := range queries {
		queries[r] = g.row(rows, r)
		IMULQ(argAddress("stride"), queries[r])
		ADDQ(argAddress("queries"), queries[r])
	}
	tile, axis := arg("tile"), zeroed()
	Label(label + "_group")
	codes := make([]reg.VecVirtual, dotVectors)
	for i := range codes {
		codes[i] = avx512.load(Mem{Base: tile, Disp: 64 * i})
	}
	for r, query := range queries {
		group := ZMM()
		VPBROADCASTD(at(query, axis, 0), group)
		for i, sum := range sums[r] {
			VPDPBUSD(group, codes[i], sum)
		}
	}
	ADDQ(U32(4*lanes), tile)
	ADDQ(U8(4), axis)
	CMPQ(axis, argAddress("axes"))
	JLT(LabelRef(label + "_group"))
}

// judge keeps the rows with a lane in reach. Most blocks have none, and then nothing is stored.
func (g dots) judge(label string, sums [][]reg.VecVirtual) {
	rows, reached, some := arg("rows"), make([]reg.Register, len(sums)), K()
	for r := range sums {
		row := g.row(rows, r)
		excess := g.excess(sums[r], row)
		largest := ZMM()
		VPMAXSD(excess(1), excess(0), largest)
		VPMAXSD(excess(2), largest, largest)
		VPMAXSD(excess(3), largest, largest)
		reached[r] = reaching(largest, row)
		if r == 0 {
			KMOVW(reached[r], some)
		} else {
			KORW(reached[r], some, some)
		}
	}
	KORTESTW(some, some)
	JZ(LabelRef(label + "_judged"))
	bits := make([]reg.GPVirtual, len(sums))
	for r := range bits {
		bits[r] = GP64()
		KMOVW(reached[r], bits[r].As32())
	}
	var terms []reg.VecVirtual
	if !g.masks {
		terms = g.laneTerms()
	}
	for r := range sums { // Each row is stored, and stepped past only if it is kept: no more branches to mispredict.
		row := g.row(rows, r)
		MOVL(row.As32(), Mem{Base: rows, Index: g.kept, Scale: 4})
		if g.masks {
			g.storeMask(sums[r], row)
		} else {
			later := sumsAt(g.kept)
			for i, sum := range sums[r] {
				VPSUBD(terms[i], sum, sum)
				VMOVUPS(sum, later.Offset(64*i))
			}
		}
		NEGQ(bits[r]) // Sets the carry unless they are 0.
		ADCQ(U8(0), g.kept)
	}
	Label(label + "_judged")
}

// excess returns a way to get each vector of a row's sums with its limits in it.
func (g dots) excess(sums []reg.VecVirtual, row reg.Register) func(i int) reg.VecVirtual {
	if !g.own {
		return func(i int) reg.VecVirtual { return sums[i] }
	}
	own, laneLimits := ZMM(), arg("laneLimits")
	VPBROADCASTD(Mem{Base: arg("queryLimits"), Index: row, Scale: 4}, own)
	return func(i int) reg.VecVirtual {
		x := ZMM()
		VPMAXSD(Mem{Base: laneLimits, Disp: 64 * i}, own, x)
		VPADDD(sums[i], x, x)
		return x
	}
}

// reaching returns the mask of the sums that reach a query's bias.
func reaching(sums reg.VecVirtual, row reg.Register) reg.Register {
	const notLess = 5
	k := K()
	VPCMPD_BCST(U8(notLess), Mem{Base: arg("queryBias"), Index: row, Scale: 4}, sums, k)
	return k
}

func (g dots) storeMask(sums []reg.VecVirtual, row reg.Register) {
	excess, low, high := g.excess(sums, row), K(), K()
	KUNPCKWD(reaching(excess(0), row), reaching(excess(1), row), low)
	KUNPCKWD(reaching(excess(2), row), reaching(excess(3), row), high)
	KUNPCKDQ(low, high, low)
	KMOVQ(low, Mem{Base: arg("masks"), Index: g.kept, Scale: 8})
}
