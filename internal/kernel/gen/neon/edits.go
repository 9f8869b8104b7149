package main

// fewEdits generates kernel.FewEdits by the method that the generator for amd64 describes. Its table has the
// four masks of each pair side by side, then the lengths, then the gaps.
func fewEdits() {
	const lengthsAt, gapsAt = 4096, 5120
	function("fewEdits", "data", "offsets", "left", "right", "n", "table")
	begin := func() {
		emit("MOVD R5, R6")
		emit("ADD $%d, R5, R7", lengthsAt)
		emit("ADD $%d, R5, R8", gapsAt)
	}
	begin()
	emit("ADD $3, R4, R9")
	emit("LSR $2, R9")
	weights()
	repeat("pair", 4, compareTexts)
	begin()
	judgeMatches()
	emit("RET")
}

func compareTexts() {
	for side := range 2 { // Leaves each text's address, and then its length, from R10 on.
		at := 10 + 2*side
		emit("MOVW.P 4(R%d), R14", 2+side)
		emit("ADD R14<<3, R1, R14")
		emit("LDP (R14), (R%d, R%d)", at, at+1)
		emit("SUB R%d, R%d", at, at+1)
		emit("ADD R0, R%d", at)
	}
	emit("SUB R11, R13")
	emit("MOVW.P R11, 4(R7)")
	emit("MOVW.P R13, 4(R8)")
	emit("ADD $4, R13") // A wide gap needs no diagonal, and must not lead outside the margin.
	emit("AND $7, R13")
	emit("ADD R12, R13")
	emit("FLDPQ (R10), (F8, F9)")
	for diagonal, from := range [][2]int{{12, -1}, {12, 0}, {12, 1}, {13, -4}} {
		emit("ADD $%d, R%d, R14", from[1], from[0])
		emit("FLDPQ (R14), (F%d, F%d)", 2*diagonal, 2*diagonal+1)
	}
	for v := range 8 {
		cmeq8.on(v, v, 8+v%2)
		and.on(v, v, bits)
	}
	for n := 4; n > 0; n /= 2 {
		for v := range n {
			addp8.on(v, 2*v, 2*v+1)
		}
	}
	emit("VST1.P [V0.B16], 16(R6)")
}

// judgeMatches takes four pairs at a time.
func judgeMatches() {
	const below, level, above, goal, length, gap, inside, edits, first, furthest, place, next, spare = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
	const three, longest = 13, 14
	const onGoal, number = 18, 23 // Each in the middle of five, for the diagonals from −2 to 2.
	fill := func(v, x int) {
		emit("MOVD $%d, R10", x)
		emit("VDUP R10, V%d.S4", v)
	}
	fill(three, 3)
	fill(longest, 28)
	for d := -2; d <= 2; d++ {
		fill(number+d, d)
	}
	slide := func(to, from, row int) {
		neg32.on(to, from)
		bic.on(to, to, row)
		neg32.on(spare, to)
		and.on(to, to, spare)
	}
	edit := func(to, from, diagonal int) {
		add32.on(next, from, from)
		orr.on(spare, onGoal+diagonal-1, onGoal+diagonal)
		and.on(next, next, spare)
		and.on(to, from, onGoal+diagonal+1)
		orr.on(to, to, next)
	}
	try := func(before, place int) {
		cmgt32.on(spare, place, goal)
		add32.on(edits, before, spare)
	}
	repeat("four", 9, func() {
		emit("VLD4.P 64(R6), [V0.S4, V1.S4, V2.S4, V3.S4]")
		emit("VLD1.P 16(R7), [V%d.S4]", length)
		emit("VLD1.P 16(R8), [V%d.S4]", gap)
		ushl32.on(inside, number-1, length)
		eor.on(inside, inside, number-1)
		for _, row := range []int{below, level, above} {
			and.on(row, row, inside)
		}
		bic.on(goal, inside, goal) // Now its mismatches.
		for d := -2; d <= 2; d++ {
			cmeq32.on(onGoal+d, gap, number+d)
		}
		and.on(place, number+1, onGoal)
		try(three, place)
		slide(first, number+1, level)
		edit(place, first, 0)
		try(edits, place)
		slide(furthest, first, above)
		edit(furthest, furthest, 1)
		add32.on(first, first, first)
		for _, row := range []int{level, below} {
			slide(place, first, row)
			edit(place, place, row-level)
			smax32.on(furthest, furthest, place)
		}
		try(edits, furthest)
		cmgt32.on(spare, length, longest)
		orr.on(edits, edits, spare)
		emit("VST1.P [V%d.S4], 16(R5)", edits)
	})
}
