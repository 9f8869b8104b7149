package main

// multiply generates the product of rows with one panel: four rows at a time, then the rest singly.
func multiply() {
	function("multiply", "dst", "dstStride", "x", "stride", "n", "panel", "depth")
	for _, block := range []struct {
		name string
		rows int
	}{{"four", 4}, {"one", 1}} {
		label(block.name)
		emit("CMP $%d, R4", block.rows)
		emit("BLT " + block.name + "Done")
		for r := range block.rows {
			emit("MOVD R2, R%d", 10+r)
			emit("ADD R3, R2")
		}
		emit("MOVD R5, R7")
		emit("MOVD R6, R8")
		zero(sums, 4*block.rows)
		repeat(block.name+"Step", 8, func() {
			load(0, 7)
			for r := range block.rows {
				emit("VLD1R.P 4(R%d), [V%d.S4]", 10+r, 4+r)
				for v := range 4 {
					fmla.on(sums+4*r+v, v, 4+r)
				}
			}
		})
		for v := sums; v < sums+4*block.rows; v += 4 {
			emit("VST1 [V%d.S4, V%d.S4, V%d.S4, V%d.S4], (R0)", v, v+1, v+2, v+3)
			emit("ADD R1, R0")
		}
		emit("SUB $%d, R4", block.rows)
		emit("B " + block.name)
		label(block.name + "Done")
	}
	emit("RET")
}

// squaredDistances generates kernel.SquaredDistances. The stride is in bytes.
func squaredDistances() {
	function("squaredDistances", "out", "points", "stride", "left", "right", "pairs")
	repeat("pair", 5, func() {
		for side := range 2 {
			emit("MOVW.P 4(R%d), R10", 3+side)
			emit("MADD R2, R1, R10, R%d", 6+side)
		}
		emit("LSR $6, R2, R8")
		zero(sums, 4)
		repeat("strip", 8, func() {
			load(0, 6)
			load(4, 7)
			for v := range 4 {
				fsub.on(v, v, 4+v)
				fmla.on(sums+v, v, v)
			}
		})
		faddp.on(0, sums, sums+1)
		faddp.on(1, sums+2, sums+3)
		faddp.on(0, 0, 1)
		faddp.on(0, 0, 0)
		faddp.on(0, 0, 0)
		emit("FMOVS.P F0, 4(R0)")
	})
	emit("RET")
}

// ranks generates the counting of kernel.Sorter: for each number, how many are smaller. It reads and writes 16 at a time.
func ranks() {
	function("ranks", "numbers", "n", "sixteens", "out")
	emit("MOVD R0, R4")
	repeat("sixteen", 2, func() {
		load(0, 4)
		zero(sums, 4)
		emit("MOVD R0, R5")
		emit("MOVD R1, R6")
		repeat("other", 6, func() {
			emit("VLD1R.P 4(R5), [V%d.S4]", low)
			for v := range 4 {
				cmhi32.on(upper+v, v, low)
				sub32.on(sums+v, sums+v, upper+v)
			}
		})
		emit("VST1.P [V%d.S4, V%d.S4, V%d.S4, V%d.S4], 64(R3)", sums, sums+1, sums+2, sums+3)
	})
	emit("RET")
}

func prefetch() {
	function("prefetch", "address")
	emit("PRFM (R0), PLDL1KEEP")
	emit("RET")
}
