package quirks

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// Numbers in parquet.thrift.
const (
	schemaField      = 2  // Of FileMetaData.
	logicalTypeField = 10 // Of SchemaElement, and its last.

)

// PlainFooter reads a footer without its newer logical types. One that arrow-go does not know would
// keep it from reading any column.
func PlainFooter(file *io.SectionReader) (*metadata.FileMetaData, error) {
	var tail [8]byte
	if _, err := file.ReadAt(tail[:], file.Size()-8); err != nil {
		return nil, err
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != "PAR1" || size > file.Size()-8 {
		return nil, errors.New("it has no footer")
	}
	footer := make([]byte, size)
	if _, err := file.ReadAt(footer, file.Size()-8-size); err != nil {
		return nil, err
	}
	w := walker{ctx: context.Background(), footer: footer, rest: &thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(footer)}}
	w.protocol = thrift.NewTCompactProtocolConf(w.rest, nil)
	if err := w.fields(schemaField, func(int) error { return w.schema() }); err != nil {
		return nil, err
	}
	return metadata.NewFileMetaData(append(w.kept, footer[w.copied:]...), nil)
}

type walker struct {
	ctx          context.Context
	protocol     *thrift.TCompactProtocol
	rest         *thrift.TMemoryBuffer
	footer, kept []byte
	copied       int
}

func (w *walker) at() int { return len(w.footer) - w.rest.Len() }

// fields passes over a struct, but has read take one field, which began at the given offset.
func (w *walker) fields(wanted int16, read func(start int) error) error {
	_, err := w.protocol.ReadStructBegin(w.ctx)
	for err == nil {
		start := w.at()
		_, kind, id, failure := w.protocol.ReadFieldBegin(w.ctx)
		if failure != nil || kind == thrift.STOP {
			return errors.Join(failure, w.protocol.ReadStructEnd(w.ctx))
		} else if id == wanted {
			err = read(start)
		} else {
			err = w.protocol.Skip(w.ctx, kind)
		}
	}
	return err
}

func (w *walker) schema() error {
	_, elements, err := w.protocol.ReadListBegin(w.ctx)
	for ; elements > 0 && err == nil; elements-- {
		err = w.fields(logicalTypeField, func(start int) error {
			// A union's first byte has its member's number in the upper half, if that is from 1 to 15.
			// Later types annotate bytes or groups, which can be read as they are.
			newer := w.rest.Len() > 0 && w.rest.Bytes()[0]>>4 == 0
			err := w.protocol.Skip(w.ctx, thrift.STRUCT)
			if newer {
				w.kept, w.copied = append(w.kept, w.footer[w.copied:start]...), w.at()
			}
			return err
		})
	}
	return err
}
