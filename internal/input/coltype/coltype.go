// Package coltype says what an Arrow type holds, whichever way it is encoded.
package coltype

import (
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
)

// Is reports whether a type, in its plain form, is one of the given ones.
func Is(t arrow.DataType, ids ...arrow.Type) bool {
	return slices.Contains(ids, arrays.Plain(t).ID())
}

// IsText reports whether a type is of strings.
func IsText(t arrow.DataType) bool { return Is(t, arrow.STRING) }

// IsBytes reports whether a type is of bytes, of a fixed number or not.
func IsBytes(t arrow.DataType) bool { return Is(t, arrow.BINARY, arrow.FIXED_SIZE_BINARY) }

// IsInteger reports whether a type is of integers.
func IsInteger(t arrow.DataType) bool { return arrow.IsInteger(arrays.Plain(t).ID()) }

// IsNested reports whether a type has other types within it.
func IsNested(t arrow.DataType) bool { return arrow.IsNested(arrays.Plain(t).ID()) }

// IsAtom reports whether a type is of what can be a token, or a hash.
func IsAtom(t arrow.DataType) bool { return IsInteger(t) || IsText(t) || IsBytes(t) }

// IsListOf reports whether a type is a list whose elements are of a wanted type, or all null.
func IsListOf(t arrow.DataType, holds func(arrow.DataType) bool) bool {
	list, ok := arrays.Plain(t).(arrow.ListLikeType)
	return ok && (holds(list.Elem()) || list.Elem().ID() == arrow.NULL)
}

// IsVector reports whether a type is a list of numbers.
func IsVector(t arrow.DataType) bool { return IsListOf(t, arrays.IsNumber) }

// IsPackedHash reports whether a type is a list of bytes or of booleans.
func IsPackedHash(t arrow.DataType) bool {
	return IsListOf(t, func(elem arrow.DataType) bool { return Is(elem, arrow.UINT8, arrow.INT8, arrow.BOOL) })
}
