package describe

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/census"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/schema"
	"github.com/spjoin/spjoin/internal/input/tally"
	"github.com/spjoin/spjoin/internal/store"
)

// inspector finds out what one file's fields hold, by their types and where those do not tell by their values.
type inspector struct {
	*schema.Schema
	reader input.Reader
	typed  input.TypedReader // If the file is of a binary format.
	text   *census.Text      // If it is not.

	ctx     context.Context
	file    *datafile.File
	request *resolved
	result  *described

	sampleRows int64
	samples    map[string]*tally.Tally // By the field's name.
	failure    error                   // Of reading a sample.
}

// newInspector finds out what a file is, and opens it.
func newInspector(ctx context.Context, source *store.Reader, file *datafile.File, req *resolved, s request.Settings, result *described) (_ *inspector, err error) {
	in := &inspector{ctx: ctx, file: file, request: req, result: result, samples: map[string]*tally.Tally{}}
	if in.text, err = census.Identify(source, file, req.Request, s); err != nil {
		return nil, err
	}
	if in.text != nil {
		in.reader, in.Schema = input.ReaderOfRows(in.text.Reader), schema.OfText(file, in.text.NestedFields)
		return in, nil
	}
	if in.typed, err = input.OpenTyped(source, file); err != nil {
		return nil, err
	}
	in.reader, in.Schema = in.typed, schema.OfTyped(file, in.typed)
	return in, nil
}

// units returns the file's, with the bytes of the given fields.
func (in *inspector) units(fields []datafile.Field) []datafile.Unit {
	if in.text != nil {
		return in.text.Units
	}
	return in.typed.Units(fields)
}

// How much of a Parquet or Arrow input shows how its strings are written. A later row that does not
// fit is a bad row. Hashes need many rows, since only one in 16 shows that leading zeros are lost.
const sampledFiles, sampledHashes, sampledValues = 32, 1 << 16, 256

// sampleRows is how many rows to sample of one among several files.
func sampleRows(shape column.Shape, file, files int) int64 {
	switch {
	case shape == column.Vector || shape == column.Place:
		return sampledValues
	case file >= sampledFiles:
		return 0
	case shape == column.Hash:
		return sampledHashes / int64(min(files, sampledFiles))
	default:
		return sampledValues
	}
}

// children returns the fields directly within one.
func (in *inspector) children(parent datafile.Field) (children []datafile.Field) {
	if in.text != nil {
		for _, name := range in.text.TallyOf(parent).MemberNames {
			children = append(children, parent.Child(name))
		}
		return children
	}
	t, err := in.fieldType(parent)
	if err != nil {
		return nil
	}
	return schema.Filter(schema.AppendStructFields(nil, parent, t), func(f datafile.Field) bool { return f.IsChildOf(parent) })
}

// fieldType is the type in which a field's values are stored.
func (in *inspector) fieldType(f datafile.Field) (arrow.DataType, error) {
	if in.text != nil {
		return in.text.FieldType(f), nil
	}
	t, err := in.typed.TypeOf(f.Column)
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", f.Name, err)
	}
	for _, name := range f.Path {
		child, _ := arrays.Plain(t).(*arrow.StructType).FieldByName(name)
		t = child.Type
	}
	return t, nil
}

// metadata returns a value that the file's writer left for readers.
func (in *inspector) metadata(key string) string {
	if r, ok := in.reader.(interface{ Metadata(key string) string }); ok {
		return r.Metadata(key)
	}
	return ""
}

// storedType is Null if the field's type cannot be read. Only naming the field makes that an error.
func (in *inspector) storedType(f datafile.Field) arrow.DataType {
	t, err := in.fieldType(f)
	if err != nil {
		return arrow.Null
	}
	return t
}

// apparentType is the stored type, or in a text file what most of the values suggest.
func (in *inspector) apparentType(f datafile.Field) arrow.DataType {
	if in.text != nil {
		return in.text.TallyOf(f).LooksLike()
	}
	return in.storedType(f)
}

var errEnough = errors.New("enough rows were seen")

// tallyOf sums up a field's values: all in a text file, and elsewhere the first strings or bytes.
func (in *inspector) tallyOf(f datafile.Field) *tally.Tally {
	if in.text != nil {
		return in.text.TallyOf(f)
	}
	if t := in.samples[f.Name]; t != nil {
		return t
	}
	t := &tally.Tally{Rules: &tally.Rules{Shape: in.request.Shape}}
	in.samples[f.Name] = t
	stored := in.storedType(f)
	if coltype.IsText(stored) || coltype.IsBytes(stored) && in.request.Shape != column.Set {
		in.failure = errors.Join(in.failure, in.sample(f, arrays.Plain(stored), t))
	}
	return t
}

// firstLength reads a field as it is compared, up to its first value, and returns the length of that or 0.
func (in *inspector) firstLength(f datafile.Field) (length int, err error) {
	table := input.Table{Shape: in.request.Shape}.Only(nil)
	table.Columns = []string{f.Name}
	err = table.ReadField(in.ctx, in.reader, in.file, f, len(in.units(nil)), func(b *input.Batch) error {
		length = b.Length
		if length > 0 {
			return errEnough
		}
		return nil
	})
	if !errors.Is(err, errEnough) {
		return 0, err
	}
	return length, nil
}

// sample passes over nulls, which may fill the start of a column, but not over all of a huge one.
func (in *inspector) sample(f datafile.Field, stored arrow.DataType, t *tally.Tally) error {
	if in.sampleRows == 0 {
		return nil
	}
	const maxNulls = 1 << 20
	var seen int64
	table := input.Table{}.Only([]arrow.Field{{Name: f.Name, Type: stored, Nullable: true}})
	err := table.ReadField(in.ctx, in.reader, in.file, f, len(in.units(nil)), func(b *input.Batch) error {
		cellAt := cell.OfArray(b.Carried[0])
		for row := range b.InputRows {
			t.Add(cellAt(row))
			seen++
			if seen-t.Kinds[cell.Null] >= in.sampleRows || t.Kinds[cell.Null] > maxNulls {
				return errEnough
			}
		}
		return nil
	})
	if !errors.Is(err, errEnough) {
		return err
	}
	return nil
}
