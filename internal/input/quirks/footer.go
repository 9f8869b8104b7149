package quirks

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/ipcscan"
)

// Numbers in parquet.thrift.
const (
	schemaField      = 2  // Of FileMetaData.
	childrenField    = 5  // Of SchemaElement.
	logicalTypeField = 10 // Of SchemaElement, and its last.
)

// maxSchemaDepth allows what Arrow does: in Parquet a list or map takes two levels.
const maxSchemaDepth = 2 * ipcscan.MaxNesting

var errNoFooter = errors.New("it has no footer")

// footer is the bytes of a FileMetaData whose schema is a tree that arrow-go can safely build.
type footer struct {
	data       []byte
	newerTypes []byteRange // The fields that hold logical types which arrow-go may not know.
}

type byteRange struct{ start, end int }

func readFooter(file *io.SectionReader) (*footer, error) {
	const lengthSize, tailSize = 4, 8 // The footer's length, and then the magic.
	if file.Size() < tailSize {
		return nil, errNoFooter
	}
	var tail [tailSize]byte
	end := file.Size() - tailSize
	if _, err := file.ReadAt(tail[:], end); err != nil {
		return nil, err
	}
	size, magic := int64(binary.LittleEndian.Uint32(tail[:])), string(tail[lengthSize:])
	if magic == "PARE" {
		return nil, errors.New("it is encrypted")
	}
	if magic != "PAR1" || size > end {
		return nil, errNoFooter
	}
	f := &footer{data: make([]byte, size)}
	if _, err := file.ReadAt(f.data, end-size); err != nil {
		return nil, err
	}
	w := walker{footer: f, ctx: context.Background(), rest: &thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(f.data)}}
	w.protocol = thrift.NewTCompactProtocolConf(w.rest, nil)
	if err := w.fileMetaData(); err != nil {
		return nil, fmt.Errorf("its footer: %w", err)
	}
	return f, nil
}

// plain returns the footer without its newer logical types.
func (f *footer) plain() (kept []byte) {
	from := 0
	for _, r := range f.newerTypes {
		kept = append(kept, f.data[from:r.start]...)
		from = r.end
	}
	return append(kept, f.data[from:]...)
}

func decodeFooter(data []byte, fileSize int64) (_ *metadata.FileMetaData, err error) {
	defer fault.RecoverDecoder(&err)
	meta, err := metadata.NewFileMetaData(data, nil)
	if err != nil {
		return nil, fmt.Errorf("its footer: %w", err)
	}
	meta.SetSourceFileSize(fileSize)
	return meta, checkFooter(meta)
}

// walker goes through a footer's Thrift, as far as the end of the schema.
type walker struct {
	*footer
	ctx      context.Context
	protocol *thrift.TCompactProtocol
	rest     *thrift.TMemoryBuffer
}

func (w *walker) at() int { return len(w.data) - w.rest.Len() }

func (w *walker) fileMetaData() error {
	if _, err := w.protocol.ReadStructBegin(w.ctx); err != nil {
		return err
	}
	for {
		_, kind, id, err := w.protocol.ReadFieldBegin(w.ctx)
		switch {
		case err != nil:
			return err
		case kind == thrift.STOP:
			return errors.New("it has no schema")
		case id == schemaField && kind == thrift.LIST:
			return w.schema()
		}
		if err := w.protocol.Skip(w.ctx, kind); err != nil {
			return err
		}
	}
}

// schema reads a tree, which is listed depth first with each element's number of children. arrow-go
// allocates for that number, and recurses, without a check.
func (w *walker) schema() error {
	_, elements, err := w.protocol.ReadListBegin(w.ctx)
	if err != nil {
		return err
	}
	var unread []int // The children still to come of each group above the next element.
	for left := elements - 1; left >= 0; left-- {
		children, err := w.element()
		if err != nil {
			return err
		}
		if children < 0 || children > left {
			return fmt.Errorf("a group in the schema has %d children", children)
		}
		if len(unread) > maxSchemaDepth {
			return fmt.Errorf("a column is nested more than %d deep", maxSchemaDepth)
		}
		if len(unread) > 0 {
			unread[len(unread)-1]--
		}
		unread = append(unread, children)
		for len(unread) > 0 && unread[len(unread)-1] == 0 {
			unread = unread[:len(unread)-1]
		}
	}
	return nil
}

// element passes over a SchemaElement, and returns its number of children.
func (w *walker) element() (int, error) {
	var children int32
	if _, err := w.protocol.ReadStructBegin(w.ctx); err != nil {
		return 0, err
	}
	for {
		start := w.at()
		_, kind, id, err := w.protocol.ReadFieldBegin(w.ctx)
		switch {
		case err != nil:
			return 0, err
		case kind == thrift.STOP:
			return int(children), w.protocol.ReadStructEnd(w.ctx)
		case id == childrenField && kind == thrift.I32:
			children, err = w.protocol.ReadI32(w.ctx)
		case id == logicalTypeField && kind == thrift.STRUCT:
			err = w.logicalType(start)
		default:
			err = w.protocol.Skip(w.ctx, kind)
		}
		if err != nil {
			return 0, err
		}
	}
}

// logicalType passes over the value of a field that began at start.
func (w *walker) logicalType(start int) error {
	// A union's first byte has its member's number in the upper half, if that is from 1 to 15.
	// Later types annotate bytes or groups, which can be read as they are.
	newer := w.rest.Len() > 0 && w.rest.Bytes()[0]>>4 == 0
	if err := w.protocol.Skip(w.ctx, thrift.STRUCT); err != nil {
		return err
	}
	if newer {
		w.newerTypes = append(w.newerTypes, byteRange{start, w.at()})
	}
	return nil
}
