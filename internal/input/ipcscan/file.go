// Package ipcscan reads chosen columns of an Arrow IPC file or stream.
//
// arrow-go reads whole record batches. This package rewrites each message's header to describe only
// the wanted columns, fetches only their buffers, and leaves the decoding to arrow-go.
//
// arrow-go also trusts what it reads. So this package checks each header before arrow-go sees it, and
// each array before the caller does: a damaged file gives an error.
package ipcscan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

const fileMagic, continuation = "ARROW1", "\xff\xff\xff\xff"

// Matches reports whether a file that begins with head is an Arrow IPC file or stream.
func Matches(head []byte) bool {
	return bytes.HasPrefix(head, []byte(fileMagic)) || bytes.HasPrefix(head, []byte(continuation))
}

// lengthSize is that of the uint32 which gives the length of a header or footer.
const lengthSize = 4

var errCutShort = errors.New("it ends too early")

// Block is where a message lies.
type Block struct{ Offset, Length int64 }

// File is an open IPC file or stream.
type File struct {
	// Batches lists a file's record batches. A stream has no such list.
	Batches  []Block
	IsStream bool

	source       *io.SectionReader
	schema       *schema
	dictionaries []Block
	afterSchema  int64 // Of a stream.

	window   []byte // The bytes last read, from windowAt.
	windowAt int64
	ahead    int64
}

// Open reads the schema. Small reads take up to ahead bytes, for the reads that follow.
func Open(source *io.SectionReader, ahead int64) (*File, error) {
	f := &File{source: source}
	head, err := f.bytes(0, int64(len(fileMagic)))
	if err != nil {
		return nil, err
	}
	f.IsStream = string(head) != fileMagic
	if f.IsStream {
		err = f.readStreamSchema()
	} else {
		err = f.readFooter()
	}
	if err != nil {
		return nil, err
	}
	f.ahead = ahead
	return f, nil
}

// CheckSchema returns an error unless arrow-go can safely read the schema that begins a stream. On a
// damaged one it may run out of memory, from which a program cannot recover.
func CheckSchema(stream []byte) error {
	f := &File{source: io.NewSectionReader(bytes.NewReader(stream), 0, int64(len(stream))), IsStream: true}
	return f.readStreamSchema()
}

func (f *File) readStreamSchema() error {
	m, err := f.expect(kindSchema, 0)
	if err != nil {
		return err
	}
	f.afterSchema = m.body.Offset
	f.schema, err = parseSchema(m.header, m.version)
	return err
}

func (f *File) readFooter() error {
	const tailSize = int64(lengthSize + len(fileMagic))
	tail, err := f.bytes(f.source.Size()-tailSize, tailSize)
	if err != nil {
		return err
	}
	if string(tail[lengthSize:]) != fileMagic {
		return errCutShort
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	data, err := f.metadata(f.source.Size()-tailSize-size, size)
	if err != nil {
		return err
	}
	footer := root(data)
	f.dictionaries, f.Batches = blocks(footer, footerDictionaries), blocks(footer, footerRecords)
	if slices.ContainsFunc(f.Batches, func(b Block) bool { return !f.holds(b.Offset, b.Length) }) {
		return errors.New("its footer lists a record batch that lies outside the file")
	}
	f.schema, err = parseSchema(footer.child(footerSchema), footer.int16(footerVersion))
	return err
}

func blocks(footer table, field int) (blocks []Block) {
	for words := range slices.Chunk(footer.words(field, blockWords), blockWords) {
		offset, headerLength, bodyLength := words[0], int64(int32(words[1])), words[2]
		blocks = append(blocks, Block{Offset: offset, Length: headerLength + bodyLength})
	}
	return blocks
}

// Names lists the columns.
func (f *File) Names() (names []string) {
	for _, column := range f.schema.columns {
		names = append(names, column.name)
	}
	return names
}

// Metadata returns the value of a key in the schema, or else nothing.
func (f *File) Metadata(key string) string {
	for _, pair := range f.schema.metadata {
		if string(pair.text(metadataKey)) == key {
			return string(pair.text(metadataValue))
		}
	}
	return ""
}

// message is a schema, a dictionary or a record batch, with its body still in the file.
type message struct {
	version int16
	kind    uint8
	header  table
	body    Block
}

// message returns the one at an offset. At the end of a stream it fails with io.EOF.
func (f *File) message(offset int64) (message, error) {
	if offset == f.source.Size() {
		return message{}, io.EOF
	}
	prefix, err := f.bytes(offset, int64(len(continuation)+lengthSize))
	if err != nil {
		return message{}, err
	}
	// Before Arrow 0.15 the length came first.
	length, marked := bytes.CutPrefix(prefix, []byte(continuation))
	offset += lengthSize
	if marked {
		offset += int64(len(continuation))
	}
	size := int64(binary.LittleEndian.Uint32(length))
	if size == 0 {
		return message{}, io.EOF
	}
	data, err := f.metadata(offset, size)
	if err != nil {
		return message{}, err
	}
	t := root(data)
	m := message{
		version: t.int16(messageVersion), kind: t.uint8(messageKind), header: t.child(messageHeader),
		body: Block{Offset: offset + size, Length: t.int64(messageBodyLength)},
	}
	if t.err == nil && !f.holds(m.body.Offset, m.body.Length) {
		return message{}, errCutShort
	}
	return m, t.err
}

// expect returns the message at an offset, where there must be one of the given kind.
func (f *File) expect(kind uint8, offset int64) (message, error) {
	m, err := f.message(offset)
	switch {
	case errors.Is(err, io.EOF):
		return m, errCutShort
	case err == nil && m.kind != kind:
		return m, errors.New("a message is not of the kind that belongs in its place")
	default:
		return m, err
	}
}

// maxMetadataSize is enough for a million columns or record batches. In a large file a damaged length
// could otherwise have gigabytes read as metadata.
const maxMetadataSize = 256 << 20

func (f *File) metadata(offset, size int64) ([]byte, error) {
	if f.holds(offset, size) && size > maxMetadataSize {
		return nil, errMetadata
	}
	return f.bytes(offset, size)
}

func (f *File) holds(offset, size int64) bool {
	return offset >= 0 && size >= 0 && size <= f.source.Size()-offset
}

func (f *File) bytes(offset, size int64) ([]byte, error) {
	if !f.holds(offset, size) {
		return nil, errCutShort
	}
	data := make([]byte, size)
	return data, f.read(data, offset)
}

func (f *File) read(p []byte, offset int64) error {
	if len(p) == 0 {
		return nil // At the end of the file, ReadAt would fail.
	}
	if offset < f.windowAt || offset+int64(len(p)) > f.windowAt+int64(len(f.window)) {
		if int64(len(p)) >= f.ahead {
			_, err := f.source.ReadAt(p, offset)
			return err
		}
		size := int(min(f.ahead, f.source.Size()-offset))
		f.window, f.windowAt = slices.Grow(f.window[:0], size)[:size], offset
		if _, err := f.source.ReadAt(f.window, offset); err != nil {
			return err
		}
	}
	copy(p, f.window[offset-f.windowAt:])
	return nil
}
