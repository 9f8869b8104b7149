package read

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/metric"
	"github.com/spjoin/spjoin/internal/stored"
)

// position is where a batch begins.
type position struct {
	table *input.Table
	file  int
	row   int64 // Within the file.
}

// sift leaves in a batch only rows that can be compared, given the length that their values must have. It counts
// the others, or fails on the first bad one.
func sift(j *job.Job, length int, b *input.Batch, at position) (stored.RowCounts, error) {
	siftLengths(j, length, &b.Batch)
	j.Distance.Prepare(&b.Batch)
	counts := stored.RowCounts{Rows: int64(b.InputRows), Absent: int64(b.Absent), Bad: int64(len(b.Bad)), AbsentIn: b.NullIn, Emptied: int64(b.Emptied)}
	if b.Absent > b.Blamed {
		counts.AbsentIn = append(counts.AbsentIn, colname.Abridge(at.table.Columns)...)
	}
	if len(b.Bad) == 0 {
		return counts, nil
	}
	bad := slices.MinFunc(b.Bad, func(a, b column.BadRow) int { return cmp.Compare(a.Row, b.Row) })
	line := ""
	if len(b.Lines) > 0 {
		line = fmt.Sprintf(", line %d", b.Lines[bad.Row])
	}
	counts.FirstBad = fmt.Sprintf("%s%s, row %d (counting from 0), column %s: %s",
		at.table.Files[at.file].Location, line, at.row+int64(bad.Row), cmp.Or(bad.Columns, colname.Quote(at.table.Columns)), bad.Cause)
	if !j.SkipBadRows {
		return counts, fault.Invalidf("%s; to leave such rows out, add {opt:bad_rows=skip}", counts.FirstBad)
	}
	return counts, nil
}

func siftLengths(j *job.Job, length int, b *column.Batch) {
	if b.Length != length {
		cause := wrongLength(j, b.Length, length)
		b.Sift(func(int) column.Verdict { return cause })
	}
}

// wrongLength also names the option that would give a value the length of the others, if one might.
func wrongLength(j *job.Job, length, wanted int) column.Verdict {
	shape := j.Distance.Shape()
	cause := fmt.Sprintf("the value has %s, but most have %s", shape.DescribeLength(length), shape.DescribeLength(wanted))
	if shape == column.Hash && j.HashDigits == "" && (length%8 != 0 || length < wanted) {
		cause += " (if hashes in hex have lost leading zeros, add {opt:hash_digits=hex})"
	}
	if _, bits := j.Distance.(metric.Tanimoto); bits {
		cause += " (lists of the positions of set bits go with {opt:metric=jaccard})"
	}
	return column.Verdict(cause)
}
