package main

import "strconv"

// fold is a kernel.Op: how two numbers make a term, and how a term joins the total.
type fold struct {
	name       string
	difference bool // Whether the term is made of the absolute difference.
	product    bool
	largest    bool
}

var folds = []fold{
	{name: "sumAbs", difference: true},
	{name: "sumSquares", difference: true, product: true},
	{name: "maxAbs", difference: true, largest: true},
	{name: "dot", product: true},
}

func foldFunction(name string) {
	function(name, "data", "stride", "numbers", "left", "right", "pairs", "out")
}

// nextRows steps past one pair, and puts the addresses of its rows in a general register and the next.
func nextRows(first int) {
	for side := range 2 {
		emit("MOVW.P 4(R%d), R15", 3+side)
		emit("MADD R1, R0, R15, R%d", first+side)
	}
}

// floats takes four pairs at a time, each in a lane of its own, where its terms are added in order.
func (f fold) floats(size int) {
	foldFunction(f.name + "Float" + strconv.Itoa(8*size))
	emit("LSR $2, R5")
	repeat("pairs", 5, func() {
		for pair := range 4 {
			nextRows(7 + 2*pair)
		}
		emit("LSR $2, R2, R15")
		zero(sums, 2)
		repeat("numbers", 15, func() {
			for half := range 2 {
				f.terms(0, 7+4*half, size)
				f.terms(4, 9+4*half, size)
				for k := range 4 {
					[...]instruction{zip164, zip264}[k%2].on(low, k/2, 4+k/2)
					if f.largest {
						fmax64.on(sums+half, sums+half, low)
					} else {
						fadd64.on(sums+half, sums+half, low)
					}
				}
			}
		})
		emit("VST1.P [V%d.D2, V%d.D2], 32(R6)", sums, sums+1)
	})
	emit("RET")
}

// terms works out the next four of one pair, in a vector register and the next. It overwrites two more.
func (f fold) terms(first, rows, size int) {
	for side := range 2 {
		v := first + 2*side
		if size == 8 {
			emit("VLD1.P 32(R%d), [V%d.D2, V%d.D2]", rows+side, v, v+1)
			continue
		}
		emit("VLD1.P 16(R%d), [V%d.S4]", rows+side, v)
		fcvtl2.on(v+1, v)
		fcvtl.on(v, v)
	}
	for v := first; v < first+2; v++ {
		other := v + 2
		if f.difference {
			fabd64.on(v, v, other)
			other = v
		}
		if f.product {
			fmul64.on(v, v, other)
		}
	}
}

// bytes takes one pair at a time, 16 bytes at a time.
func (f fold) bytes() {
	foldFunction(f.name + "Uint8")
	repeat("pair", 5, func() {
		nextRows(7)
		emit("LSR $4, R2, R15")
		zero(sums, 1)
		repeat("numbers", 15, func() {
			emit("VLD1.P 16(R7), [V0.B16]")
			emit("VLD1.P 16(R8), [V1.B16]")
			other := 1
			if f.difference {
				uabd.on(0, 0, 1)
				other = 0
			}
			switch {
			case f.largest:
				umax.on(sums, sums, 0)
			case f.product:
				umull.on(2, 0, other)
				umull2.on(3, 0, other)
				uadalp32.on(sums, 2)
				uadalp32.on(sums, 3)
			default:
				uaddlp.on(0, 0)
				uadalp32.on(sums, 0)
			}
		})
		if f.largest {
			umaxv.on(0, sums)
		} else {
			uaddlv32.on(0, sums)
		}
		ucvtf64.on(0, 0)
		emit("FMOVD.P F0, 8(R6)")
	})
	emit("RET")
}
