package main

import (
	"fmt"
	"sync"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fold is kernel.Op.
type fold string

const (
	sumAbs     fold = "sumAbs"
	sumSquares fold = "sumSquares"
	maxAbs     fold = "maxAbs"
	dot        fold = "dot"
)

const foldSignature = "func(data *byte, stride, numbers int, left, right *int32, pairs int, out *float64)"

// withoutSign fills a vector with a mask that clears the sign of floats of the given size.
func withoutSign(size int) reg.VecVirtual {
	mask := YMM()
	VPCMPEQD(mask, mask, mask)
	if size == 8 {
		VPSRLQ(U8(1), mask, mask)
	} else {
		VPSRLD(U8(1), mask, mask)
	}
	return mask
}

// rowsOf returns the addresses of n rows of one side, from the given pair.
func rowsOf(side string, pair reg.Register, n int) []reg.Register {
	rows, ids := make([]reg.Register, n), arg(side)
	for i := range rows {
		rows[i] = GP64()
		MOVLQSX(Mem{Base: ids, Index: pair, Scale: 4, Disp: 4 * i}, rows[i])
		IMULQ(argAddress("stride"), rows[i])
		ADDQ(argAddress("data"), rows[i])
	}
	return rows
}

func argAddress(name string) Mem {
	basic, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// foldFloats takes four pairs at a time. It works out four terms of each, then transposes them so
// that every pair has one lane in which to add its terms in order.
func foldFloats(op fold, size int) {
	function(fmt.Sprintf("%sFloat%d", op, 8*size), foldSignature)
	pair, mask := GP64(), withoutSign(8)
	XORL(pair.As32(), pair.As32())

	Label("pairs")
	left, right := rowsOf("left", pair, 4), rowsOf("right", pair, 4)
	total, k := avx2.zero(), GP64()
	XORL(k.As32(), k.As32())
	load := func(row reg.Register) reg.VecVirtual {
		from := Mem{Base: row, Index: k, Scale: uint8(size)}
		if size == 8 {
			return avx2.load(from)
		}
		v := YMM()
		VCVTPS2PD(from, v)
		return v
	}

	Label("numbers")
	terms := make([]reg.VecVirtual, 4)
	for i := range terms {
		terms[i] = floatTerms(op, load(left[i]), load(right[i]), mask)
	}
	for _, term := range transpose(terms) {
		if op == maxAbs {
			VMAXPD(term, total, total)
		} else {
			VADDPD(term, total, total)
		}
	}
	ADDQ(U8(4), k)
	CMPQ(k, argAddress("numbers"))
	JLT(LabelRef("numbers"))

	VMOVUPD(total, Mem{Base: arg("out"), Index: pair, Scale: 8})
	ADDQ(U8(4), pair)
	CMPQ(pair, argAddress("pairs"))
	JLT(LabelRef("pairs"))
	finish()
}

func floatTerms(op fold, a, b, mask reg.VecVirtual) reg.VecVirtual {
	if op == dot {
		VMULPD(b, a, a)
		return a
	}
	VSUBPD(b, a, a)
	if op == sumSquares {
		VMULPD(a, a, a)
	} else {
		VANDPD(mask, a, a)
	}
	return a
}

func transpose(rows []reg.VecVirtual) []reg.VecVirtual {
	mixed, columns := avx2.vectors(4), avx2.vectors(4)
	VUNPCKLPD(rows[1], rows[0], mixed[0])
	VUNPCKHPD(rows[1], rows[0], mixed[1])
	VUNPCKLPD(rows[3], rows[2], mixed[2])
	VUNPCKHPD(rows[3], rows[2], mixed[3])
	VINSERTF128(U8(1), mixed[2].AsX(), mixed[0], columns[0])
	VINSERTF128(U8(1), mixed[3].AsX(), mixed[1], columns[1])
	VPERM2F128(U8(0x31), mixed[2], mixed[0], columns[2])
	VPERM2F128(U8(0x31), mixed[3], mixed[1], columns[3])
	return columns
}

// lastBytes is 16 clear bytes and 16 set ones: from offset n, a mask of the last n of 16.
var lastBytes = sync.OnceValue(func() Mem {
	table := GLOBL("lastBytes", RODATA|NOPTR)
	for i, word := range []uint64{0, 0, 1<<64 - 1, 1<<64 - 1} {
		DATA(8*i, U64(word))
	}
	return table
})

// foldBytes takes one pair at a time, 16 bytes at a time. The last step overlaps the one before,
// with the bytes already seen masked to zero.
func foldBytes(op fold) {
	lastBytes()
	function(string(op)+"Uint8", foldSignature)
	last, rest, table, mask := arg("numbers"), GP64(), GP64(), XMM()
	LEAQ(Mem{Base: last, Disp: -1}, rest)
	ANDQ(U8(15), rest)
	LEAQ(lastBytes(), table)
	VMOVDQU(Mem{Base: table, Index: rest, Scale: 1, Disp: 1}, mask)
	SUBQ(U8(16), last)
	pair := GP64()
	XORL(pair.As32(), pair.As32())

	Label("pairs")
	left, right := rowsOf("left", pair, 1)[0], rowsOf("right", pair, 1)[0]
	total, k, a, b := avx2.zero(), GP64(), YMM(), YMM()
	VPAND(at(left, last, 0), mask, a.AsX())
	VPAND(at(right, last, 0), mask, b.AsX())
	byteTerms(op, a, b, total)
	XORL(k.As32(), k.As32())
	TESTQ(last, last)
	JZ(LabelRef("reduce"))
	Label("numbers")
	VMOVDQU(at(left, k, 0), a.AsX())
	VMOVDQU(at(right, k, 0), b.AsX())
	byteTerms(op, a, b, total)
	ADDQ(U8(16), k)
	CMPQ(k, last)
	JLT(LabelRef("numbers"))

	Label("reduce")
	result := reduceBytes(op, total)
	VCVTSI2SDQ(result, mask, a.AsX())
	VMOVSD(a.AsX(), Mem{Base: arg("out"), Index: pair, Scale: 8})
	INCQ(pair)
	CMPQ(pair, argAddress("pairs"))
	JLT(LabelRef("pairs"))
	finish()
}

func byteTerms(op fold, a, b, total reg.VecVirtual) {
	if op == sumAbs {
		VPSADBW(b.AsX(), a.AsX(), a.AsX())
		VPADDD(a, total, total)
		return
	}
	VPMOVZXBW(a.AsX(), a)
	VPMOVZXBW(b.AsX(), b)
	switch op {
	case dot:
		VPMADDWD(b, a, a)
		VPADDD(a, total, total)
	case sumSquares:
		VPSUBW(b, a, a)
		VPMADDWD(a, a, a)
		VPADDD(a, total, total)
	default:
		VPSUBW(b, a, a)
		VPABSW(a, a)
		VPMAXUW(a, total, total)
	}
}

func reduceBytes(op fold, total reg.VecVirtual) reg.GPVirtual {
	merge := VPADDD
	if op == maxAbs {
		merge = VPMAXUW
	}
	low, other, result := total.AsX(), XMM(), GP64()
	VEXTRACTI128(U8(1), total, other)
	merge(other, low, low)
	for _, swap := range []U8{0x4e, 0xb1} {
		VPSHUFD(swap, low, other)
		merge(other, low, low)
	}
	if op == maxAbs {
		VPSLLD(U8(16), low, other)
		merge(other, low, low)
		VPSRLD(U8(16), low, low)
	}
	VMOVD(low, result.As32())
	return result
}
