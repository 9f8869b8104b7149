package ipcscan

import (
	"errors"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/bitutil"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// validator checks arrays much as [array.ValidateFull] does. But that refuses text which is not UTF-8,
// and would go through a large dictionary again for every record batch that uses it.
type validator struct {
	// The dictionaries of the current record batch that have been checked, and those of the one before.
	current, previous map[arrow.ArrayData]bool
}

func (v *validator) nextBatch() { v.previous, v.current = v.current, map[arrow.ArrayData]bool{} }

func (v *validator) column(a arrow.Array) error {
	completeNulls(a)
	// This checks the sizes of buffers and children at every depth, so that values can be looked at.
	if err := array.Validate(a); err != nil {
		return err
	}
	return v.values(a)
}

// completeNulls gives arrays of the null type, at any depth, the one absent buffer that arrow-go's
// validation asks for and its IPC reader leaves out.
func completeNulls(a arrow.Array) {
	data := a.Data().(*array.Data)
	if len(data.Buffers()) == 0 && data.DataType().ID() != arrow.RUN_END_ENCODED {
		data.Reset(data.DataType(), data.Len(), []*memory.Buffer{nil}, data.Children(), data.Len(), data.Offset())
	}
	switch a := a.(type) {
	case array.ExtensionArray:
		completeNulls(a.Storage())
	case *array.Dictionary:
		completeNulls(a.Dictionary())
	}
	for _, child := range data.Children() {
		completeNulls(array.MakeFromData(child))
	}
}

// bytesTypes gives for each type of text the type of bytes that has the same layout.
var bytesTypes = map[arrow.Type]arrow.DataType{
	arrow.STRING: arrow.BinaryTypes.Binary, arrow.LARGE_STRING: arrow.BinaryTypes.LargeBinary, arrow.STRING_VIEW: arrow.BinaryTypes.BinaryView,
}

func (v *validator) values(a arrow.Array) error {
	if extension, ok := a.(array.ExtensionArray); ok {
		return v.values(extension.Storage())
	}
	data := a.Data()
	if bytesType, ok := bytesTypes[a.DataType().ID()]; ok {
		a = array.MakeFromData(array.NewData(bytesType, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset()))
	}
	if err := checkNullCount(a); err != nil {
		return err
	}
	if own, ok := a.(array.Validator); ok {
		if err := own.ValidateFull(); err != nil {
			return err
		}
	}
	switch a := a.(type) {
	case *array.Dictionary:
		return v.dictionary(a)
	case *array.ListView, *array.LargeListView:
		if err := checkListViews(a.(array.ListLike)); err != nil {
			return err
		}
	}
	for _, child := range data.Children() {
		if err := v.values(array.MakeFromData(child)); err != nil {
			return err
		}
	}
	return nil
}

func (v *validator) dictionary(a *array.Dictionary) error {
	if _, err := array.NewValidatedDictionaryArray(a.DataType().(*arrow.DictionaryType), a.Indices(), a.Dictionary()); err != nil {
		return err
	}
	entries := a.Data().Dictionary()
	checked := v.previous[entries] || v.current[entries]
	v.current[entries] = true
	if checked {
		return nil
	}
	return v.values(a.Dictionary())
}

func checkNullCount(a arrow.Array) error {
	nulls := 0
	if bitmap := a.NullBitmapBytes(); len(bitmap) > 0 {
		nulls = a.Len() - bitutil.CountSetBits(bitmap, a.Data().Offset(), a.Len())
	}
	if a.DataType().ID() != arrow.NULL && a.NullN() != nulls {
		return errors.New("its count of nulls is wrong")
	}
	return nil
}

// checkListViews covers the empty lists, whose offsets arrow-go lets point anywhere.
func checkListViews(lists array.ListLike) error {
	for i := range lists.Len() {
		if start, _ := lists.ValueOffsets(i); lists.IsValid(i) && (start < 0 || start > int64(lists.ListValues().Len())) {
			return errors.New("a list begins outside its values")
		}
	}
	return nil
}
