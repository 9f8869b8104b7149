package column

// Batch is a stretch of input rows on its way into a join.
type Batch struct {
	Span   int     // How many input rows it covers.
	Rows   []int32 // For each value, its row within the span.
	Values Values
	Absent int      // Rows that have no distance, such as nulls.
	Bad    []BadRow // In no particular order.
}

// BadRow is a row that cannot be compared, and why.
type BadRow struct {
	Row   int32 // Within the span.
	Cause string
}

// Verdict is what Sift does with a value. Any other text is the cause for which the row is bad.
type Verdict string

// The verdicts that are not causes.
const (
	Keep   Verdict = ""
	Absent Verdict = "absent"
)

// Sift judges each value and removes, in place, those that are absent or bad.
func (b *Batch) Sift(judge func(i int) Verdict) {
	kept := 0
	for i, row := range b.Rows {
		switch verdict := judge(i); verdict {
		case Keep:
			if kept != i {
				b.Rows[kept] = row
				copy(b.Values.Row(kept), b.Values.Row(i))
			}
			kept++
		case Absent:
			b.Absent++
		default:
			b.Bad = append(b.Bad, BadRow{row, string(verdict)})
		}
	}
	b.Rows, b.Values.Data = b.Rows[:kept], b.Values.Data[:kept*b.Values.Stride()]
}
