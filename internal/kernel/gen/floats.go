package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// multiply generates one panel of kernel.Matrix.Multiply. Strides are in bytes.
func multiply(set isa) {
	function("multiply"+set.name, "func(dst *float32, dstStride int, x *float32, stride, n int, panel *float32, depth int)")
	dst, x, left := arg("dst"), arg("x"), arg("n")
	width := 64 / set.bytes
	for _, block := range []int{8 / width, 1} {
		label := fmt.Sprintf("by%d", block)
		Label(label)
		CMPQ(left, U8(block))
		JLT(LabelRef(label + "_end"))
		rows, sums := make([]reg.Register, block), make([][]reg.VecVirtual, block)
		for r := range rows {
			rows[r] = GP64()
			MOVQ(x, rows[r])
			ADDQ(argAddress("stride"), x)
			for range width {
				sums[r] = append(sums[r], set.zero())
			}
		}
		panel, k := arg("panel"), GP64()
		XORL(k.As32(), k.As32())

		Label(label + "_depth")
		weights := make([]reg.VecVirtual, width)
		for i := range weights {
			weights[i] = set.load(Mem{Base: panel, Disp: i * set.bytes})
		}
		for r, row := range rows {
			value := set.vector()
			VBROADCASTSS(Mem{Base: row, Index: k, Scale: 4}, value)
			for i, weight := range weights {
				VFMADD231PS(weight, value, sums[r][i])
			}
		}
		ADDQ(U8(64), panel)
		INCQ(k)
		CMPQ(k, argAddress("depth"))
		JLT(LabelRef(label + "_depth"))

		for _, row := range sums {
			for i, sum := range row {
				VMOVUPS(sum, Mem{Base: dst, Disp: i * set.bytes})
			}
			ADDQ(argAddress("dstStride"), dst)
		}
		SUBQ(U8(block), left)
		JMP(LabelRef(label))
		Label(label + "_end")
	}
	finish()
}

func broadcastArg(name string) reg.VecVirtual {
	v := YMM()
	VBROADCASTSS(argAddress(name), v)
	return v
}

// chunks emits a loop over k = 0, 8, ... below the named argument, which must be positive.
func chunks(end string, body func(k reg.Register)) {
	k := GP64()
	XORL(k.As32(), k.As32())
	Label("chunks")
	body(k)
	ADDQ(U8(8), k)
	CMPQ(k, argAddress(end))
	JLT(LabelRef("chunks"))
}

func float(base, k reg.Register) Mem { return Mem{Base: base, Index: k, Scale: 4} }

// centre generates kernel.Centre for elements of the given size.
func centre(size int) {
	name := map[int]string{1: "centreUint8", 4: "centreFloat32"}[size]
	function(name, "func(dst *float32, row *byte, scale float32, centre *float32, n int) float32")
	dst, row, middle, scale, squares := arg("dst"), arg("row"), arg("centre"), broadcastArg("scale"), avx2.zero()
	chunks("n", func(k reg.Register) {
		x := YMM()
		if size == 1 {
			VPMOVZXBD(at(row, k, 0), x)
			VCVTDQ2PS(x, x)
		} else {
			VMOVUPS(float(row, k), x)
		}
		VFMSUB213PS(float(middle, k), scale, x)
		VMOVUPS(x, float(dst, k))
		VFMADD231PS(x, x, squares)
	})
	total := addHalves(squares)
	VHADDPS(total, total, total)
	VHADDPS(total, total, total)
	VZEROUPPER()
	Store(total, ReturnIndex(0))
	RET()
}

func addHalves(v reg.VecVirtual) reg.VecVirtual {
	sum := XMM()
	VEXTRACTF128(U8(1), v, sum)
	VADDPS(v.AsX(), sum, sum)
	return sum
}

// enclose generates kernel.Enclose. The stride is in bytes.
func enclose() {
	function("encloseAVX2", "func(lo, hi *float32, axes int, data *float32, stride int, rows *int32, n int)")
	lo, hi, i := arg("lo"), arg("hi"), GP64()
	XORL(i.As32(), i.As32())
	Label("rows")
	row := rowsOf("rows", i, 1)[0]
	chunks("axes", func(k reg.Register) {
		x, bound := avx2.load(float(row, k)), YMM()
		VMINPS(float(lo, k), x, bound)
		VMOVUPS(bound, float(lo, k))
		VMAXPS(float(hi, k), x, bound)
		VMOVUPS(bound, float(hi, k))
	})
	INCQ(i)
	CMPQ(i, argAddress("n"))
	JLT(LabelRef("rows"))
	finish()
}

// quantize generates kernel.Quantize.
func quantize() {
	function("quantizeAVX2", "func(codes *byte, totals, point, lo *float32, scale, top float32, axes int)")
	codes, totals, point, lo := arg("codes"), arg("totals"), arg("point"), arg("lo")
	scale, top, zero, mask := broadcastArg("scale"), broadcastArg("top"), avx2.zero(), withoutSign(4)
	chunks("axes", func(k reg.Register) {
		miss, code, whole, square, bytes := avx2.load(float(point, k)), YMM(), YMM(), YMM(), XMM()
		VSUBPS(float(lo, k), miss, miss)
		VMULPS(scale, miss, miss)
		VMAXPS(zero, miss, miss)
		VMINPS(top, miss, miss)
		VCVTPS2DQ(miss, whole)
		VCVTDQ2PS(whole, code)
		VEXTRACTI128(U8(1), whole, bytes)
		VPACKSSDW(bytes, whole.AsX(), bytes)
		VPACKUSWB(bytes, bytes, bytes)
		VMOVQ(bytes, at(codes, k, 0))

		VSUBPS(code, miss, miss)
		VANDPS(mask, miss, miss)
		for _, v := range []reg.VecVirtual{miss, code} {
			VMULPS(v, v, square)
			VHADDPS(square, v, v)
		}
		VHADDPS(code, miss, miss)
		VMOVUPS(addHalves(miss), Mem{Base: totals, Index: k, Scale: 2})
	})
	finish()
}

// squaredDistances generates kernel.SquaredDistances. The stride is in bytes. Waiting for memory bounds it, so it
// fetches the next pair's left point while it sums.
func squaredDistances() {
	function("squaredDistancesAVX2", "func(out, data *float32, stride int, left, right *int32, pairs int)")
	pair, next, k, stride := GP64(), GP64(), GP64(), arg("stride")
	XORL(pair.As32(), pair.As32())
	Label("pairs")
	LEAQ(Mem{Base: pair, Disp: 1}, next)
	CMPQ(next, argAddress("pairs"))
	CMOVQEQ(pair, next)
	left, right, ahead := rowsOf("left", pair, 1)[0], rowsOf("right", pair, 1)[0], rowsOf("left", next, 1)[0]
	sums := []reg.VecVirtual{avx2.zero(), avx2.zero()}
	XORL(k.As32(), k.As32())
	Label("strips")
	PREFETCHT0(at(ahead, k, 0))
	for i, sum := range sums {
		difference := avx2.load(at(left, k, 32*i))
		VSUBPS(at(right, k, 32*i), difference, difference)
		VFMADD231PS(difference, difference, sum)
	}
	ADDQ(U8(64), k)
	CMPQ(k, stride)
	JLT(LabelRef("strips"))

	VADDPS(sums[1], sums[0], sums[0])
	total := addHalves(sums[0])
	VHADDPS(total, total, total)
	VHADDPS(total, total, total)
	VMOVSS(total, float(arg("out"), pair))
	INCQ(pair)
	CMPQ(pair, argAddress("pairs"))
	JLT(LabelRef("pairs"))
	finish()
}
