package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// kernel.Bits.Find is two kernels. The first leaves a mark for each step of a probe that has a near lane, and the second
// lists those lanes. A mark has the probe's place in its top 16 bits, then the step's first row, then 16 bits for lanes.
const placeShift, rowShift = 48, 16

// The offsets of kernel.Probe's fields, and its size.
const (
	probeQuery = 4 * iota
	probeFrom
	probeTo
	probeLimit
	probeBytes
)

func field(probe reg.Register, offset int) reg.GPVirtual {
	value := GP64()
	MOVLQSX(Mem{Base: probe, Disp: offset}, value)
	return value
}

// firstTile returns the address of the tile with a probe's first row.
func firstTile(probe reg.Register) reg.GPVirtual {
	tile := field(probe, probeFrom)
	SHRQ(U8(3), tile)
	IMULQ(argAddress("tileBytes"), tile)
	ADDQ(argAddress("tiles"), tile)
	return tile
}

func queryOf(probe reg.Register) reg.GPVirtual {
	address := field(probe, probeQuery)
	IMULQ(argAddress("queryBytes"), address)
	ADDQ(argAddress("queries"), address)
	return address
}

func (g within) generateMarks() {
	function(g.name("mark"), "func(marks *uint64, probes *int32, n int, tiles *uint64, tileBytes int, queries *uint64, queryBytes, words int) int")
	marks, probe, last, marked, place := arg("marks"), arg("probes"), arg("n"), zeroed(), zeroed()
	IMUL3Q(U8(probeBytes), last, last)
	LEAQ(Mem{Base: probe, Index: last, Scale: 1, Disp: -probeBytes}, last)
	g.loadTables()

	Label("probe")
	g.prefetch(probe, last)
	address, query, limit := queryOf(probe), g.isa.vectors(g.words), g.isa.vector()
	for k, word := range query {
		VPBROADCASTQ(Mem{Base: address, Disp: 8 * k}, word)
	}
	VMOVQ(field(probe, probeLimit), limit.AsX())
	VPBROADCASTQ(limit.AsX(), limit)
	tiles, mark, end := firstTile(probe), field(probe, probeFrom), field(probe, probeTo)
	ANDQ(I8(-8), mark)
	for _, row := range []reg.Register{mark, end} {
		SHLQ(U8(rowShift), row)
		ADDQ(place, row)
	}

	Label("step")
	lanes, rows := g.step(tiles, address, query, limit)
	whole := GP64()
	LEAQ(Mem{Base: mark, Index: lanes.As64(), Scale: 1}, whole)
	MOVQ(whole, Mem{Base: marks, Index: marked, Scale: 8})
	NEGL(lanes.As32()) // Sets the carry unless they are 0.
	ADCQ(U8(0), marked)
	ADDQ(U32(rows<<rowShift), mark)
	CMPQ(mark, end)
	JCS(LabelRef("step"))

	one := GP64()
	MOVQ(U64(1<<placeShift), one)
	ADDQ(one, place)
	ADDQ(U8(probeBytes), probe)
	CMPQ(probe, last)
	JLS(LabelRef("probe"))
	Store(marked, ReturnIndex(0))
	finish()
}

// prefetch asks for the first rows of a later probe, and for a long query.
func (g within) prefetch(probe, last reg.Register) {
	const ahead = 12
	later := GP64()
	LEAQ(Mem{Base: probe, Disp: ahead * probeBytes}, later)
	CMPQ(later, last)
	CMOVQHI(last, later)
	if g.words != 1 {
		PREFETCHT0(Mem{Base: queryOf(later)})
	}
	tile := firstTile(later)
	for line := range min(max(g.words+1, 2), 3) {
		PREFETCHT0(Mem{Base: tile, Disp: 64 * line})
	}
}

// step returns the near lanes of the next tile, and how many rows it took. It takes two tiles if the query is in registers,
// except for the sketches of sets, whose ranges are short and seldom in the cache.
func (g within) step(tiles, address reg.Register, query []reg.VecVirtual, limit reg.VecVirtual) (lanes reg.GPVirtual, rows int) {
	next := func() []reg.VecVirtual {
		return g.tile(tiles, query, func() reg.Register {
			own := GP64()
			MOVQ(address, own)
			return own
		})
	}
	switch {
	case g.words == 0 || g.words == 2 && g.biased:
		return g.near(next(), limit), 8
	case g.isa == avx512:
		low, high := K(), K()
		VPCMPQ(U8(2), limit, next()[0], low)
		VPCMPQ(U8(2), limit, next()[0], high)
		KUNPCKBW(low, high, low)
		lanes = GP32()
		KMOVW(low, lanes)
	default:
		lanes = g.near(next(), limit)
		high := g.near(next(), limit)
		SHLL(U8(8), high)
		ORL(high, lanes)
	}
	return lanes, 16
}

// listMarks leaves out the lanes that lie outside their probe's range.
func listMarks() {
	function("listMarks", "func(marks *uint64, n int, probes, queries, rows *int32) int")
	marks, left, queries, rows, hits, table, eight := arg("marks"), arg("n"), arg("queries"), arg("rows"), zeroed(), GP64(), integers(8)
	LEAQ(setBits(), table)
	TESTQ(left, left)
	JZ(LabelRef("done"))

	Label("mark")
	lanes, first, probe := GP64(), GP64(), GP64()
	MOVWLZX(Mem{Base: marks}, lanes.As32())
	MOVL(Mem{Base: marks, Disp: rowShift / 8}, first.As32())
	MOVWLZX(Mem{Base: marks, Disp: placeShift / 8}, probe.As32())
	IMUL3Q(U8(probeBytes), probe, probe)
	ADDQ(argAddress("probes"), probe)
	from, to, bound := field(probe, probeFrom), field(probe, probeTo), zeroed()
	SUBQ(first, from)
	CMOVQLT(bound, from)
	SUBQ(first, to)
	MOVQ(U32(16), bound)
	CMPQ(to, bound)
	CMOVQGT(bound, to)
	BZHIQ(to, lanes, lanes)
	SHRXQ(from, lanes, lanes)
	SHLXQ(from, lanes, lanes)
	base, query := YMM(), YMM()
	VPBROADCASTD(Mem{Base: marks, Disp: rowShift / 8}, base)
	VPBROADCASTD(Mem{Base: probe, Disp: probeQuery}, query)
	for range 2 {
		part, found := GP64(), YMM()
		MOVBLZX(lanes.As8(), part.As32())
		VPMOVZXBD(Mem{Base: table, Index: part, Scale: 8}, found)
		VPADDD(base, found, found)
		VMOVUPS(found, Mem{Base: rows, Index: hits, Scale: 4})
		VMOVUPS(query, Mem{Base: queries, Index: hits, Scale: 4})
		POPCNTL(part.As32(), part.As32())
		ADDQ(part, hits)
		VPADDD(eight, base, base)
		SHRL(U8(8), lanes.As32())
	}
	ADDQ(U8(8), marks)
	DECQ(left)
	JNZ(LabelRef("mark"))

	Label("done")
	Store(hits, ReturnIndex(0))
	finish()
}
