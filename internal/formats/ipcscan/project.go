package ipcscan

import (
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// Read returns a reader of the given columns, which come in the file's order. It reads the given
// batches of a file, or the whole of a stream.
func (f *File) Read(columns []int, batches []Block) (*ipc.Reader, error) {
	p := &projection{file: f, schema: slices.Clone(f.schema), next: f.afterSchema, dictionaries: map[int64]bool{}}
	schema := root(p.schema).child(messageHeader)
	p.fields, p.columns = schema.children(schemaFields), columns
	var kept []table
	for i, field := range p.fields {
		if slices.Contains(columns, i) {
			kept = append(kept, field)
			p.noteDictionaries(field, 0)
		}
	}
	schema.keepChildren(schemaFields, kept)
	if len(batches) > 0 {
		p.blocks = slices.Concat(f.dictionaries, batches)
	}
	return ipc.NewReaderFromMessageReader(p)
}

// projection is the ipc.MessageReader of a file without its unwanted columns.
type projection struct {
	file         *File
	schema       []byte // Until it has been returned.
	fields       []table
	columns      []int
	dictionaries map[int64]bool
	blocks       []Block // Still to read, in a file.
	next         int64   // The next message, in a stream.
}

func (*projection) Retain()  {}
func (*projection) Release() {}

// maxNesting stops a damaged schema from exhausting the stack.
const maxNesting = 64

func childrenOf(field table, depth int) []table {
	if depth == maxNesting {
		panic("a column is nested more than 64 deep")
	}
	return field.children(fieldChildren)
}

func (p *projection) noteDictionaries(field table, depth int) {
	if field.has(fieldDictionary) {
		p.dictionaries[field.child(fieldDictionary).GetInt64Slot(slot(dictionaryID), 0)] = true
	}
	for _, child := range childrenOf(field, depth) {
		p.noteDictionaries(child, depth+1)
	}
}

func message(header, body []byte) *ipc.Message {
	return ipc.NewMessage(memory.NewBufferBytes(header), memory.NewBufferBytes(body))
}

func (p *projection) Message() (*ipc.Message, error) {
	if schema := p.schema; schema != nil {
		p.schema = nil
		return message(schema, nil), nil
	}
	for p.file.IsStream || len(p.blocks) > 0 {
		if !p.file.IsStream {
			p.next, p.blocks = p.blocks[0].Offset, p.blocks[1:]
		}
		header, start, err := p.file.header(p.next)
		if errors.Is(err, io.EOF) && !p.file.IsStream {
			err = errCutShort
		}
		if err != nil {
			return nil, err
		}
		m := root(header)
		length := m.GetInt64Slot(slot(messageBodyLength), 0)
		if !p.file.holds(start, length) {
			return nil, errCutShort
		}
		p.next = start + length
		switch content := m.child(messageHeader); m.GetByteSlot(slot(messageKind), 0) {
		case kindRecords:
			body, err := p.fetch(p.trim(content), start, length)
			m.MutateInt64Slot(slot(messageBodyLength), int64(len(body)))
			return message(header, body), err
		case kindDictionary:
			if p.dictionaries[content.GetInt64Slot(slot(dictionaryID), 0)] {
				body, err := p.file.bytes(start, length)
				return message(header, body), err
			}
		default:
			return nil, errors.New("it holds a message that is neither rows nor a dictionary")
		}
	}
	return nil, io.EOF
}

// layout marks which of a record batch's nodes, buffers and variadic counts are wanted.
type layout struct {
	counts                   []int64
	nodes, buffers, variadic []bool
}

func (l *layout) add(field table, wanted bool, depth int) {
	l.nodes = append(l.nodes, wanted)
	if field.has(fieldDictionary) {
		l.buffers = append(l.buffers, wanted, wanted)
		return
	}
	kind := field.GetByteSlot(slot(fieldKind), 0)
	buffers := buffersOf[kind]
	switch kind {
	case typeUnion:
		buffers += int(field.child(fieldType).GetInt16Slot(slot(unionMode), 0))
	case typeBinaryView, typeUTF8View:
		buffers += int(min(l.counts[len(l.variadic)], int64(len(field.Bytes))<<10))
		l.variadic = append(l.variadic, wanted)
	}
	l.buffers = append(l.buffers, slices.Repeat([]bool{wanted}, buffers)...)
	for _, child := range childrenOf(field, depth) {
		l.add(child, wanted, depth+1)
	}
}

// trim removes the unwanted columns from a header, and returns the offsets and lengths of the rest.
func (p *projection) trim(records table) []int64 {
	l := layout{counts: records.words(recordsVariadic, variadicWords)}
	for i, field := range p.fields {
		l.add(field, slices.Contains(p.columns, i), 0)
	}
	records.keepWords(recordsNodes, nodeWords, l.nodes)
	records.keepWords(recordsVariadic, variadicWords, l.variadic)
	return records.keepWords(recordsBuffers, bufferWords, l.buffers)
}

// fetch gathers buffers into a new body, and rewrites their offsets.
func (p *projection) fetch(buffers []int64, start, length int64) ([]byte, error) {
	padded := func(size int64) int64 { return (size + 7) &^ 7 }
	var total int64
	for buffer := range slices.Chunk(buffers, bufferWords) {
		if buffer[0] < 0 || buffer[1] < 0 || buffer[1] > length-buffer[0] {
			return nil, errors.New("a buffer lies outside its record batch")
		}
		total += padded(buffer[1])
	}
	body, at := make([]byte, total), int64(0)
	for buffer := range slices.Chunk(buffers, bufferWords) {
		if buffer[1] > 0 {
			if err := p.file.read(body[at:][:buffer[1]], start+buffer[0]); err != nil {
				return nil, err
			}
		}
		buffer[0], at = at, at+padded(buffer[1])
	}
	return body, nil
}
