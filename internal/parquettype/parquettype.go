// Package parquettype makes up for the types that arrow-go does not take to and from Parquet as other libraries do.
// It reads JSON and enums as bytes, loses the zone of a time in seconds, and can neither read nor write durations.
package parquettype

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/flight"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
)

// Mend has a reader give arrays that arrays.Conform turns into the types that the file's writer meant, and returns those.
func Mend(r *pqarrow.FileReader) (meant []arrow.DataType) {
	for i := range r.Manifest.Fields {
		field := &r.Manifest.Fields[i]
		if read, ok := field.Field.Type.(*arrow.TimestampType); ok && read.TimeZone != "" && r.Manifest.OriginSchema != nil {
			if written, ok := r.Manifest.OriginSchema.Field(i).Type.(*arrow.TimestampType); ok && written.TimeZone != "" {
				field.Field.Type = &arrow.TimestampType{Unit: read.Unit, TimeZone: written.TimeZone}
			}
		}
		t, _ := mend(field, r.ParquetReader().MetaData().Schema)
		meant = append(meant, t)
	}
	return meant
}

func mend(f *pqarrow.SchemaField, columns *schema.Schema) (meant arrow.DataType, changed bool) {
	if meant = f.Field.Type; len(f.Children) == 0 && f.IsLeaf() {
		switch logical := columns.Column(f.ColIndex).LogicalType(); {
		case meant.ID() == arrow.DURATION:
			f.Field.Type = arrow.PrimitiveTypes.Int64
		case logical.Equals(schema.JSONLogicalType{}):
			f.Field.Type, meant = arrow.BinaryTypes.String, arrays.JSON
		case logical.Equals(schema.EnumLogicalType{}):
			f.Field.Type, meant = arrow.BinaryTypes.String, arrow.BinaryTypes.String
		default:
			return meant, false
		}
		return meant, true
	}
	var read, wanted []arrow.Field
	for i := range f.Children {
		t, childChanged := mend(&f.Children[i], columns)
		read, wanted = append(read, *f.Children[i].Field), append(wanted, *f.Children[i].Field)
		wanted[i].Type, changed = t, changed || childChanged
	}
	if changed {
		f.Field.Type, meant = withChildren(meant, read), withChildren(meant, wanted)
	}
	return meant, changed
}

// withChildren returns a nested type like another. The child of a map is a struct.
func withChildren(t arrow.DataType, children []arrow.Field) arrow.DataType {
	switch entry, _ := children[0].Type.(*arrow.StructType); {
	case arrays.Plain(t).ID() == arrow.STRUCT:
		return arrow.StructOf(children...)
	case t.ID() == arrow.MAP && entry != nil && entry.NumFields() == 2:
		return arrow.MapOfFields(entry.Field(0), entry.Field(1))
	default:
		return arrow.ListOfField(children[0])
	}
}

// Special reports whether a type is JSON or a duration, or has such within it.
func Special(t arrow.DataType) bool {
	nested, ok := t.(arrow.NestedType)
	return arrays.IsJSON(t) || t.ID() == arrow.DURATION || ok && slices.ContainsFunc(nested.Fields(), func(f arrow.Field) bool { return Special(f.Type) })
}

// Physical returns the type that a storable one is written as.
func Physical(t arrow.DataType) arrow.DataType {
	switch id := t.ID(); {
	case id == arrow.DURATION:
		return arrow.PrimitiveTypes.Int64
	case id != arrow.LIST && id != arrow.STRUCT && id != arrow.MAP, !Special(t):
		return t
	}
	children := t.(arrow.NestedType).Fields()
	for i := range children {
		children[i].Type = Physical(children[i].Type)
	}
	return withChildren(t, children)
}

// Check fails unless Parquet can hold a storable type.
func Check(t arrow.DataType) (err error) {
	defer fault.RecoverDecoder(&err)
	_, err = pqarrow.ToParquet(arrow.NewSchema([]arrow.Field{{Name: "x", Type: Physical(t), Nullable: true}}, nil), nil, pqarrow.DefaultWriterProps())
	return err
}

// Write writes a file with one row group for each record. Its footer has the Arrow schema, from which readers restore the types.
func Write(w io.Writer, properties *parquet.WriterProperties, meant *arrow.Schema, records ...arrow.RecordBatch) error {
	fields := meant.Fields()
	for i := range fields {
		fields[i].Type = Physical(fields[i].Type)
	}
	physical := arrow.NewSchema(fields, new(meant.Metadata()))
	writer, err := pqarrow.NewFileWriter(physical, w, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return err
	}
	for _, record := range records {
		columns := slices.Clone(record.Columns())
		for i := range columns {
			if columns[i], err = arrays.Conform(context.Background(), columns[i], fields[i].Type); err != nil {
				return err
			}
		}
		if err := writer.Write(array.NewRecordBatch(physical, columns, record.NumRows())); err != nil {
			return err
		}
	}
	stored := base64.StdEncoding.EncodeToString(flight.SerializeSchema(meant, memory.DefaultAllocator))
	return errors.Join(writer.AppendKeyValueMetadata("ARROW:schema", stored), writer.Close())
}
