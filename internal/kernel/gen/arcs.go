package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The offsets of the fields of kernel.Series.
const (
	halfRadian = 8 * iota
	smallAngle
	diameter
	sineTerms
	arcsineTerms = sineTerms + 3*8
)

// shortArcs generates kernel.ShortArcs, for four pairs at a time.
func shortArcs() {
	function("shortArcsAVX2", "func(places *float64, left, right *int32, n int, series, out *float64)")
	places, left, right, series, out, pair := arg("places"), arg("left"), arg("right"), arg("series"), arg("out"), zeroed()
	constant := func(offset int) reg.VecVirtual {
		v := YMM()
		VBROADCASTSD(Mem{Base: series, Disp: offset}, v)
		return v
	}
	times := func(a, b reg.VecVirtual) reg.VecVirtual { return apply(VMULPD, b, a) }
	// odd returns x ± x³(t₀ ± x²(t₁ ± x²t₂)).
	odd := func(x reg.VecVirtual, terms int, plusOrMinus func(...Op)) reg.VecVirtual {
		square, sum := times(x, x), constant(terms+16)
		for _, term := range []int{terms + 8, terms} {
			sum = apply(plusOrMinus, times(square, sum), constant(term))
		}
		return apply(plusOrMinus, times(times(x, square), sum), x)
	}
	size := func(x reg.VecVirtual) reg.VecVirtual { return apply(VPSRLQ, U8(1), apply(VPSLLQ, U8(1), x)) }
	isLarge := func(x reg.VecVirtual) reg.VecVirtual {
		const notLess = 5
		return apply(VCMPPD, U8(notLess), constant(smallAngle), x)
	}

	Label("four")
	var offsets [4]reg.VecVirtual // For each pair: north, east, and the product of the rings.
	for k := range offsets {
		var own [2]reg.VecVirtual
		for side, rows := range []reg.Register{left, right} {
			at := GP64()
			MOVLQSX(Mem{Base: rows, Index: pair, Scale: 4, Disp: 4 * k}, at)
			SHLQ(U8(5), at)
			own[side] = avx2.load(Mem{Base: places, Index: at, Scale: 1})
		}
		offsets[k] = blend(apply(VSUBPD, own[1], own[0]), times(own[0], own[1]))
	}
	low := [2]reg.VecVirtual{apply(VUNPCKLPD, offsets[1], offsets[0]), apply(VUNPCKLPD, offsets[3], offsets[2])}
	high := [2]reg.VecVirtual{apply(VUNPCKHPD, offsets[1], offsets[0]), apply(VUNPCKHPD, offsets[3], offsets[2])}
	north, east := times(halves(0x20, low), constant(halfRadian)), times(halves(0x20, high), constant(halfRadian))
	large := isLarge(apply(VADDPD, size(east), size(north)))
	north, east = odd(north, sineTerms, VSUBPD), odd(east, sineTerms, VSUBPD)
	sine := apply(VSQRTPD, apply(VADDPD, times(halves(0x31, low), times(east, east)), times(north, north)))
	metres := times(constant(diameter), odd(sine, arcsineTerms, VADDPD))
	VMOVUPS(apply(VORPD, apply(VORPD, large, isLarge(sine)), metres), Mem{Base: out, Index: pair, Scale: 8})
	ADDQ(U8(4), pair)
	CMPQ(pair, argAddress("n"))
	JLT(LabelRef("four"))
	finish()
}

// blend returns the lower half of one vector with the upper half of another.
func blend(lower, upper reg.VecVirtual) reg.VecVirtual {
	v := YMM()
	VBLENDPD(U8(0b1100), upper, lower, v)
	return v
}

// halves returns a half of each of two vectors: with 0x20 the lower, and with 0x31 the upper.
func halves(which uint8, of [2]reg.VecVirtual) reg.VecVirtual {
	v := YMM()
	VPERM2F128(U8(which), of[1], of[0], v)
	return v
}
