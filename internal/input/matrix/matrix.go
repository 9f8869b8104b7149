// Package matrix reads the headers of files that hold one array of numbers: NumPy's .npy, and the
// .fvecs, .ivecs and .bvecs of the TEXMEX sets.
package matrix

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/column"
)

// Magic begins a .npy file.
const Magic = "\x93NUMPY"

// Header says where a file's numbers are.
type Header struct {
	Elem      arrow.FixedWidthDataType
	Rows      int64 // -1 if the file's length decides.
	Width     int
	Start     int64 // Of the first row.
	Flat      bool  // One number for each row, not a list.
	ByColumn  bool  // Fortran's order.
	BigEndian bool
	Prefixed  bool // Each row begins with its width, in four bytes.
}

// Size is the bytes of one number.
func (h Header) Size() int { return (h.Elem.BitWidth() + 7) / 8 }

// Stride is the bytes of one row.
func (h Header) Stride() int {
	if h.Prefixed {
		return 4 + h.Width*h.Size()
	}
	return h.Width * h.Size()
}

var npyTypes = map[string]arrow.DataType{
	"f2": arrow.FixedWidthTypes.Float16, "f4": arrow.PrimitiveTypes.Float32, "f8": arrow.PrimitiveTypes.Float64,
	"i1": arrow.PrimitiveTypes.Int8, "i2": arrow.PrimitiveTypes.Int16, "i4": arrow.PrimitiveTypes.Int32, "i8": arrow.PrimitiveTypes.Int64,
	"u1": arrow.PrimitiveTypes.Uint8, "u2": arrow.PrimitiveTypes.Uint16, "u4": arrow.PrimitiveTypes.Uint32, "u8": arrow.PrimitiveTypes.Uint64,
	"b1": arrow.FixedWidthTypes.Boolean,
}

var (
	npyType  = regexp.MustCompile(`['"]descr['"]:\s*['"]([<>|=])(\w+)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]:\s*\(\s*(\d{1,15})L?\s*(?:,\s*(\d{1,9})L?)?[\s,]*\)`)
)

// ReadNpy reads the header from a file's first bytes.
func ReadNpy(head []byte) (h Header, err error) {
	if len(head) < 12 || !bytes.HasPrefix(head, []byte(Magic)) {
		return h, errors.New("it has no header")
	}
	h.Start = 10 + int64(binary.LittleEndian.Uint16(head[8:]))
	if head[6] > 1 {
		h.Start = 12 + int64(binary.LittleEndian.Uint32(head[8:]))
	}
	text := string(head[:min(h.Start, int64(len(head)))])
	kind, order, shape := npyType.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if kind == nil || npyTypes[kind[2]] == nil {
		return h, errors.New("it does not hold plain numbers; save it as float32, for example")
	}
	if order == nil || shape == nil {
		return h, errors.New("it does not have one dimension or two; reshape it to rows and columns")
	}
	h.Elem, h.BigEndian, h.Flat = npyTypes[kind[2]].(arrow.FixedWidthDataType), kind[1] == ">", shape[2] == ""
	h.Rows, _ = strconv.ParseInt(shape[1], 10, 64)
	h.Width, _ = strconv.Atoi(cmp.Or(shape[2], "1"))
	h.ByColumn = order[1] == "True" && h.Width > 1
	return h, h.check()
}

// ReadVecs reads the first row's width. Kind is f, i or b.
func ReadVecs(head []byte, kind byte) (Header, error) {
	elem := npyTypes[map[byte]string{'f': "f4", 'i': "i4", 'b': "u1"}[kind]]
	h := Header{Elem: elem.(arrow.FixedWidthDataType), Rows: -1, Width: 1, Prefixed: true}
	if len(head) >= 4 {
		h.Width = int(int32(binary.LittleEndian.Uint32(head)))
	}
	return h, h.check()
}

func (h Header) check() error {
	if h.Width < 1 || h.Width > column.MaxNumbers {
		return fmt.Errorf("its rows have length %d, and a vector has 1 to %d numbers", h.Width, column.MaxNumbers)
	}
	return nil
}

// Decode turns the bytes of whole rows, which it overwrites, into an array. First numbers the first.
func (h Header) Decode(data []byte, first int64) (arrow.Array, error) {
	rows, size := len(data)/h.Stride(), h.Width*h.Size()
	for row := 0; row < rows && h.Prefixed; row++ {
		if width := int32(binary.LittleEndian.Uint32(data[row*h.Stride():])); int(width) != h.Width {
			return nil, fmt.Errorf("row %d has length %d, but the first has length %d", first+int64(row), width, h.Width)
		}
		copy(data[row*size:][:size], data[row*h.Stride()+4:])
	}
	if len(data)%h.Stride() != 0 {
		return nil, fmt.Errorf("it ends within row %d", first+int64(rows))
	}
	data = data[:rows*size]
	if h.BigEndian {
		for number := range slices.Chunk(data, h.Size()) {
			slices.Reverse(number)
		}
	}
	if h.Elem.ID() == arrow.BOOL {
		for i, flag := range data {
			data[i] = 0
			data[i/8] |= min(flag, 1) << (i % 8)
		}
	}
	numbers := array.NewData(h.Elem, rows*h.Width, []*memory.Buffer{nil, memory.NewBufferBytes(data)}, nil, 0, 0)
	if h.Flat {
		return array.MakeFromData(numbers), nil
	}
	return array.MakeFromData(array.NewData(h.Type(), rows, []*memory.Buffer{nil}, []arrow.ArrayData{numbers}, 0, 0)), nil
}

// Type is that of a row.
func (h Header) Type() arrow.DataType {
	if h.Flat {
		return h.Elem
	}
	return arrow.FixedSizeListOf(int32(h.Width), h.Elem)
}
