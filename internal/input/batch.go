package input

import (
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
)

// Batch is rows read from one unit. All its values have one Length: another begins a new batch.
type Batch struct {
	column.Batch
	Unit int
	// These have an entry for each input row.
	Carried []arrow.Array // The id and the kept columns.
	Keys    column.Values // If rows are blocked. A row whose key has a null has an empty one, and is absent.
	Equals  []Spelled     // One for each of the table's.
	Lines   []int64       // In a text file.

	// NullIn names the columns whose nulls made Blamed of the absent rows so. The others have a compared
	// value that is null as a whole.
	NullIn []string
	Blamed int
}

// Spelled is a column whose equal values have been given one spelling.
type Spelled struct {
	column.Values
	Name   string
	Null   []bool
	IsText bool // Whether they are neither numbers nor of any other type.
}

// Blame notes that a null in a column has made a row absent.
func (b *Batch) Blame(name string) {
	b.Blamed++
	if !slices.Contains(b.NullIn, name) {
		b.NullIn = append(b.NullIn, name)
	}
}

// Size is about the memory that a clone takes.
func (b *Batch) Size() int64 {
	const perArray, perBadRow = 1 << 10, 256
	size := perArray*(1+len(b.Carried)) + perBadRow*len(b.Bad) + 4*len(b.Rows) + 8*len(b.Lines) + arrays.Size(b.Carried) + b.Values.Size() + b.Keys.Size()
	for _, equal := range b.Equals {
		size += equal.Size() + len(equal.Null)
	}
	return int64(size)
}

// Clone returns a copy that outlives the reader's next batch. Its values go in room, if they fit.
func (b *Batch) Clone(room []byte) (_ *Batch, err error) {
	own := *b
	own.Rows, own.Bad, own.Lines, own.NullIn = slices.Clone(b.Rows), slices.Clone(b.Bad), slices.Clone(b.Lines), slices.Clone(b.NullIn)
	own.Values.Data, own.Values.Offsets = append(room[:0], b.Values.Data...), slices.Clone(b.Values.Offsets)
	own.Keys, own.Equals = b.Keys.Clone(), slices.Clone(b.Equals)
	for i, equal := range b.Equals {
		own.Equals[i].Values, own.Equals[i].Null = equal.Clone(), slices.Clone(equal.Null)
	}
	own.Carried, err = arrays.Copy(b.Carried)
	return &own, err
}
