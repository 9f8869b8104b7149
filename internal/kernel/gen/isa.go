package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set.
type isa struct {
	name  string
	bytes int // In a vector.
}

var (
	avx2   = isa{"AVX2", 32}
	avx512 = isa{"AVX512", 64}
)

func (s isa) vector() reg.VecVirtual {
	if s == avx512 {
		return ZMM()
	}
	return YMM()
}

func (s isa) vectors(n int) []reg.VecVirtual {
	vectors := make([]reg.VecVirtual, n)
	for i := range vectors {
		vectors[i] = s.vector()
	}
	return vectors
}

func (s isa) load(from Mem) reg.VecVirtual {
	v := s.vector()
	VMOVUPS(from, v)
	return v
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	if s == avx512 {
		VPXORQ(v, v, v)
	} else {
		VPXOR(v, v, v)
	}
	return v
}

// words fills a vector with the low 16 bits of an argument.
func (s isa) words(name string) reg.VecVirtual {
	v := s.vector()
	VMOVQ(arg(name), v.AsX())
	VPBROADCASTW(v.AsX(), v)
	return v
}

// within returns one bit for each 16-bit score that is at most limit. It overwrites scores.
func (s isa) within(scores, limit reg.VecVirtual) reg.GPVirtual {
	bits := GP64()
	if s == avx512 {
		k := K()
		VPCMPUW(U8(2), limit, scores, k)
		KMOVD(k, bits.As32())
		return bits
	}
	high := XMM()
	atMost(scores, limit)
	VEXTRACTI128(U8(1), scores, high)
	VPACKSSWB(high, scores.AsX(), high)
	VPMOVMSKB(high, bits.As32())
	return bits
}

// anyWithin returns a number that is zero unless some score is at most limit. It overwrites scores.
func (s isa) anyWithin(scores, limit reg.VecVirtual) reg.GPVirtual {
	if s == avx512 {
		return s.within(scores, limit)
	}
	bits := GP64()
	atMost(scores, limit)
	VPMOVMSKB(scores, bits.As32())
	return bits
}

func atMost(scores, limit reg.VecVirtual) {
	VPMAXUW(limit, scores, scores)
	VPCMPEQW(limit, scores, scores)
}

// norm is kernel.Norm, with the shape of its tiles.
type norm struct {
	name  string
	group int // Codes of one row in a group.
	word  int // Bytes of a group in a query.
	fan   int // Accumulators that make one vector of 16-bit scores.
}

var (
	l1   = norm{"L1", 8, 8, 4}
	l2   = norm{"L2", 2, 4, 1}
	linf = norm{"Linf", 2, 4, 1}
)

const lanes = 64

func (n norm) broadcast(s isa, from Mem) reg.VecVirtual {
	v := s.vector()
	if n == l1 {
		VPBROADCASTQ(from, v)
	} else {
		VPBROADCASTD(from, v)
	}
	return v
}

// scores turns accumulators into vectors of 16-bit scores, in lane order.
func (n norm) scores(s isa, sums []reg.VecVirtual) (scores []reg.VecVirtual) {
	for ; len(sums) > 0; sums = sums[n.fan:] {
		switch n {
		case l1:
			VPACKUSDW(sums[1], sums[0], sums[0])
			VPACKUSDW(sums[3], sums[2], sums[2])
			VPACKUSDW(sums[2], sums[0], sums[0])
		case linf:
			low := s.vector()
			VPSLLW(U8(8), sums[0], low)
			VPMAXUB(low, sums[0], sums[0])
			VPSRLW(U8(8), sums[0], sums[0])
		}
		scores = append(scores, sums[0])
	}
	return scores
}

// groups emits step for the first group and a loop of it for the others. Step gets the offsets of
// its group in a tile and in a query.
func (n norm) groups(label string, step func(first bool, tile, query reg.Register)) {
	at, end, tile := GP64(), arg("groups"), GP64()
	IMUL3Q(U8(n.word), end, end)
	step(true, nil, nil)
	MOVQ(U32(n.word), at)
	MOVQ(U32(n.group*lanes), tile)
	CMPQ(at, end)
	JGE(LabelRef(label + "_end"))
	Label(label)
	step(false, tile, at)
	ADDQ(U32(n.group*lanes), tile)
	ADDQ(U8(n.word), at)
	CMPQ(at, end)
	JLT(LabelRef(label))
	Label(label + "_end")
}

// at addresses base + index + offset, where index may be nil.
func at(base, index reg.Register, offset int) Mem {
	if index == nil {
		return Mem{Base: base, Disp: offset}
	}
	return Mem{Base: base, Index: index, Scale: 1, Disp: offset}
}

// offset is where in a group accumulator i finds its codes. The four that are packed together under
// L1 lie 64 bytes apart, so that both instruction sets read one layout.
func (n norm) offset(s isa, i int) int {
	if n == l1 && s == avx2 {
		return i/8*256 + i%4*64 + i/4%2*32
	}
	return i * s.bytes
}

// apply returns the result of an instruction.
func apply(instruction func(...Op), operands ...Op) reg.VecVirtual {
	result := YMM()
	instruction(append(operands, result)...)
	return result
}

// binary is apply for an instruction that has only one form.
func binary(instruction func(a, b, result Op), a, b Op) reg.VecVirtual {
	result := YMM()
	instruction(a, b, result)
	return result
}

// integers fills a vector with one of 32 bits.
func integers(x int) reg.VecVirtual {
	v, scalar := YMM(), GP64()
	MOVQ(I32(x), scalar)
	VMOVQ(scalar, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}
