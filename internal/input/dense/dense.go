// Package dense decodes the usual kind of Parquet vector column, several times as fast as a general
// reader can: lists of one length, without nulls, in plain or dictionary encoding.
//
// It checks levels run by run instead of expanding them, narrows a dictionary once instead of every
// value, and skips rows without decoding them. A damaged page counts as unusual, so that the general
// reader is the one to refuse it.
package dense

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

// ErrUnusual means that the rows not yet returned need a general reader.
var ErrUnusual = errors.New("not a dense column")

// numberTypes are the physical types that a Reader decodes.
var numberTypes = []parquet.Type{parquet.Types.Float, parquet.Types.Double, parquet.Types.Int32, parquet.Types.Int64}

const (
	maxDefinitionLevel = 3  // Of an optional list of optional numbers. It fits the two bits that hybrid.expect takes.
	maxIndexBits       = 32 // Parquet's limit for an index into a dictionary.
	levelsPrefixSize   = 4  // A version 1 page gives the length of its levels as a uint32.
)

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
func NewReader(group *file.RowGroupReader, descriptor *schema.Column, leaf int) (_ *Reader, err error) {
	defer fault.RecoverDecoder(&err)
	chunk, err := group.MetaData().ColumnChunk(leaf)
	if err != nil {
		return nil, err
	}
	if descriptor.MaxRepetitionLevel() != 1 || descriptor.MaxDefinitionLevel() > maxDefinitionLevel || !slices.Contains(numberTypes, descriptor.PhysicalType()) {
		return nil, ErrUnusual
	}
	rows, numbers := group.NumRows(), chunk.NumValues()
	if rows <= 0 || numbers < rows || numbers%rows != 0 || numbers/rows > column.MaxNumbers {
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
		if err := r.nextPage(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) nextPage() (err error) {
	defer fault.RecoverDecoder(&err) // arrow-go panics on some damaged page headers.
	if !r.pages.Next() {
		return errors.Join(ErrUnusual, r.pages.Err())
	}
	if !r.load(r.pages.Page()) {
		return ErrUnusual
	}
	return nil
}

// load makes a page the current one, and reports whether it is of the usual kind.
func (r *Reader) load(page file.Page) bool {
	n, encoding := int(page.NumValues()), parquet.Encoding(page.Encoding())
	if _, ok := page.(*file.DictionaryPage); ok {
		return r.loadDictionary(page.Data(), n, encoding)
	}
	repetition, definition, data, ok := sections(page)
	defined := hybrid{data: definition, bits: uint(bits.Len32(r.maxDef))}
	if !ok || int64(n) > r.unread || !defined.expect(n, r.maxDef) || !r.evenlyCut(repetition, n) {
		return false
	}
	r.left, r.unread = n, r.unread-int64(n)
	r.indexed = encoding == parquet.Encodings.RLEDict || encoding == parquet.Encodings.PlainDict
	if r.indexed && len(data) > 0 && data[0] <= maxIndexBits && r.dictionary.Len() > 0 {
		r.indexes = hybrid{data: data[1:], bits: uint(data[0])}
		return true
	}
	r.plain = data
	return encoding == parquet.Encodings.Plain && len(data) >= n*r.physical.ByteSize()
}

// loadDictionary takes the n entries of a chunk's only dictionary.
func (r *Reader) loadDictionary(data []byte, n int, encoding parquet.Encoding) bool {
	plain := encoding == parquet.Encodings.Plain || encoding == parquet.Encodings.PlainDict
	if !plain || r.dictionary.Len() > 0 || len(data) != n*r.physical.ByteSize() {
		return false
	}
	r.appendPlain(&r.dictionary, data)
	r.dictionary.Narrow()
	return true
}

// sections splits a data page into its levels and its values. It reports false if the levels are not
// run-length encoded, or do not fit in the page.
func sections(page file.Page) (repetition, definition, values []byte, ok bool) {
	switch page := page.(type) {
	case *file.DataPageV1:
		if page.RepetitionLevelEncoding() != parquet.Encodings.RLE || page.DefinitionLevelEncoding() != parquet.Encodings.RLE {
			return nil, nil, nil, false
		}
		repetition, values, ok = cutPrefixed(page.Data())
		if ok {
			definition, values, ok = cutPrefixed(values)
		}
	case *file.DataPageV2:
		repetition, values, ok = cut(page.Data(), int(page.RepetitionLevelByteLen()))
		if ok {
			definition, values, ok = cut(values, int(page.DefinitionLevelByteLen()))
		}
	}
	return repetition, definition, values, ok
}

// cut splits off the first size bytes, if data has them.
func cut(data []byte, size int) (first, rest []byte, ok bool) {
	if size < 0 || size > len(data) {
		return nil, nil, false
	}
	return data[:size], data[size:], true
}

// cutPrefixed splits off bytes that come after their length.
func cutPrefixed(data []byte) (first, rest []byte, ok bool) {
	prefix, rest, ok := cut(data, levelsPrefixSize)
	if !ok {
		return nil, nil, false
	}
	return cut(rest, int(binary.LittleEndian.Uint32(prefix)))
}

// evenlyCut reports whether the next n repetition levels begin a row exactly every width numbers.
func (r *Reader) evenlyCut(levels []byte, n int) bool {
	repeats := hybrid{data: levels, bits: 1}
	rest := min(int(r.unread%int64(r.width)), n) // Of a row begun in an earlier page.
	for repeats.expect(rest, 1) {
		n -= rest
		if n == 0 {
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
