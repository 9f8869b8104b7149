package ipcscan

import (
	"errors"
	"fmt"
	"math"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// batch is the header of a record batch, or of a dictionary, which is a record batch of one column.
// Its lists follow the schema's fields, depth first.
type batch struct {
	version  int16
	rows     int64
	nodes    []node   // One for each field.
	buffers  []buffer // As many for each field as its type has.
	variadic []int64  // For each field of a view type, how many more buffers it has.

	compressed bool
	codec      uint8

	isDictionary bool
	dictionaryID int64
	isDelta      bool // Whether it adds to the dictionary, or replaces it.
}

type node struct{ length, nulls int64 }

// buffer is a range of a message's body.
type buffer struct{ offset, length int64 }

var errLayout = errors.New("a record batch does not fit the schema")

func parseBatch(m message) (*batch, error) {
	b := &batch{version: m.version, isDictionary: m.kind == kindDictionary}
	t := m.header
	if b.isDictionary {
		b.dictionaryID = t.int64(dictionaryID)
		b.isDelta = t.uint8(dictionaryIsDelta) != 0
		t = t.child(dictionaryRecords)
	}
	b.rows = t.int64(recordsLength)
	for words := range slices.Chunk(t.words(recordsNodes, nodeWords), nodeWords) {
		b.nodes = append(b.nodes, node{length: words[0], nulls: words[1]})
	}
	for words := range slices.Chunk(t.words(recordsBuffers, bufferWords), bufferWords) {
		b.buffers = append(b.buffers, buffer{offset: words[0], length: words[1]})
	}
	b.variadic = t.words(recordsVariadic, variadicWords)
	b.compressed = t.has(recordsCompression)
	if b.compressed {
		b.codec = t.child(recordsCompression).uint8(compressionCodec)
	}
	switch {
	case t.err != nil:
		return nil, t.err
	case b.rows < 0, b.isDictionary && (len(b.nodes) == 0 || b.nodes[0].length != b.rows):
		return nil, errLayout
	case slices.ContainsFunc(b.variadic, func(count int64) bool { return count < 0 || count > int64(len(b.buffers)) }):
		return nil, errLayout
	}
	return b, nil
}

// project returns a record batch with only the wanted ones of its columns.
func (b *batch) project(columns []field, wanted []bool) (*batch, error) {
	rest, kept := *b, *b
	kept.nodes, kept.buffers, kept.variadic = nil, nil, nil
	for i, column := range columns {
		before := rest
		if err := rest.skip(column); err != nil {
			return nil, err
		}
		if !wanted[i] {
			continue
		}
		if length := before.nodes[0].length; length != b.rows {
			return nil, fmt.Errorf("column %q has %d rows in a record batch of %d", column.name, length, b.rows)
		}
		kept.nodes = append(kept.nodes, skipped(before.nodes, rest.nodes)...)
		kept.buffers = append(kept.buffers, skipped(before.buffers, rest.buffers)...)
		kept.variadic = append(kept.variadic, skipped(before.variadic, rest.variadic)...)
	}
	return &kept, nil
}

// skipped returns the items of a list that come before its rest.
func skipped[T node | buffer | int64](list, rest []T) []T { return list[:len(list)-len(rest)] }

// skip drops what belongs to a field and its children from the front of the batch's lists.
func (b *batch) skip(f field) error {
	buffers, known := buffersOf[f.kind]
	children := f.children
	switch {
	case f.encoded:
		buffers = 2    // Validity and indexes.
		children = nil // They are in the dictionary.
	case !known:
		return fmt.Errorf("column %q has the unknown type %d", f.name, f.kind)
	case len(children) > 0 && !slices.Contains(nestedTypes, f.kind):
		return fmt.Errorf("column %q has children, which its type cannot have", f.name)
	case f.kind == typeUnion:
		if f.denseUnion {
			buffers++ // Offsets.
		}
		if b.version < version5 {
			buffers++ // Validity.
		}
	case f.kind == typeBinaryView || f.kind == typeUTF8View:
		if len(b.variadic) == 0 {
			return errLayout
		}
		buffers += int(b.variadic[0])
		b.variadic = b.variadic[1:]
	}
	if len(b.nodes) == 0 || len(b.buffers) < buffers {
		return errLayout
	}
	b.nodes, b.buffers = b.nodes[1:], b.buffers[buffers:]
	for _, child := range children {
		if err := b.skip(child); err != nil {
			return err
		}
	}
	return nil
}

// checkLengths refuses arrays that are longer than the body could hold, before arrow-go allocates for
// them. A value takes at least a bit, except in types such as null. Those may have as many as Arrow
// asks every reader to take.
func (b *batch) checkLengths(body []byte) error {
	var size int64
	for _, buffer := range b.buffers {
		length := buffer.length
		if b.compressed && length > 0 {
			var err error
			if length, err = decompressedSize(b.codec, body[buffer.offset:][:length]); err != nil {
				return err
			}
		}
		size += length
	}
	for _, n := range b.nodes {
		if n.length < 0 || n.length > max(8*size, math.MaxInt32) {
			return fmt.Errorf("an array has the length %d", n.length)
		}
	}
	return nil
}

// message encodes the header anew, so that arrow-go sees nothing but what was checked.
func (b *batch) message(bodyLength int) []byte {
	var nodes, buffers []int64
	for _, n := range b.nodes {
		nodes = append(nodes, n.length, n.nulls)
	}
	for _, buffer := range b.buffers {
		buffers = append(buffers, buffer.offset, buffer.length)
	}
	builder := flatbuffers.NewBuilder(0)
	nodesAt := buildWords(builder, nodes, nodeWords)
	buffersAt := buildWords(builder, buffers, bufferWords)
	variadicAt := buildWords(builder, b.variadic, variadicWords)
	var compressionAt flatbuffers.UOffsetT
	if b.compressed {
		builder.StartObject(compressionCodec + 1)
		builder.PrependByteSlot(compressionCodec, b.codec, 0)
		compressionAt = builder.EndObject()
	}
	builder.StartObject(recordsVariadic + 1)
	builder.PrependInt64Slot(recordsLength, b.rows, 0)
	builder.PrependUOffsetTSlot(recordsNodes, nodesAt, 0)
	builder.PrependUOffsetTSlot(recordsBuffers, buffersAt, 0)
	builder.PrependUOffsetTSlot(recordsCompression, compressionAt, 0)
	builder.PrependUOffsetTSlot(recordsVariadic, variadicAt, 0)
	records := builder.EndObject()
	if !b.isDictionary {
		return finishMessage(builder, b.version, kindRecords, records, bodyLength)
	}
	builder.StartObject(dictionaryIsDelta + 1)
	builder.PrependInt64Slot(dictionaryID, b.dictionaryID, 0)
	builder.PrependUOffsetTSlot(dictionaryRecords, records, 0)
	builder.PrependBoolSlot(dictionaryIsDelta, b.isDelta, false)
	return finishMessage(builder, b.version, kindDictionary, builder.EndObject(), bodyLength)
}

// buildWords writes what [table.words] reads.
func buildWords(b *flatbuffers.Builder, words []int64, structWords int) flatbuffers.UOffsetT {
	b.StartVector(wordSize, len(words), wordSize)
	for _, word := range slices.Backward(words) {
		b.PrependInt64(word)
	}
	return b.EndVector(len(words) / structWords)
}
