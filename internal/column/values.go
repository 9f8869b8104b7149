// Package column holds the values that a join compares, in flat memory.
package column

import (
	"slices"
	"unsafe"
)

// Elem is the type of a vector's numbers; its value is its size in bytes. Each type holds all
// values of the narrower ones exactly, so the choice never changes a distance.
type Elem int

// The element types, narrowest first.
const (
	Uint8   Elem = 1
	Float32 Elem = 4
	Float64 Elem = 8
)

// Number is a Go type that an Elem stands for.
type Number interface{ uint8 | float32 | float64 }

// Values is a list of rows: vectors of one length, or if it has Offsets, strings of any length. The
// zero value is an empty list.
type Values struct {
	Elem  Elem
	Width int // Numbers in a vector. For strings, bytes in a symbol.
	Data  []byte

	// Offsets is where in Data each string begins, and then where the last one ends.
	Offsets []int64
}

// Of wraps numbers as rows of the given width, without copying.
func Of[T Number](numbers []T, width int) Values {
	var zero T
	return Values{Elem: Elem(unsafe.Sizeof(zero)), Width: width, Data: Cast[byte](numbers)}
}

// Strings returns a list of strings of bytes.
func Strings(rows ...string) Values {
	v := Values{Elem: Uint8, Width: 1, Offsets: []int64{0}}
	for _, row := range rows {
		v.Data = append(v.Data, row...)
		v.EndString()
	}
	return v
}

// EndString makes a row of the bytes appended to Data since the last one.
func (v *Values) EndString() {
	if len(v.Offsets) == 0 {
		v.Elem, v.Width, v.Offsets = Uint8, max(v.Width, 1), append(v.Offsets, 0)
	}
	v.Offsets = append(v.Offsets, int64(len(v.Data)))
}

// Ragged reports whether the rows are strings.
func (v Values) Ragged() bool { return len(v.Offsets) > 0 }

// Bytes returns those of all rows.
func (v Values) Bytes() []byte {
	if v.Ragged() {
		return v.Data[v.Offsets[0]:v.Offsets[len(v.Offsets)-1]]
	}
	return v.Data
}

// MeanBytes is the size of a row, on average.
func (v Values) MeanBytes() int { return len(v.Bytes()) / max(v.Len(), 1) }

// Stride is the number of bytes in a vector.
func (v Values) Stride() int { return v.Width * int(v.Elem) }

// Len is the number of rows.
func (v Values) Len() int {
	if v.Ragged() {
		return len(v.Offsets) - 1
	}
	if len(v.Data) == 0 {
		return 0
	}
	return len(v.Data) / v.Stride()
}

// Row returns the bytes of row i.
func (v *Values) Row(i int) []byte {
	if len(v.Offsets) > 0 {
		return v.Data[v.Offsets[i]:v.Offsets[i+1]]
	}
	stride := v.Width * int(v.Elem)
	return v.Data[i*stride : (i+1)*stride]
}

// Slice returns rows from to to-1, sharing memory.
func (v Values) Slice(from, to int) Values {
	if v.Ragged() {
		v.Offsets = v.Offsets[from : to+1 : to+1]
		return v
	}
	v.Data = v.Data[from*v.Stride() : to*v.Stride() : to*v.Stride()]
	return v
}

// Float64s copies row i into dst, which must have room for it, and returns the part filled.
func (v Values) Float64s(i int, dst []float64) []float64 {
	convert(dst, v.Elem, v.Row(i))
	return dst[:v.Width]
}

// Size is the bytes of its memory that are in use.
func (v Values) Size() int { return len(v.Data) + 8*len(v.Offsets) }

// Clone returns a copy that shares no memory.
func (v Values) Clone() Values {
	v.Data, v.Offsets = slices.Clone(v.Data), slices.Clone(v.Offsets)
	return v
}

// Reset empties the list and keeps its memory.
func (v *Values) Reset() { *v = Values{Data: v.Data[:0], Offsets: v.Offsets[:0]} }

// Extend adds n vectors of undefined content and returns their bytes.
func (v *Values) Extend(n int) []byte {
	old, size := len(v.Data), n*v.Stride()
	v.Data = Grow(v.Data, size)[:old+size]
	return v.Data[old:]
}

// Append adds the rows of more, widening either side's element type as needed.
func (v *Values) Append(more Values) {
	if more.Ragged() {
		v.appendStrings(more)
		return
	}
	if len(more.Data) == 0 {
		return
	}
	if len(v.Data) == 0 {
		v.Elem, v.Width = more.Elem, more.Width
	}
	*v = v.Widen(more.Elem)
	at := v.Len()
	v.Extend(more.Len())
	v.CopyAt(at, more)
}

func (v *Values) appendStrings(more Values) {
	if !v.Ragged() {
		v.Elem, v.Width, v.Offsets = Uint8, more.Width, append(v.Offsets, 0)
	}
	shift := int64(len(v.Data)) - more.Offsets[0]
	v.Data, v.Offsets = append(Grow(v.Data, len(more.Bytes())), more.Bytes()...), Grow(v.Offsets, more.Len())
	for _, end := range more.Offsets[1:] {
		v.Offsets = append(v.Offsets, end+shift)
	}
}

// AppendRows adds the chosen rows of more, in the order given.
func (v *Values) AppendRows(more Values, rows []int32) {
	for len(rows) > 0 {
		run := 1
		for run < len(rows) && rows[run] == rows[0]+int32(run) {
			run++
		}
		v.Append(more.Slice(int(rows[0]), int(rows[0])+run))
		rows = rows[run:]
	}
}

// CopyAt overwrites vectors from at onward with src, whose element type must be no wider.
func (v Values) CopyAt(at int, src Values) {
	dst := v.Data[at*v.Stride():]
	switch v.Elem {
	case src.Elem:
		copy(dst, src.Data)
	case Float32:
		convert(Cast[float32](dst), src.Elem, src.Data)
	default:
		convert(Cast[float64](dst), src.Elem, src.Data)
	}
}

// Widen returns the same rows with elements at least as wide as elem, copying only if it must.
func (v Values) Widen(elem Elem) Values {
	if elem <= v.Elem {
		return v
	}
	wide := Values{Elem: elem, Width: v.Width}
	wide.Extend(v.Len())
	wide.CopyAt(0, v)
	return wide
}

// Narrow rewrites the rows in place in the narrowest element type that holds them exactly.
func (v *Values) Narrow() {
	if v.Elem == Float64 {
		narrow[float32, float64](v)
	}
	if v.Elem == Float32 {
		narrow[uint8, float32](v)
	}
}

func narrow[To, From Number](v *Values) {
	src := Cast[From](v.Data)
	for _, x := range src {
		if From(To(x)) != x {
			return
		}
	}
	dst := Cast[To](v.Data)
	Convert(dst, src)
	narrowed := Of(dst[:len(src)], v.Width)
	v.Elem, v.Data = narrowed.Elem, v.Data[:len(narrowed.Data)]
}

func convert[To Number](dst []To, elem Elem, src []byte) {
	switch elem {
	case Uint8:
		Convert(dst, src)
	case Float32:
		Convert(dst, Cast[float32](src))
	case Float64:
		Convert(dst, Cast[float64](src))
	}
}

// AppendNumbers converts numbers to float64, and adds them to a list of width 1.
func AppendNumbers[T Scalar](v *Values, numbers []T) {
	if len(v.Data) == 0 {
		v.Elem, v.Width = Float64, 1
	}
	*v = v.Widen(Float64)
	Convert(Cast[float64](v.Extend(len(numbers))), numbers)
}

// Keep leaves only the chosen vectors, which must be rising, moving them in place.
func (v *Values) Keep(rows []int32) {
	for i, row := range rows {
		copy(v.Row(i), v.Row(int(row)))
	}
	v.Data = v.Data[:len(rows)*v.Stride()]
}

// Head returns the leading rows: at most the given number, and for strings no more than fit the given bytes.
func (v Values) Head(rows, bytes int) Values {
	rows = min(rows, v.Len())
	for v.Ragged() && v.Offsets[rows]-v.Offsets[0] > int64(bytes) {
		rows--
	}
	return v.Slice(0, rows)
}
