// Package ipcscan reads chosen columns of an Arrow IPC file or stream.
//
// arrow-go reads whole record batches. This package edits each message's header to describe only
// the wanted columns, fetches only their buffers, and leaves the decoding to arrow-go.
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

var errCutShort = errors.New("it ends too early")

// Block is where a message lies.
type Block struct{ Offset, Length int64 }

// File is an open IPC file or stream. Damage can make its methods panic.
type File struct {
	// Batches lists a file's record batches. A stream has no such list.
	Batches  []Block
	IsStream bool

	source       *io.SectionReader
	schema       []byte // A message.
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
	if f.IsStream = string(head) != fileMagic; f.IsStream {
		if f.schema, f.afterSchema, err = f.header(0); errors.Is(err, io.EOF) {
			err = errCutShort
		}
	} else {
		err = f.readFooter()
	}
	f.ahead = ahead
	return f, err
}

func (f *File) readFooter() error {
	const tailSize = int64(4 + len(fileMagic))
	tail, err := f.bytes(f.source.Size()-tailSize, tailSize)
	if err != nil {
		return err
	}
	if string(tail[4:]) != fileMagic {
		return errCutShort
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	data, err := f.bytes(f.source.Size()-tailSize-size, size)
	if err != nil {
		return err
	}
	footer := root(data)
	f.schema, f.dictionaries, f.Batches = schemaMessage(footer), blocks(footer, footerDictionaries), blocks(footer, footerRecords)
	return nil
}

func blocks(footer table, field int) (blocks []Block) {
	for block := range slices.Chunk(footer.words(field, blockWords), blockWords) {
		blocks = append(blocks, Block{Offset: block[0], Length: int64(int32(block[1])) + block[2]})
	}
	return blocks
}

// Names lists the columns.
func (f *File) Names() (names []string) {
	for _, field := range root(f.schema).child(messageHeader).children(schemaFields) {
		name := ""
		if field.has(fieldName) {
			name = string(field.ByteVector(field.place(fieldName)))
		}
		names = append(names, name)
	}
	return names
}

// header returns the message at an offset, and the offset of its body. At the end of a stream it
// fails with io.EOF.
func (f *File) header(offset int64) (header []byte, body int64, err error) {
	if offset == f.source.Size() && f.IsStream {
		return nil, 0, io.EOF
	}
	prefix, err := f.bytes(offset, 8)
	if err != nil {
		return nil, 0, err
	}
	if offset += 4; string(prefix[:4]) == continuation {
		prefix, offset = prefix[4:], offset+4
	}
	size := int64(binary.LittleEndian.Uint32(prefix))
	if size == 0 {
		return nil, 0, io.EOF
	}
	header, err = f.bytes(offset, size)
	return header, offset + size, err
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
