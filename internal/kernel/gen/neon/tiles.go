package main

// tiles generates the comparison of a tile with a query, or of a tile of boxes with a box. Both give a
// mask of 64 lanes.
type tiles struct {
	norm   string
	boxes  bool
	totals bool // Whether scores are added to running totals, which are judged in their place.
}

// Vector registers. The first four hold codes, and the next four the upper corners of boxes.
const (
	upper     = 4
	low, high = 8, 9 // The box's corners, or in low the query.
	limit     = 10
	bits      = 11
	halves    = 12 // Two, for the bytes of an L1 mask.
	shift     = 14
	sums      = 16 // Sixteen.
)

// General registers, past those that both kernels have their arguments in.
const (
	groups, count, masks = 5, 8, 9
	// The addresses that a pass steps through, and its count of groups.
	atLo, atHi, atLow, atHigh, left   = 11, 12, 13, 14, 15
	atTotals                          = 19
	queryLimits, laneLimits, atLimits = 20, 21, 22 // The first two are 0 unless rows have their own limits.
)

func (g tiles) scan() {
	arguments := []string{"tile", "tileBias", "queries", "stride", "queryBias", "groups", "limit", "rows", "n", "out", "queryLimits", "laneLimits"}
	if g.totals {
		function("addScores"+g.norm, append(arguments, "totals", "shift")...)
		emit("MOVD R12, R%d", atTotals)
		emit("NEG R13, R13")
		emit("VDUP R13, V%d.H8", shift)
	} else {
		function("masks"+g.norm, arguments...)
	}
	emit("MOVD R10, R%d", queryLimits)
	emit("MOVD R11, R%d", laneLimits)
	g.loop(func() {
		emit("MOVD R0, R%d", atLo)
		emit("MADD R3, R2, R10, R%d", atLow)
	})
}

func (g tiles) near() {
	function("gaps"+g.norm, "boxLo", "boxHi", "lo", "hi", "stride", "groups", "limit", "tiles", "n", "out")
	g.loop(func() {
		emit("MADD R4, R2, R10, R%d", atLo)
		emit("MADD R4, R3, R10, R%d", atHi)
		emit("MOVD R0, R%d", atLow)
		emit("MOVD R1, R%d", atHigh)
	})
}

// loop makes a mask for each number of a list. Aim sets the addresses from the number, in R10.
func (g tiles) loop(aim func()) {
	emit("VDUP R6, V%d.H8", limit)
	weights()
	repeat("next", count, func() {
		emit("MOVW.P 4(R7), R10")
		if g.norm == "L1" {
			g.sumHalves(aim)
		} else {
			aim()
			g.scorePairs()
		}
		addp8.on(0, halves, halves+1)
		addp8.on(0, 0, 0)
		emit("FMOVD.P F0, 8(R%d)", masks)
	})
	emit("RET")
}

// pass goes through the groups, and gives step each of the vectors of a group: as codes or as gaps.
func (g tiles) pass(name, word string, vectors int, step func(i, v int), end func()) {
	emit("MOVD R%d, R%d", groups, left)
	repeat(name, left, func() {
		emit(word, atLow, low)
		if g.boxes {
			emit(word, atHigh, high)
		}
		for i := range vectors {
			v := i % 4
			if v == 0 {
				load(0, atLo)
				if g.boxes {
					load(upper, atHi)
				}
			}
			if g.boxes { // At most one side has a gap.
				uqsub.on(v, v, high)
				uqsub.on(upper+v, low, upper+v)
				orr.on(v, v, upper+v)
			} else if g.norm != "L2" {
				uabd.on(v, v, low)
			}
			step(i, v)
		}
		end()
	})
}

// sumHalves takes 32 lanes at a time, because a vector holds a group of only two.
func (g tiles) sumHalves(aim func()) {
	skip := func() {
		emit("ADD $256, R%d", atLo)
		if g.boxes {
			emit("ADD $256, R%d", atHi)
		}
	}
	for half, name := range []string{"first", "second"} {
		aim()
		if half == 1 {
			skip()
		}
		zero(sums, 16)
		g.pass(name, "VLD1R.P 8(R%d), [V%d.D2]", 16, func(i, v int) { uadalp.on(sums+i, v) }, skip)
		for v := sums; v < sums+4; v++ { // In the order that undoes Norm.slot.
			addp16.on(v, v, v+4)
			addp16.on(v+8, v+8, v+12)
			addp16.on(v, v, v+8)
		}
		g.judge(half, sums)
	}
}

// scorePairs is for the norms with two codes in a group.
func (g tiles) scorePairs() {
	products := g.norm == "L2" && !g.boxes
	zero(sums, 8)
	if products {
		zero(sums+8, 8)
	}
	g.pass("group", "VLD1R.P 4(R%d), [V%d.S4]", 8, func(i, v int) {
		switch {
		case products:
			umlsl.on(sums+2*i, v, low)
			umlsl2.on(sums+2*i+1, v, low)
		case g.norm == "L2":
			umull2.on(upper+v, v, v)
			umull.on(v, v, v)
			addp16.on(v, v, upper+v)
			uqadd16.on(sums+i, sums+i, v)
		default:
			umax.on(sums+i, sums+i, v)
		}
	}, func() {})
	if products {
		emit("MOVD R1, R%d", atLo)
		load(0, atLo)
		load(4, atLo)
		emit("MOVHU (R4)(R10<<1), R%d", atHi)
		emit("VDUP R%d, V%d.H8", atHi, high)
	}
	for i := range 8 {
		if v := sums + i; products {
			addp16.on(v, sums+2*i, sums+2*i+1)
			add16.on(i, i, high)
			add16.on(v, v, i)
		} else if g.norm == "Linf" {
			umaxp.on(v, v, v)
			uxtl.on(v, v)
		}
	}
	for first := sums; g.totals && first < sums+8; first += 4 {
		emit("VLD1 (R%d), [V0.H8, V1.H8, V2.H8, V3.H8]", atTotals)
		for v := first; v < first+4; v++ {
			ushl16.on(v, v, shift)
			add16.on(v, v, v-first)
		}
		emit("VST1.P [V%d.H8, V%d.H8, V%d.H8, V%d.H8], 64(R%d)", first, first+1, first+2, first+3, atTotals)
	}
	g.judge(0, sums)
	g.judge(1, sums+4)
}

// lessOwnLimits leaves of the scores of half the lanes what exceeds both rows' limits, if they have any.
func lessOwnLimits(half, first int) {
	skip := [...]string{"firstJudged", "secondJudged"}[half]
	emit("CBZ R%d, "+skip, laneLimits)
	emit("MOVHU (R%d)(R10<<1), R%d", queryLimits, atLimits)
	emit("VDUP R%d, V%d.H8", atLimits, upper)
	emit("ADD $%d, R%d, R%d", 64*half, laneLimits, atLimits)
	load(0, atLimits)
	for v := range 4 {
		umax16.on(v, v, upper)
		uqsub16.on(first+v, first+v, v)
	}
	label(skip)
}

// judge turns the four vectors of scores of half the lanes into one whose bytes, added four at a time, are their mask.
func (g tiles) judge(half, first int) {
	if !g.boxes {
		lessOwnLimits(half, first)
	}
	for v := first; v < first+4; v += 2 {
		cmhs16.on(v, limit, v)
		cmhs16.on(v+1, limit, v+1)
		uzp1.on(v, v, v+1)
		and.on(v, v, bits)
	}
	addp8.on(halves+half, first, first+2)
}
