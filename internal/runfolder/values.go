package runfolder

import (
	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/stored"
)

var elemTypes = map[column.Elem]arrow.DataType{
	column.Uint8: arrow.PrimitiveTypes.Uint8, column.Float32: arrow.PrimitiveTypes.Float32, column.Float64: arrow.PrimitiveTypes.Float64,
}

// ValueArray presents vectors as fixed-size lists, and strings as large binaries.
func ValueArray(v column.Values) arrow.Array {
	data := memory.NewBufferBytes(v.Data)
	if v.Ragged() {
		offsets := memory.NewBufferBytes(column.Cast[byte](v.Offsets))
		return array.MakeFromData(array.NewData(arrow.BinaryTypes.LargeBinary, v.Len(), []*memory.Buffer{nil, offsets, data}, nil, 0, 0))
	}
	numbers := array.NewData(elemTypes[v.Elem], v.Len()*v.Width, []*memory.Buffer{nil, data}, nil, 0, 0)
	lists := arrow.FixedSizeListOf(int32(v.Width), numbers.DataType())
	return array.MakeFromData(array.NewData(lists, v.Len(), []*memory.Buffer{nil}, []arrow.ArrayData{numbers}, 0, 0))
}

// StringsOf undoes ValueArray for strings.
func StringsOf(a arrow.Array) column.Values {
	strings := a.(*array.LargeBinary)
	return column.Values{Elem: column.Uint8, Width: 1, Data: strings.ValueBytes(), Offsets: strings.ValueOffsets()}
}

// StoreValues returns a few values in the form that a document holds.
func StoreValues(v column.Values) stored.Values {
	return stored.Values{Elem: int(v.Elem), Width: v.Width, Data: v.Data, Offsets: v.Offsets}
}

// LoadValues undoes StoreValues.
func LoadValues(v stored.Values) column.Values {
	return column.Values{Elem: column.Elem(v.Elem), Width: v.Width, Data: v.Data, Offsets: v.Offsets}
}
