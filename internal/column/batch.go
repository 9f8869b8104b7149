package column

import "fmt"

// Batch is consecutive input rows on their way into a join.
type Batch struct {
	InputRows int     // How many it covers, absent and bad ones included.
	Rows      []int32 // For each value, which of those rows it is.
	Values    Values
	Length    int      // What all values of an input must share: a vector's numbers, a hash's bits, or else 1.
	Absent    int      // Rows that have no distance, such as nulls.
	Bad       []BadRow // In no particular order.

	Emptied int // Texts of which folding left nothing.
}

// BadRow is a row that cannot be compared, and why.
type BadRow struct {
	Row   int32 // Among the input rows of its batch.
	Cause string
	// Columns names, for a message, those that have the cause, if they are not the compared ones.
	Columns string
}

// Verdict is what Sift does with a value. Any other text is the cause for which the row is bad.
type Verdict string

// The verdicts that are not causes.
const (
	Keep   Verdict = ""
	Absent Verdict = "absent"
)

// Sift judges each value and removes those that are absent or bad.
func (b *Batch) Sift(judge func(i int) Verdict) {
	kept := 0
	var moved Values // The values kept, from the first removal on.
	for i, row := range b.Rows {
		verdict := judge(i)
		if verdict != Keep && kept == i {
			moved.Append(b.Values.Slice(0, i))
		}
		switch verdict {
		case Keep:
			if kept != i {
				b.Rows[kept] = row
				moved.Append(b.Values.Slice(i, i+1))
			}
			kept++
		case Absent:
			b.Absent++
		default:
			b.Bad = append(b.Bad, BadRow{Row: row, Cause: string(verdict)})
		}
	}
	if kept < len(b.Rows) {
		b.Rows, b.Values = b.Rows[:kept], moved
	}
}

// Rewrite replaces each string by what change appends to dst.
func (b *Batch) Rewrite(change func(dst, row []byte) []byte) {
	changed := Strings()
	changed.Data = make([]byte, 0, len(b.Values.Bytes()))
	for i := range b.Rows {
		changed.Data = change(changed.Data, b.Values.Row(i))
		changed.EndString()
	}
	b.Values = changed
}

// Shape is what a metric compares, and so how columns are read.
type Shape int

// The shapes.
const (
	Vector Shape = iota
	Place        // A vector of latitude and longitude.
	Hash         // A vector of bytes.
	Text         // A string of UTF-8.
	Set          // Text, or a list: ListMark, then each token after its length as a varint.
)

// DescribeLength spells a value's length for a message.
func (s Shape) DescribeLength(length int) string {
	if s == Hash {
		return fmt.Sprintf("a length of %d bits", length)
	}
	return fmt.Sprintf("length %d", length)
}

// Width returns that of values of some length, or 0 for strings.
func (s Shape) Width(length int) int {
	switch s {
	case Hash:
		return (length + 7) / 8
	case Text, Set:
		return 0
	default:
		return length
	}
}

// MaxNumbers is the length of the longest vector.
const MaxNumbers = 1 << 18

// ListMark begins a list of tokens. No UTF-8 has this byte.
const ListMark = 0xff
