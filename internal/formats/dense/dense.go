// Package dense decodes the usual kind of Parquet vector column, several times as fast as a general
// reader can: lists of one length, without nulls, in plain or dictionary encoding.
//
// It checks levels run by run instead of expanding them, narrows a dictionary once instead of every
// value, and skips rows without decoding them.
package dense

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/column"
)

// ErrUnusual means that the rows not yet returned need a general reader.
var ErrUnusual = errors.New("not a dense column")

// Reader reads one column chunk.
type Reader struct {
	pages    file.PageReader
	physical parquet.Type
	maxDef   uint32
	width    int
	unread   int64 // Numbers in pages not yet loaded.

	dictionary column.Values
	left       int // Numbers in the current page.
	indexed    bool
	indexes    hybrid
	plain      []byte
}

// NewReader opens a list column whose elements are floats, or integers that their physical type
// holds with the right sign.
func NewReader(group *file.RowGroupReader, descriptor *schema.Column, leaf int) (*Reader, error) {
	chunk, err := group.MetaData().ColumnChunk(leaf)
	if err != nil {
		return nil, err
	}
	rows, numbers := group.NumRows(), chunk.NumValues()
	if descriptor.MaxRepetitionLevel() != 1 || descriptor.MaxDefinitionLevel() > 3 || rows <= 0 || numbers < rows || numbers%rows != 0 {
		return nil, ErrUnusual
	}
	pages, err := group.GetColumnPageReader(leaf)
	if err != nil {
		return nil, err
	}
	r := &Reader{
		pages: pages, physical: descriptor.PhysicalType(), maxDef: uint32(descriptor.MaxDefinitionLevel()),
		width: int(numbers / rows), unread: numbers,
	}
	if err := r.fill(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Close frees the reader's buffers.
func (r *Reader) Close() { _ = r.pages.Close() }

// Width is the length of every list.
func (r *Reader) Width() int { return r.width }

// Read appends the next rows to dst, which is empty or has this reader's width. A nil dst skips them.
func (r *Reader) Read(dst *column.Values, rows int) error {
	if dst != nil {
		dst.Width = 1 // A page may end within a row.
		defer func() { dst.Width = r.width }()
	}
	for numbers := rows * r.width; numbers > 0; {
		n := min(numbers, r.left)
		if n == 0 || !r.decode(dst, n) {
			return ErrUnusual
		}
		r.left, numbers = r.left-n, numbers-n
		// Only the next page can show that the last row of this one ended where it should.
		if err := r.fill(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) decode(dst *column.Values, n int) bool {
	if !r.indexed {
		size := n * r.physical.ByteSize()
		if dst != nil {
			r.appendPlain(dst, r.plain[:size])
		}
		r.plain = r.plain[size:]
		return true
	}
	if dst == nil {
		return r.indexes.skip(n)
	}
	if len(dst.Data) == 0 {
		dst.Elem = r.dictionary.Elem
	}
	*dst, r.dictionary = dst.Widen(r.dictionary.Elem), r.dictionary.Widen(dst.Elem)
	switch out := dst.Extend(n); dst.Elem {
	case column.Uint8:
		return lookUp(&r.indexes, out, r.dictionary.Data)
	case column.Float32:
		return lookUp(&r.indexes, column.Cast[float32](out), column.Cast[float32](r.dictionary.Data))
	default:
		return lookUp(&r.indexes, column.Cast[float64](out), column.Cast[float64](r.dictionary.Data))
	}
}

func (r *Reader) appendPlain(dst *column.Values, data []byte) {
	switch r.physical {
	case parquet.Types.Float:
		dst.Append(column.Values{Elem: column.Float32, Width: 1, Data: data})
	case parquet.Types.Double:
		dst.Append(column.Values{Elem: column.Float64, Width: 1, Data: data})
	case parquet.Types.Int32:
		column.AppendNumbers(dst, column.Cast[int32](data))
	default:
		column.AppendNumbers(dst, column.Cast[int64](data))
	}
}

// fill loads pages until one has numbers, unless all have been read.
func (r *Reader) fill() error {
	for r.left == 0 && r.unread > 0 {
		if !r.pages.Next() {
			return errors.Join(ErrUnusual, r.pages.Err())
		}
		if !r.load(r.pages.Page()) {
			return ErrUnusual
		}
	}
	return nil
}

func (r *Reader) load(page file.Page) bool {
	n, data, encoding := int(page.NumValues()), page.Data(), parquet.Encoding(page.Encoding())
	var repetition, definition []byte
	switch page := page.(type) {
	case *file.DictionaryPage:
		if r.dictionary = (column.Values{}); len(data) != n*r.physical.ByteSize() {
			return false
		}
		r.appendPlain(&r.dictionary, data)
		r.dictionary.Narrow()
		return true
	case *file.DataPageV1:
		if page.RepetitionLevelEncoding() != parquet.Encodings.RLE || page.DefinitionLevelEncoding() != parquet.Encodings.RLE {
			return false
		}
		repetition, data = prefixed(data)
		definition, data = prefixed(data)
	case *file.DataPageV2:
		repetition, data = data[:page.RepetitionLevelByteLen()], data[page.RepetitionLevelByteLen():]
		definition, data = data[:page.DefinitionLevelByteLen()], data[page.DefinitionLevelByteLen():]
	}
	defined := hybrid{data: definition, bits: uint(bits.Len32(r.maxDef))}
	if int64(n) > r.unread || !defined.expect(n, r.maxDef) || !r.evenlyCut(repetition, n) {
		return false
	}
	r.left, r.unread = n, r.unread-int64(n)
	r.indexed = encoding == parquet.Encodings.RLEDict || encoding == parquet.Encodings.PlainDict
	if r.indexed && len(data) > 0 && data[0] <= 32 && r.dictionary.Len() > 0 {
		r.indexes = hybrid{data: data[1:], bits: uint(data[0])}
		return true
	}
	r.plain = data
	return encoding == parquet.Encodings.Plain && len(data) >= n*r.physical.ByteSize()
}

// prefixed splits off bytes that come after their length.
func prefixed(data []byte) (first, rest []byte) {
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:]
}

// evenlyCut reports whether the next n repetition levels begin a row exactly every width numbers.
func (r *Reader) evenlyCut(levels []byte, n int) bool {
	repeats := hybrid{data: levels, bits: 1}
	rest := min(int(r.unread%int64(r.width)), n) // Of a row begun in an earlier page.
	for repeats.expect(rest, 1) {
		if n -= rest; n == 0 {
			return true
		}
		if !repeats.expect(1, 0) {
			break
		}
		n--
		rest = min(r.width-1, n)
	}
	return false
}
