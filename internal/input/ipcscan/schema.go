package ipcscan

import (
	"fmt"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// MaxNesting is how deep a column's type may be, as in Arrow's own libraries. It keeps a damaged
// schema from exhausting the stack.
const MaxNesting = 64

// MaxDecimalScale is beyond that of any database; PostgreSQL's is 16,383. A decimal is spelled with as
// many digits as its scale, so a damaged one could make each value fill the memory.
const MaxDecimalScale = 1 << 14

// schema is a file's schema, with every count that arrow-go would allocate for checked.
type schema struct {
	data       []byte // The flatbuffer that it lies in.
	version    int16
	endianness int16
	columns    []field
	metadata   []table // Each a key and a value.
}

// field is a column, or a part of a nested one.
type field struct {
	position     int64 // Of its table in the schema's data.
	name         string
	kind         uint8
	denseUnion   bool
	encoded      bool // As indexes into a dictionary.
	dictionaryID int64
	children     []field
}

func parseSchema(t table, version int16) (*schema, error) {
	s := &schema{data: t.data, version: version, endianness: t.int16(schemaEndianness)}
	checkMetadata(t, schemaMetadata)
	s.metadata = t.children(schemaMetadata)
	var err error
	if s.columns, err = parseFields(t.children(schemaFields), 0); err != nil {
		return nil, err
	}
	return s, t.err
}

func parseFields(tables []table, depth int) (fields []field, err error) {
	for _, t := range tables {
		if depth == MaxNesting {
			return nil, fmt.Errorf("a column is nested more than %d deep", MaxNesting)
		}
		f := field{position: t.position, name: string(t.text(fieldName)), kind: t.uint8(fieldKind), encoded: t.has(fieldDictionary)}
		if f.encoded {
			encoding := t.child(fieldDictionary)
			f.dictionaryID = encoding.int64(encodingID)
			checkTable(encoding, encodingIndexType)
		}
		checkTable(t, fieldType)
		switch f.kind { // What is read and not kept is read for its bounds.
		case typeUnion:
			f.denseUnion = t.child(fieldType).int16(unionMode) == unionDense
			t.child(fieldType).vector(unionTypeIDs, typeIDSize)
		case typeInt:
			f.kind = int128AsBytes(t)
		case typeTimestamp:
			t.child(fieldType).text(timestampZone)
		case typeDecimal:
			if scale := t.child(fieldType).int32(decimalScale); scale < -MaxDecimalScale || scale > MaxDecimalScale {
				return nil, fmt.Errorf("a decimal has the scale %d", scale)
			}
		}
		checkMetadata(t, fieldMetadata)
		if f.children, err = parseFields(t.children(fieldChildren), depth+1); err != nil {
			return nil, err
		}
		if t.err != nil {
			return nil, t.err
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// int128AsBytes returns the kind of an integer field. Polars writes integers of 128 bits, which Arrow
// lacks, so those are rewritten as 16 bytes. Both types have their width as their first member.
func int128AsBytes(t table) (kind uint8) {
	const bits = 128
	integer := t.child(fieldType)
	if integer.int32(typeWidth) != bits || t.err != nil {
		return typeInt
	}
	widthAt, _ := integer.find(typeWidth)
	kindAt, _ := t.find(fieldKind)
	t.data[widthAt], t.data[kindAt] = bits/8, typeFixedSizeBinary
	return typeFixedSizeBinary
}

// checkMetadata reads a vector of keys and values, only so that the table's err tells of any damage.
func checkMetadata(t table, field int) {
	for _, pair := range t.children(field) {
		pair.text(metadataKey)
		pair.text(metadataValue)
	}
}

// checkTable does the same for a table that only arrow-go reads, if it is there.
func checkTable(t table, field int) {
	if t.has(field) {
		t.child(field).find(0)
	}
}

// noteDictionaries adds the ids of those that a field needs, at any depth.
func (f field) noteDictionaries(ids map[int64]bool) {
	if f.encoded {
		ids[f.dictionaryID] = true
	}
	for _, child := range f.children {
		child.noteDictionaries(ids)
	}
}

// message returns the message that would begin a stream of only the given fields. It holds a copy of
// the schema's data, and a new list that points to the fields' tables in that.
func (s *schema) message(fields []field) []byte {
	const newTablesSize = 128 // Room for what is added, so that the builder need not grow.
	b := flatbuffers.NewBuilder(len(s.data) + offsetSize*len(fields) + newTablesSize)
	b.Prep(wordSize, len(s.data))
	// A builder writes backwards, and its offsets count from the end.
	start := b.CreateByteVector(s.data) - offsetSize
	b.StartVector(offsetSize, len(fields), offsetSize)
	for _, f := range slices.Backward(fields) {
		b.PrependUOffsetT(start - flatbuffers.UOffsetT(f.position))
	}
	list := b.EndVector(len(fields))
	b.StartObject(schemaFields + 1)
	b.PrependUOffsetTSlot(schemaFields, list, 0)
	b.PrependInt16Slot(schemaEndianness, s.endianness, 0)
	return finishMessage(b, s.version, kindSchema, b.EndObject(), 0)
}
