package ipcscan

import (
	"encoding/binary"
	"errors"
)

// Arrow writes its metadata as FlatBuffers. The generated readers trust every offset and count, so
// this file has one that checks them.

// offsetSize is that of an offset to a table or vector, and of a vector's length.
const offsetSize = 4

// maxExpansion limits the bytes that are read from a flatbuffer, as a multiple of its size. Writers
// may share a name among fields, but offsets that lead to the same tables over and over could make a
// few bytes into a schema that fills the memory.
const maxExpansion = 64

var errMetadata = errors.New("its metadata is malformed")

// flatbuffer is the bytes of one message or footer. After a read out of bounds it sets err, and from
// then on all reads give zeros and empty vectors. So a caller need look at err only when it is done.
type flatbuffer struct {
	data   []byte
	budget int64 // Bytes that may still be read.
	err    error
}

// bytes returns a range of the data, or nil if there is none such.
func (b *flatbuffer) bytes(at, size int64) []byte {
	b.budget -= size
	if at < 0 || size > int64(len(b.data))-at || b.budget < 0 {
		b.err = errMetadata
	}
	if b.err != nil {
		return nil
	}
	return b.data[at:][:size]
}

// unsigned reads a little-endian integer of up to 8 bytes.
func (b *flatbuffer) unsigned(at, size int64) int64 {
	var word [8]byte
	copy(word[:], b.bytes(at, size))
	return int64(binary.LittleEndian.Uint64(word[:]))
}

// follow returns the position that the offset at a position points to.
func (b *flatbuffer) follow(at int64) int64 { return at + b.unsigned(at, offsetSize) }

// table is a FlatBuffers table: numbered fields, any of which may be absent.
type table struct {
	*flatbuffer
	position int64
}

func root(data []byte) table {
	b := &flatbuffer{data: data, budget: maxExpansion * int64(len(data))}
	return table{b, b.follow(0)}
}

// find returns the position of a field, if the table has it. A table begins with the distance back to
// its vtable, which is uint16s: its own size, the table's size, and then each field's offset.
func (t table) find(field int) (position int64, ok bool) {
	const entrySize, firstEntry = 2, 2
	vtable := t.position - int64(int32(t.unsigned(t.position, offsetSize)))
	entry := entrySize * int64(firstEntry+field)
	if entry >= t.unsigned(vtable, entrySize) {
		return 0, false
	}
	offset := t.unsigned(vtable+entry, entrySize)
	return t.position + offset, offset != 0
}

func (t table) has(field int) bool {
	_, ok := t.find(field)
	return ok
}

// scalar reads a field of the given size in bytes. One that is absent is 0.
func (t table) scalar(field int, size int64) int64 {
	position, ok := t.find(field)
	if !ok {
		return 0
	}
	return t.unsigned(position, size)
}

func (t table) uint8(field int) uint8 { return uint8(t.scalar(field, 1)) }
func (t table) int32(field int) int32 { return int32(t.scalar(field, 4)) }
func (t table) int64(field int) int64 { return t.scalar(field, 8) }

//nolint:unparam // The int16s that are read all happen to be the first field of their tables.
func (t table) int16(field int) int16 { return int16(t.scalar(field, 2)) }

// child returns a table that must be there.
func (t table) child(field int) table {
	position, ok := t.find(field)
	if !ok {
		t.err = errMetadata
	}
	return table{t.flatbuffer, t.follow(position)}
}

// vector returns the position and the bytes of the items of a vector or string.
func (t table) vector(field int, itemSize int64) (start int64, items []byte) {
	position, ok := t.find(field)
	if !ok {
		return 0, nil
	}
	length := t.follow(position)
	start = length + offsetSize
	return start, t.bytes(start, itemSize*t.unsigned(length, offsetSize))
}

func (t table) text(field int) []byte {
	_, text := t.vector(field, 1)
	return text
}

func (t table) children(field int) []table {
	start, offsets := t.vector(field, offsetSize)
	children := make([]table, len(offsets)/offsetSize)
	for i := range children {
		children[i] = table{t.flatbuffer, t.follow(start + offsetSize*int64(i))}
	}
	return children
}

// wordSize is that of an int64. All of Arrow's structs are made of whole ones.
const wordSize = 8

// words returns a vector of structs, each of structWords words, as one list.
func (t table) words(field int, structWords int64) []int64 {
	_, data := t.vector(field, wordSize*structWords)
	words := make([]int64, len(data)/wordSize)
	for i := range words {
		words[i] = int64(binary.LittleEndian.Uint64(data[wordSize*i:]))
	}
	return words
}
