package main

// The loops here take a chunk of eight axes at a time, in two vectors.

func loadChunk(first, address int) {
	emit("VLD1.P 32(R%d), [V%d.S4, V%d.S4]", address, first, first+1)
}

func storeChunk(first, address int) {
	emit("VST1.P [V%d.S4, V%d.S4], 32(R%d)", first, first+1, address)
}

// spread fills a vector with the float32 that a general register points to.
func spread(v, address int) { emit("VLD1R (R%d), [V%d.S4]", address, v) }

// centre generates kernel.Centre for rows of bytes, or else of float32.
func centre(ofBytes bool) {
	name := "centreFloat32"
	if ofBytes {
		name = "centreUint8"
	}
	function(name, "dst", "row", "scale", "centre", "chunks", "squares")
	spread(low, 2)
	zero(sums, 2)
	repeat("chunk", 4, func() {
		if ofBytes {
			emit("VLD1.P 8(R1), [V0.B8]")
			uxtl.on(0, 0)
			uxtl232.on(1, 0)
			uxtl32.on(0, 0)
			ucvtf.on(0, 0)
			ucvtf.on(1, 1)
		} else {
			loadChunk(0, 1)
		}
		loadChunk(2, 3)
		for v := range 2 {
			fneg.on(2+v, 2+v)
			fmla.on(2+v, v, low)
			fmla.on(sums+v, 2+v, 2+v)
		}
		storeChunk(2, 0)
	})
	faddp.on(0, sums, sums+1)
	faddp.on(0, 0, 0)
	faddp.on(0, 0, 0)
	emit("FMOVS F0, (R5)")
	emit("RET")
}

// enclose generates kernel.Enclose. The stride is in bytes.
func enclose() {
	function("enclose", "lo", "hi", "chunks", "points", "stride", "rows", "n")
	repeat("row", 6, func() {
		emit("MOVW.P 4(R5), R10")
		emit("MADD R4, R3, R10, R10")
		for r := range 3 {
			emit("MOVD R%d, R%d", r, 7+r)
		}
		repeat("chunk", 9, func() {
			loadChunk(0, 10)
			for side, widen := range []instruction{fmin, fmax} {
				emit("VLD1 (R%d), [V2.S4, V3.S4]", 7+side)
				widen.on(2, 2, 0)
				widen.on(3, 3, 1)
				storeChunk(2, 7+side)
			}
		})
	})
	emit("RET")
}

// quantize generates kernel.Quantize.
func quantize() {
	const scale, top, nought = low, high, limit
	const misses, codes, totals = 0, 2, 4
	function("quantize", "codes", "totals", "point", "lo", "scale", "top", "chunks")
	spread(scale, 4)
	spread(top, 5)
	zero(nought, 1)
	repeat("chunk", 6, func() {
		loadChunk(misses, 2)
		loadChunk(codes, 3)
		for v := range 2 {
			fsub.on(misses+v, misses+v, codes+v)
			fmul.on(misses+v, misses+v, scale)
			fmax.on(misses+v, misses+v, nought)
			fmin.on(misses+v, misses+v, top)
			frintn.on(codes+v, misses+v)
			fabd.on(misses+v, misses+v, codes+v)
			fcvtzu.on(totals+v, codes+v)
		}
		uzp116.on(totals, totals, totals+1)
		uzp1.on(totals, totals, totals)
		emit("VST1.P [V%d.B8], 8(R0)", totals)
		for i, v := range []int{misses, codes} {
			fmul.on(totals+i, v, v)
			fmla.on(totals+i, v+1, v+1)
			faddp.on(v, v, v+1)
			faddp.on(totals+i, v, totals+i)
		}
		faddp.on(totals, totals, totals+1)
		emit("VST1.P [V%d.S4], 16(R1)", totals)
	})
	emit("RET")
}
