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
		g.judge(sums)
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

// begin returns each query's sums: those of the earlier spans, or zeros.
func (g dots) begin(label string, block int) (sums [][]reg.VecVirtual) {
	zero := ZMM()
	VPBROADCASTD(zeroed().As32(), zero)
	for range block {
		own := avx512.vectors(dotVectors)
		for _, sum := range own {
			VMOVAPS(zero, sum)
		}
		sums = append(sums, own)
	}
	CMPQ(argAddress("resume"), U8(0))
	JEQ(LabelRef(label + "_begun"))
	earlier := sumsAt(g.next)
	for r := range sums {
		for i, sum := range sums[r] {
			VMOVUPS(earlier.Offset(4*lanes*r+64*i), sum)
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

// judge always stores a row, and steps past it only if it is kept: no branch to mispredict.
func (g dots) judge(sums [][]reg.VecVirtual) {
	biases, address := make([]reg.VecVirtual, dotVectors), arg("laneBias")
	for i := range biases {
		biases[i] = avx512.load(Mem{Base: address, Disp: 64 * i})
		if !g.own {
			VPSUBD_BCST(argAddress("limit"), biases[i], biases[i])
		}
	}
	rows := arg("rows")
	for r := range sums {
		row := g.row(rows, r)
		MOVL(row.As32(), Mem{Base: rows, Index: g.kept, Scale: 4})
		if !g.masks {
			later := sumsAt(g.kept)
			for i, sum := range sums[r] {
				VMOVUPS(sum, later.Offset(64*i))
			}
		}
		for i, sum := range sums[r] {
			VPSUBD(biases[i], sum, sum)
		}
		if g.own {
			addOwnLimits(sums[r], row)
		}
		bits := g.reaching(sums[r], row)
		NEGQ(bits) // Sets the carry unless they are 0.
		ADCQ(U8(0), g.kept)
	}
}

func addOwnLimits(sums []reg.VecVirtual, row reg.Register) {
	own, laneLimits := ZMM(), arg("laneLimits")
	VPBROADCASTD(Mem{Base: arg("queryLimits"), Index: row, Scale: 4}, own)
	for i, sum := range sums {
		larger := ZMM()
		VPMAXSD(Mem{Base: laneLimits, Disp: 64 * i}, own, larger)
		VPADDD(larger, sum, sum)
	}
}

// reaching returns a number that is 0 unless some sum reaches the query's bias, and stores the mask if that is wanted.
func (g dots) reaching(sums []reg.VecVirtual, row reg.Register) reg.Register {
	const notLess = 5
	bias, bits := ZMM(), GP64()
	VPBROADCASTD(Mem{Base: arg("queryBias"), Index: row, Scale: 4}, bias)
	compare := func(sum reg.VecVirtual) reg.Register {
		k := K()
		VPCMPD(U8(notLess), bias, sum, k)
		return k
	}
	if !g.masks {
		VPMAXSD(sums[1], sums[0], sums[0])
		VPMAXSD(sums[3], sums[2], sums[2])
		VPMAXSD(sums[2], sums[0], sums[0])
		KMOVW(compare(sums[0]), bits.As32())
		return bits
	}
	low, high := K(), K()
	KUNPCKWD(compare(sums[0]), compare(sums[1]), low)
	KUNPCKWD(compare(sums[2]), compare(sums[3]), high)
	KUNPCKDQ(low, high, low)
	KMOVQ(low, bits)
	MOVQ(bits, Mem{Base: arg("masks"), Index: g.kept, Scale: 8})
	return bits
}
