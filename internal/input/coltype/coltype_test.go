package coltype

import (
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
)

func TestTheEncodingDoesNotCount(t *testing.T) {
	types := arrow.PrimitiveTypes
	for _, c := range []struct {
		kind                       arrow.DataType
		text, atom, vector, packed bool
	}{
		{&arrow.DictionaryType{IndexType: types.Int8, ValueType: arrow.BinaryTypes.LargeString}, true, true, false, false},
		{&arrow.FixedSizeBinaryType{ByteWidth: 8}, false, true, false, false},
		{types.Float64, false, false, false, false},
		{arrow.LargeListOf(types.Float32), false, false, true, false},
		{arrow.FixedSizeListOf(2, types.Uint8), false, false, true, true},
		{arrow.ListOf(arrow.Null), false, false, true, true},
	} {
		if IsText(c.kind) != c.text || IsAtom(c.kind) != c.atom || IsVector(c.kind) != c.vector || IsPackedHash(c.kind) != c.packed {
			t.Errorf("%s is misjudged", c.kind)
		}
	}
}
