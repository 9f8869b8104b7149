package main

// dots generates kernel.Dots.Narrow, a query at a time. Tile and queries begin at the span.
func dots() {
	// General registers: the arguments, and then the kernel's own.
	const (
		tile, laneBias, queries, stride, queryBias, axes, limitOfAll = 0, 1, 2, 3, 4, 5, 6
		ownQueries, ownLanes, rows, n, earlier, resume, keptMasks    = 7, 8, 9, 10, 11, 12, 13
		row, scratch, atQuery, atTile, kept, keptRows, keptSums      = 14, 15, 19, 20, 21, 22, 23
	)
	functionWithResult("dots", "tile", "laneBias", "queries", "stride", "queryBias", "axes", "limit",
		"queryLimits", "laneLimits", "rows", "n", "sums", "resume", "masks")
	emit("MOVD $0, R%d", kept)
	emit("MOVD R%d, R%d", rows, keptRows)
	emit("MOVD R%d, R%d", earlier, keptSums)
	emit("VDUP R%d, V%d.S4", limitOfAll, limit)
	weights()
	repeat("next", n, func() {
		emit("MOVW.P 4(R%d), R%d", rows, row)
		emit("CBNZ R%d, resume", resume)
		zero(sums, 16)
		emit("B begun")
		label("resume")
		for v := sums; v < sums+16; v += 4 {
			load(v, earlier)
		}
		label("begun")
		emit("MADD R%d, R%d, R%d, R%d", stride, queries, row, atQuery)
		emit("MOVD R%d, R%d", tile, atTile)
		emit("LSR $2, R%d, R%d", axes, scratch)
		repeat("group", scratch, func() {
			emit("VLD1R.P 4(R%d), [V%d.S4]", atQuery, low)
			for i := range 16 {
				if i%4 == 0 {
					load(i%8, atTile)
				}
				udot.on(sums+i, i%8, low)
			}
		})

		// Each quarter of the lanes is judged into a vector of bytes, in V12 to V15.
		emit("MOVW (R%d)(R%d<<2), R%d", queryBias, row, scratch)
		emit("VDUP R%d, V%d.S4", scratch, high)
		emit("MOVD R%d, R%d", laneBias, atTile)
		emit("MOVD R%d, R%d", ownLanes, atQuery)
		emit("CBNZ R%d, own", ownLanes)
		sub32.on(high, high, limit)
		judgeDots(atTile, func(int) {})
		emit("B judged")
		label("own")
		emit("MOVW (R%d)(R%d<<2), R%d", ownQueries, row, scratch)
		emit("VDUP R%d, V%d.S4", scratch, low)
		judgeDots(atTile, func(v int) {
			if v == 0 {
				load(upper, atQuery)
			}
			smax32.on(upper+v, upper+v, low)
			add32.on(v, v, upper+v)
		})
		label("judged")
		addp8.on(0, halves, halves+1)
		addp8.on(1, halves+2, halves+3)
		addp8.on(0, 0, 1)
		addp8.on(0, 0, 0)
		emit("FMOVD F0, R%d", scratch)
		emit("CBZ R%d, dropped", scratch)

		emit("ADD $1, R%d", kept)
		emit("MOVW.P R%d, 4(R%d)", row, keptRows)
		emit("CBZ R%d, keepSums", keptMasks)
		emit("MOVD.P R%d, 8(R%d)", scratch, keptMasks)
		emit("B dropped")
		label("keepSums")
		for v := sums; v < sums+16; v += 4 {
			emit("VST1.P [V%d.S4, V%d.S4, V%d.S4, V%d.S4], 64(R%d)", v, v+1, v+2, v+3, keptSums)
		}
		label("dropped")
	})
	emit("MOVD R%d, ret+%d(FP)", kept, 8*(keptMasks+1))
	emit("RET")
}

// judgeDots compares the sums, less the lanes' biases and after addLimit, with the register high.
func judgeDots(atBias int, addLimit func(v int)) {
	for quarter := range 4 {
		load(0, atBias)
		for v := range 4 {
			sub32.on(v, sums+4*quarter+v, v)
			addLimit(v)
			cmge32.on(v, v, high)
		}
		uzp116.on(0, 0, 1)
		uzp116.on(2, 2, 3)
		uzp1.on(0, 0, 2)
		and.on(halves+quarter, 0, bits)
	}
}
