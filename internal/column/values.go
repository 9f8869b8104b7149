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

// Scalar is a type whose slices can be viewed as bytes.
type Scalar interface {
	~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

// Cast views a slice's memory as another type, in the machine's byte order.
func Cast[To, From Scalar](s []From) []To {
	var from From
	var to To
	n := len(s) * int(unsafe.Sizeof(from)) / int(unsafe.Sizeof(to))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), n)
}

// Values is a list of vectors of one length. The zero value is an empty list.
type Values struct {
	Elem  Elem   `json:"elem"`
	Width int    `json:"width"` // Numbers in a row.
	Data  []byte `json:"data"`
}

// Of wraps numbers as rows of the given width, without copying.
func Of[T Number](numbers []T, width int) Values {
	var zero T
	return Values{Elem: Elem(unsafe.Sizeof(zero)), Width: width, Data: Cast[byte](numbers)}
}

// Stride is the number of bytes in a row.
func (v Values) Stride() int { return v.Width * int(v.Elem) }

// Len is the number of rows.
func (v Values) Len() int {
	if len(v.Data) == 0 {
		return 0
	}
	return len(v.Data) / v.Stride()
}

// Row returns the bytes of row i.
func (v Values) Row(i int) []byte {
	stride := v.Stride()
	return v.Data[i*stride : (i+1)*stride]
}

// Slice returns rows from to to-1, sharing memory.
func (v Values) Slice(from, to int) Values {
	v.Data = v.Data[from*v.Stride() : to*v.Stride() : to*v.Stride()]
	return v
}

// Float64s copies row i into dst, which must have room for it, and returns the part filled.
func (v Values) Float64s(i int, dst []float64) []float64 {
	convert(dst, v.Elem, v.Row(i))
	return dst[:v.Width]
}

// Reset empties the list and keeps its memory.
func (v *Values) Reset() { *v = Values{Data: v.Data[:0]} }

// Extend adds n rows of undefined content and returns their bytes.
func (v *Values) Extend(n int) []byte {
	old, size := len(v.Data), n*v.Stride()
	if old+size > cap(v.Data) {
		v.Data = slices.Grow(v.Data, max(size, old))
	}
	v.Data = v.Data[:old+size]
	return v.Data[old:]
}

// Append adds the rows of more, widening either side's element type as needed.
func (v *Values) Append(more Values) {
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

// CopyAt overwrites rows from at onward with src, whose element type must be no wider.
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

// Convert copies src to the start of dst, converting each number.
func Convert[To, From Scalar](dst []To, src []From) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] = To(x)
	}
}

// Sequence returns the row numbers 0 to n-1.
func Sequence(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// Make is make, for slices that may be large.
func Make[T Scalar](n int) []T {
	s := make([]T, n)
	adviseHuge(Cast[byte](s))
	return s
}

// AppendNumbers converts numbers to float64, and adds them to a list of width 1.
func AppendNumbers[T Scalar](v *Values, numbers []T) {
	if len(v.Data) == 0 {
		v.Elem, v.Width = Float64, 1
	}
	*v = v.Widen(Float64)
	Convert(Cast[float64](v.Extend(len(numbers))), numbers)
}

// Gather returns the chosen items.
func Gather[T Scalar](items []T, chosen []int32) []T {
	gathered := make([]T, len(chosen))
	for i, at := range chosen {
		gathered[i] = items[at]
	}
	return gathered
}
