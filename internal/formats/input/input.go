// Package input finds users' files and reads the columns that a join needs from them.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/ipcscan"
	"github.com/spjoin/spjoin/internal/store"
)

// Format is a kind of file.
type Format string

// The formats.
const (
	Parquet Format = "Parquet"
	Arrow   Format = "Arrow"
)

// File is one version of an input file.
type File struct {
	store.Object
	Format Format `json:"format"`
}

// Table is an input, with the columns to read from each of its files.
type Table struct {
	Files   []File        `json:"files"`
	Shape   column.Shape  `json:"shape"`
	Columns []string      `json:"columns"` // To compare.
	Carried arrays.Schema `json:"carried"` // To pass through: the id, if there is one.
}

// Unit is a part of a file that can be read alone, such as a row group.
type Unit struct {
	Rows  int64 // -1 if only reading can tell.
	Bytes int64 // Roughly, once decoded.
}

// Piece is a range of units of one file.
type Piece struct {
	File int `json:"file"`
	From int `json:"from"`
	To   int `json:"to"`
}

// Batch is rows read from a piece. All its values have one Length: another begins a new batch.
type Batch struct {
	column.Batch
	Carried []arrow.Array // With a row for each of the span's.
}

// scan is a request to read rows.
type scan struct {
	*Table
	from, to int
	wants    func(row int64) bool
	yield    func(*Batch) error
}

// reader is an open file of some format. Damage may make its methods panic.
type reader interface {
	names() []string
	typeOf(column int) (arrow.DataType, error)
	units(columns []string) []Unit
	read(ctx context.Context, s scan) error
}

// Read passes all rows of a piece to yield, in order. A batch is valid only during the call.
//
// If wants is given, it is asked about rows by their number in the piece, and those it does not
// want may be left out of the batches that span them.
func (t *Table) Read(ctx context.Context, st store.Store, piece Piece, wants func(row int64) bool, yield func(*Batch) error) error {
	var stopped error
	file := t.Files[piece.File]
	err := withReader(ctx, st, &file, func(r reader) error {
		return r.read(ctx, scan{Table: t, from: piece.From, to: piece.To, wants: wants, yield: func(b *Batch) error {
			stopped = func() (err error) {
				defer fault.Recover(&err)
				return errors.Join(yield(b), context.Cause(ctx))
			}()
			return stopped
		}})
	})
	if stopped != nil {
		return stopped
	}
	return err
}

// withReader opens a file, finding out its format if that is not known. Whatever goes wrong, other
// than in the store, is put down to the file.
func withReader(ctx context.Context, st store.Store, file *File, use func(reader) error) (err error) {
	source := store.NewReader(ctx, st, file.Object)
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if failure := source.Err(); failure != nil {
			err = failure
		} else if err != nil && !errors.Is(err, fault.ErrInvalid) {
			err = fault.Invalidf("%s: this %s file is cut short, damaged or of a kind that cannot be read: %w", file.Location, file.Format, err)
		}
	}()
	if file.Format == "" {
		if file.Format, err = detect(source); err != nil {
			return err
		}
	}
	var r reader
	if file.Format == Parquet {
		r, err = openParquet(source)
	} else {
		r, err = openArrow(source)
	}
	if err != nil {
		return err
	}
	return use(r)
}

// detect goes by a file's first bytes, not its name.
func detect(source *store.Reader) (Format, error) {
	head := make([]byte, 8)
	if _, err := source.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	switch {
	case source.Size() == 0:
		return "", fault.Invalidf("%s: the file is empty", source.Location())
	case string(head[:4]) == "PAR1", string(head[:4]) == "PARE":
		return Parquet, nil
	case ipcscan.Matches(head):
		return Arrow, nil
	default:
		return "", fault.Invalidf("%s: not a Parquet or Arrow IPC file", source.Location())
	}
}

// positions finds the compared columns, and then the carried ones, among a file's.
func (t *Table) positions(names []string) (positions []int) {
	for _, name := range t.Columns {
		positions = append(positions, slices.Index(names, name))
	}
	for _, field := range t.Carried.Fields() {
		positions = append(positions, slices.Index(names, field.Name))
	}
	return positions
}

// batchRows is how many rows, of a unit with so many rows and bytes, make a batch that stays in the cache.
func batchRows(rows, bytes int64) int64 {
	const batchBytes, mostRows = 512 << 10, 16 << 10
	return min(batchBytes/(bytes/max(rows, 1)+1)+1, mostRows)
}

// ValuesOnly returns the same table without its carried columns.
func (t Table) ValuesOnly() *Table {
	t.Carried = arrays.Schema{Schema: arrow.NewSchema(nil, nil)}
	return &t
}
