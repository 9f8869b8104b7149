package main

// sketches generates the kernels of kernel.Bits, with counts in 16 bits. Each has the address of the tiles in R2,
// that of the query in R3, the words in R4 and the limit in R5.
type sketches struct {
	biased bool
	single bool // Whether a row is one word.
}

func (g sketches) name(stem string) string {
	switch {
	case g.biased:
		return stem + "Biased"
	case g.single:
		return stem + "1"
	default:
		return stem
	}
}

// aim loads what stays the same for a query.
func (g sketches) aim() {
	if g.biased {
		emit("VDUP R5, V%d.D2", high)
	} else {
		emit("VDUP R5, V%d.H8", limit)
	}
	if g.single {
		emit("VLD1R (R3), [V%d.D2]", low)
	}
}

// tile leaves in the first byte of V0 a bit for each near lane, and steps past the tile.
func (g sketches) tile() {
	differences := func() {
		load(0, 2)
		for v := range 4 {
			eor.on(v, v, low)
			cnt.on(v, v)
		}
	}
	if g.single {
		differences()
		addp8.on(0, 0, 1)
		addp8.on(1, 2, 3)
		addp8.on(0, 0, 1)
		uaddlp.on(0, 0)
	} else {
		emit("MOVD R3, R6")
		emit("MOVD R4, R7")
		zero(sums, 4)
		repeat("word", 7, func() {
			emit("VLD1R.P 8(R6), [V%d.D2]", low)
			differences()
			for v := range 4 {
				uadalp.on(sums+v, v)
			}
		})
		if g.biased {
			addAllowances()
		}
		addp16.on(0, sums, sums+1)
		addp16.on(1, sums+2, sums+3)
		addp16.on(0, 0, 1)
	}
	cmge16.on(0, limit, 0)
	uzp1.on(0, 0, 0)
	and.on(0, 0, bits)
	addv8.on(0, 0)
}

// addAllowances sets the limit of each lane.
func addAllowances() {
	load(0, 2)
	for v := range 4 {
		add64.on(v, v, high)
	}
	for v := 0; v < 4; v += 2 {
		sqxtn32.on(v, v)
		sqxtn232.on(v, v+1)
	}
	sqxtn16.on(limit, 0)
	sqxtn216.on(limit, 2)
}

func (g sketches) within() {
	function(g.name("within"), "out", "n", "tiles", "query", "words", "limit")
	weights()
	g.aim()
	repeat("tile", 1, func() {
		g.tile()
		emit("VST1.P V0.B[0], 1(R0)")
	})
	emit("RET")
}

// marks generates the first half of Find, as on amd64: a mark for each tile with a near lane.
func (g sketches) marks() {
	functionWithResult(g.name("mark"), "marks", "probes", "tiles", "queries", "words", "n", "tileBytes", "queryBytes")
	for from := 2; from <= 7; from++ {
		emit("MOVD R%d, R%d", from, from+17) // R19 to R24 keep these arguments.
	}
	emit("MOVD $0, R8") // The marks so far.
	emit("MOVD $0, R9") // The probe's place, in the top 16 bits.
	weights()
	repeat("probe", 22, func() {
		emit("LDPW.P 8(R1), (R3, R10)")
		emit("MOVW.P 4(R1), R11")
		emit("MOVW.P 4(R1), R5")
		emit("MADD R24, R20, R3, R3")
		emit("LSR $3, R10")
		emit("MADD R23, R19, R10, R2")
		emit("ADD R10<<19, R9, R10")
		emit("ADD R11<<16, R9, R11")
		if !g.biased {
			emit("MOVD $0x7fff, R12")
			emit("CMP R12, R5")
			emit("CSEL GT, R12, R5, R5")
		}
		g.aim()
		label("tile")
		g.tile()
		emit("VMOV V0.B[0], R12")
		emit("ADD R12, R10, R13")
		emit("MOVD R13, (R0)(R8<<3)")
		emit("CMP $0, R12")
		emit("CINC NE, R8, R8")
		emit("ADD $%d, R10", 8<<16)
		emit("CMP R11, R10")
		emit("BLO tile")
		emit("ADD $%d, R9", 1<<48)
	})
	emit("MOVD R8, ret+64(FP)")
	emit("RET")
}
