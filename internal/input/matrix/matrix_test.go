package matrix

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
)

func npyFile(version byte, kind, shape, data string) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }\n", kind, shape)
	file := binary.LittleEndian.AppendUint16(append([]byte(Magic), version, 0), uint16(len(header)))
	if version > 1 {
		file = append(file, 0, 0) // The length has four bytes.
	}
	return append(file, header+data...)
}

// plainNumbers is the reference for Decode: the little-endian bytes of each number, and whether the
// data is whole rows of the header's width.
func plainNumbers(h Header, data []byte) (numbers [][]byte, ok bool) {
	for row := range slices.Chunk(data, h.Stride()) {
		if len(row) < h.Stride() {
			return nil, false
		}
		if h.Prefixed {
			if binary.LittleEndian.Uint32(row) != uint32(h.Width) {
				return nil, false
			}
			row = row[4:]
		}
		for number := range slices.Chunk(slices.Clone(row), h.Size()) {
			if h.BigEndian {
				slices.Reverse(number)
			}
			numbers = append(numbers, number)
		}
	}
	return numbers, true
}

func FuzzDecode(f *testing.F) {
	const kinds = "nfib" // .npy, .fvecs, .ivecs and .bvecs.
	const data = "\x00\x01\x02\x00\x04\x05\x06\x07\x08\x00\x0a\x0b\x0c\x0d\x0e\x0f"
	for name := range npyTypes {
		f.Add(npyFile(1, "<"+name, "(1, 2)", data), uint8(0))
		f.Add(npyFile(2, ">"+name, "(2L,)", data), uint8(0))
	}
	for kind := range uint8(len(kinds)) {
		f.Add([]byte("\x04\x00\x00\x00"+data+"\x04\x00\x00\x00"+data), kind)
		f.Add([]byte("\x02\x00\x00\x00ab\x02\x00\x00\x00cd"), kind)
	}
	f.Fuzz(func(t *testing.T, file []byte, kind uint8) {
		h, err := ReadNpy(file)
		if letter := kinds[int(kind)%len(kinds)]; letter != 'n' {
			h, err = ReadVecs(file, letter)
		}
		if err != nil || h.Start > int64(len(file)) {
			return
		}
		want, whole := plainNumbers(h, file[h.Start:])
		rows, err := h.Decode(slices.Clone(file[h.Start:]), 0)
		if (err == nil) != whole {
			t.Fatalf("the error is %v, but that the rows are whole is %v", err, whole)
		} else if err != nil {
			return
		}
		if err := array.ValidateFull(rows); err != nil || rows.Len()*h.Width != len(want) || !arrow.TypeEqual(rows.DataType(), h.Type()) {
			t.Fatalf("%d rows of %s for %d numbers, error %v", rows.Len(), rows.DataType(), len(want), err)
		}
		numbers := rows
		if !h.Flat {
			numbers = rows.(array.ListLike).ListValues()
		}
		for i, number := range want {
			if flags, ok := numbers.(*array.Boolean); ok {
				if flags.Value(i) != (number[0] != 0) {
					t.Fatalf("flag %d is %v, from the byte %d", i, flags.Value(i), number[0])
				}
			} else if got := numbers.Data().Buffers()[1].Bytes()[i*h.Size():][:h.Size()]; !slices.Equal(got, number) {
				t.Fatalf("number %d is %x, want %x", i, got, number)
			}
		}
	})
}
