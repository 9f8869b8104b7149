package ipcscan

import (
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/fault"
)

// projection is the ipc.MessageReader of a file without its unwanted columns.
type projection struct {
	file         *File
	schema       []byte // A message, until it has been returned.
	wanted       []bool // For each column.
	dictionaries map[int64]bool

	dictionaryBlocks, recordBlocks []Block // Still to read, in a file.
	offset                         int64   // Of the next message, in a stream.
}

func (*projection) Retain()  {}
func (*projection) Release() {}

func ipcMessage(header, body []byte) *ipc.Message {
	return ipc.NewMessage(memory.NewBufferBytes(header), memory.NewBufferBytes(body))
}

// Message returns the schema, then dictionaries and record batches, and then io.EOF.
func (p *projection) Message() (_ *ipc.Message, err error) {
	defer fault.RecoverDecoder(&err) // Or arrow-go would recover, and hide whose panic it was.
	if schema := p.schema; schema != nil {
		p.schema = nil
		return ipcMessage(schema, nil), nil
	}
	for {
		m, err := p.next()
		if err != nil {
			return nil, err
		}
		b, err := parseBatch(m)
		if err == nil && !b.isDictionary {
			b, err = b.project(p.file.schema.columns, p.wanted)
		}
		if err != nil {
			return nil, err
		}
		if b.isDictionary && !p.dictionaries[b.dictionaryID] {
			continue
		}
		body, err := p.fetch(b.buffers, m.body)
		if err != nil {
			return nil, err
		}
		if err := b.checkLengths(body); err != nil {
			return nil, err
		}
		return ipcMessage(b.message(len(body)), body), nil
	}
}

// next returns the next dictionary or record batch, or io.EOF.
func (p *projection) next() (message, error) {
	switch {
	case p.file.IsStream:
		m, err := p.file.message(p.offset)
		if err == nil && m.kind != kindRecords && m.kind != kindDictionary {
			err = errors.New("it holds a message that is neither rows nor a dictionary")
		}
		p.offset = m.body.Offset + m.body.Length
		return m, err
	case len(p.dictionaryBlocks) > 0:
		block := p.dictionaryBlocks[0]
		p.dictionaryBlocks = p.dictionaryBlocks[1:]
		return p.file.expect(kindDictionary, block.Offset)
	case len(p.recordBlocks) > 0:
		block := p.recordBlocks[0]
		p.recordBlocks = p.recordBlocks[1:]
		return p.file.expect(kindRecords, block.Offset)
	default:
		return message{}, io.EOF
	}
}

// fetch gathers buffers from a message's body into a new one, and rewrites their offsets.
func (p *projection) fetch(buffers []buffer, from Block) ([]byte, error) {
	padded := func(size int64) int64 { return (size + wordSize - 1) &^ (wordSize - 1) }
	var used, total int64
	for _, b := range buffers {
		if b.offset < 0 || b.length < 0 || b.length > from.Length-b.offset {
			return nil, errors.New("a buffer lies outside its record batch")
		}
		used += b.length
		if used > from.Length {
			return nil, errors.New("the buffers of a record batch overlap")
		}
		total += padded(b.length)
	}
	body, at := make([]byte, total), int64(0)
	for i, b := range buffers {
		if err := p.file.read(body[at:][:b.length], from.Offset+b.offset); err != nil {
			return nil, err
		}
		buffers[i].offset = at
		at += padded(b.length)
	}
	return body, nil
}
