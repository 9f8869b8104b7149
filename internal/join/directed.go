package join

// measureDirected verifies pairs under a metric that is not symmetric. Equal values are never merged
// under such a metric, so each value is one row.
func (v *Verifier) measureDirected(left, right []int32) {
	for i := range left {
		if v.work.comesFirst(right[i], left[i]) {
			left[i], right[i] = right[i], left[i]
		}
	}
	v.measureFrom(left, right)
	if v.work.Direction == FromEach {
		v.measureFrom(right, left)
	}
}

func (v *Verifier) measureFrom(from, to []int32) {
	w, out := v.work, &v.expanded
	distances := out.distances[:len(from)]
	w.measure(from, to, distances)
	v.counts.Measured += int64(len(from))
	if w.Nearest != nil {
		for i, distance := range distances {
			w.offer(from[i], to[i], distance)
		}
		return
	}
	kept := 0
	for i, distance := range distances {
		if distance <= w.Threshold {
			out.left[kept], out.right[kept], out.distances[kept] = w.rowOf(from[i]), w.rowOf(to[i]), distance
			kept++
		}
	}
	v.emit(out, kept)
}

// comesFirst reports whether the pair of two values is measured from the first of them.
func (w *Work) comesFirst(a, b int32) bool {
	if w.Direction == FromEarlier {
		return w.Numbers[w.rowOf(a)] < w.Numbers[w.rowOf(b)]
	}
	return w.rowOf(a) < w.rowOf(b)
}

// rowOf returns the caller's row for a value that the joiner sees, or the first of its rows.
func (w *Work) rowOf(value int32) int32 {
	if w.copies == nil {
		return value
	}
	if w.copies.starts != nil {
		value = w.copies.starts[value]
	}
	return w.copies.rows[value]
}
