package notation

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// IsVector reports whether a cell is bracketed as a vector is. It does not look at the numbers.
func IsVector(cell []byte) bool {
	if delimited.IsList(cell) {
		return true
	}
	cell = bytes.TrimSpace(cell)
	inside, _, ok := unbracket(cell)
	if !ok || cell[0] != '(' {
		return ok
	}
	readable, _ := delimited.Readings(inside) // Accountants write a negative number in round brackets.
	return readable == 0 && bytes.IndexByte(inside, ',') > 0
}

// BeginsWithNumber reports whether the first thing within a vector's brackets looks like a number.
func BeginsWithNumber(cell []byte) bool {
	if inside, _, ok := unbracket(cell); ok {
		cell = inside
	}
	cell, _ = cutScalarType(bytes.TrimLeft(cell, "[({ \r\n"))
	cell = bytes.TrimLeft(cell, "+-.")
	return len(cell) > 0 && isDigits(cell[:1])
}

// AppendVector reads a vector with decimal points: [1, 2], [1 2], the same as NumPy, PyTorch and R
// print it, or Spark's sparse (size,[indices],[values]). If it cannot, it says why.
func AppendVector(dst []float64, cell []byte) (_ []float64, cause string) {
	inside, bracket, ok := unbracket(cell)
	if !ok {
		return delimited.AppendList(dst, cell)
	}
	if bracket == '(' && bytes.IndexByte(inside, '[') > 0 {
		return appendSparseText(dst, inside)
	}
	if row, _, ok := unbracket(inside); ok && bytes.IndexByte(row, ']') < 0 { // A matrix of one row.
		inside = row
	}
	if !bytes.Contains(inside, []byte("np.")) {
		return delimited.AppendList(dst, inside)
	}
	var list List
	if !list.split(inside, false) {
		return dst, fmt.Sprintf("%.40q is not a list of numbers", cell)
	}
	var numbers []byte
	for _, item := range list.Items {
		numbers = append(append(numbers, item.Text...), ',')
	}
	return delimited.AppendList(dst, numbers)
}

func appendSparseText(dst []float64, inside []byte) (_ []float64, cause string) {
	size, lists, _ := bytes.Cut(inside, []byte{','})
	end := bytes.IndexByte(lists, ']') + 1
	length, ok := delimited.Number(size, delimited.Point)
	indices, badIndex := delimited.AppendList(nil, lists[:end])
	values, badValue := delimited.AppendList(nil, bytes.TrimLeft(lists[end:], ", "))
	if !ok || end == 0 || badIndex != "" || badValue != "" {
		return dst, fmt.Sprintf("%.40q is not a sparse vector such as (4,[0,2],[1.5,2])", inside)
	}
	return AppendSparse(dst, length, indices, values)
}

// AppendSparse appends a vector of the given size that is zero except at the indices, which count from 0.
func AppendSparse(dst []float64, size float64, indices, values []float64) (_ []float64, cause string) {
	switch {
	case size != math.Floor(size) || size < 1 || size > column.MaxNumbers:
		return dst, fmt.Sprintf("the sparse vector has size %v, and a vector has 1 to %d numbers", size, column.MaxNumbers)
	case len(indices) != len(values):
		return dst, fmt.Sprintf("the sparse vector has %d indices, but %d values", len(indices), len(values))
	}
	all := slices.Grow(dst, int(size))[:len(dst)+int(size)]
	vector := all[len(dst):]
	clear(vector)
	for i, index := range indices {
		if index != math.Floor(index) || index < 0 || index >= size || i > 0 && index <= indices[i-1] {
			return dst, fmt.Sprintf("index %v of the sparse vector is out of order, or outside its size of %v", index, size)
		}
		vector[int(index)] = values[i]
	}
	return all, ""
}
