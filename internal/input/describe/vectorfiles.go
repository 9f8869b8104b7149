package describe

import (
	"fmt"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/matrix"
	"github.com/spjoin/spjoin/internal/input/remark"
)

// flatLength returns the length of an array of one dimension, if the whole of it could be one value, or else 0.
func flatLength(r matrix.Header, shape column.Shape) int64 {
	bits := r.Elem.ID() == arrow.BOOL || r.Elem.BitWidth() == 8
	if !r.Flat || r.Rows < 2 || r.Rows > column.MaxNumbers || shape == column.Hash && !bits {
		return 0
	}
	return r.Rows
}

// commonFlatLength returns the length of most .npy files, if all have one dimension, and how many have that length.
func (d *Description) commonFlatLength() (length int64, files int) {
	counts := map[int64]int{}
	for _, f := range d.files {
		if f.flat == 0 {
			return 0, 0
		}
		counts[f.flat]++
		if counts[f.flat] > files {
			length, files = f.flat, counts[f.flat]
		}
	}
	return length, files
}

// vectorWidth is the length of the vectors if the scan can tell, and 0 if it cannot. It is 1 while
// arrays of one dimension are taken for many rows.
func (d *Description) vectorWidth() int64 {
	switch length, _ := d.commonFlatLength(); {
	case d.Files[0].OneRow:
		return length
	case length > 0:
		return 1
	case len(d.Columns) > 1:
		return int64(len(d.Columns))
	default:
		return int64(d.files[0].evidence.width)
	}
}

// settleVectorFiles decides whether a .npy array of one dimension is one vector, or a column of numbers.
// It is a vector among several of its length, or opposite an input with vectors of that length.
func (d *Description) settleVectorFiles(otherWidth int64) {
	length, files := d.commonFlatLength()
	if length == 0 || d.settings.Format == datafile.NpyColumn {
		return
	}
	alike := files > 1 && files > len(d.files)/2
	if !alike && otherWidth != length && !d.request.Angular && d.Shape != column.Place && d.settings.Format != datafile.NpyRow {
		return
	}
	for i := range d.Files {
		d.Files[i].OneRow = true
		d.Units[i] = []datafile.Unit{{Rows: 1, Bytes: 8 * d.files[i].flat}}
	}
}

func (d *Description) vectorFileRemarks() (r remark.List) {
	length, _ := d.commonFlatLength()
	switch where := d.Files[0].Location; {
	case length == 0 || d.settings.Format == datafile.NpyRow || d.settings.Format == datafile.NpyColumn:
	case d.Files[0].OneRow:
		r.Note("%s: each .npy file is read as one vector of %s numbers; {opt:id=file} names rows after their files, and {opt:format=npy-column} makes each number a row",
			where, fmt.Sprint(length))
	default:
		r.Warn("%s: the array has one dimension, and each of its numbers is read as a row; {opt:format=npy-row} makes each file one vector, and npy-column confirms this", where)
	}
	return r
}
