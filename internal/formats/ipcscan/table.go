package ipcscan

import (
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/spjoin/spjoin/internal/column"
)

// The field numbers and type codes of Arrow's Message.fbs, Schema.fbs and File.fbs.
const (
	messageVersion, messageKind, messageHeader, messageBodyLength = 0, 1, 2, 3
	kindSchema, kindDictionary, kindRecords                       = 1, 2, 3

	schemaFields                                      = 1
	fieldName, fieldKind, fieldType                   = 0, 2, 3
	fieldDictionary, fieldChildren                    = 4, 5
	dictionaryID, unionMode                           = 0, 0
	recordsNodes, recordsBuffers                      = 1, 2
	recordsVariadic                                   = 4
	footerVersion, footerSchema                       = 0, 1
	footerDictionaries, footerRecords                 = 2, 3
	typeUnion, typeBinaryView, typeUTF8View           = 14, 23, 24
	blockWords, nodeWords, bufferWords, variadicWords = 3, 2, 2, 1
)

// buffersOf is the number of buffers of each type code, children and variadic buffers aside.
var buffersOf = [...]int{
	1: 0, 2: 2, 3: 2, 4: 3, 5: 3, 6: 2, 7: 2, 8: 2, 9: 2, 10: 2, 11: 2, 12: 2, 13: 1,
	14: 1, 15: 2, 16: 1, 17: 2, 18: 2, 19: 3, 20: 3, 21: 2, 22: 0, 23: 2, 24: 2, 25: 3, 26: 3,
}

// table is a flatbuffer table. Reading past the end of a damaged one panics.
type table struct{ *flatbuffers.Table }

func root(data []byte) table {
	return table{&flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

func (t table) has(field int) bool { return t.Offset(slot(field)) != 0 }

func (t table) place(field int) flatbuffers.UOffsetT {
	return t.Pos + flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t table) at(place flatbuffers.UOffsetT) table {
	return table{&flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(place)}}
}

func (t table) child(field int) table { return t.at(t.place(field)) }

// vector returns where the items of a vector begin, and their number.
func (t table) vector(field int) (start flatbuffers.UOffsetT, n int) {
	if !t.has(field) {
		return 0, 0
	}
	start = t.Indirect(t.place(field))
	return start + 4, int(t.GetUint32(start))
}

func (t table) children(field int) (children []table) {
	start, n := t.vector(field)
	for i := range n {
		children = append(children, t.at(start+flatbuffers.UOffsetT(4*i)))
	}
	return children
}

// words returns, sharing memory, a vector of structs of so many 64-bit words.
func (t table) words(field, each int) []int64 {
	start, n := t.vector(field)
	return column.Cast[int64](t.Bytes[start:][:8*each*n])
}

func (t table) shorten(field, n int) {
	if start, _ := t.vector(field); start != 0 {
		t.MutateUint32(start-4, uint32(n))
	}
}

// keepWords leaves in a vector of structs only the items that keep marks, and returns them.
func (t table) keepWords(field, each int, keep []bool) []int64 {
	words := t.words(field, each)
	kept := words[:0]
	for i, wanted := range keep {
		if wanted {
			kept = append(kept, words[each*i:][:each]...)
		}
	}
	t.shorten(field, len(kept)/each)
	return kept
}

// keepChildren leaves in a vector of tables only the given ones.
func (t table) keepChildren(field int, children []table) {
	start, _ := t.vector(field)
	for i, child := range children {
		place := start + flatbuffers.UOffsetT(4*i)
		t.MutateUint32(place, uint32(child.Pos-place))
	}
	t.shorten(field, len(children))
}

// schemaMessage wraps the schema in a file's footer as the message that begins a stream.
func schemaMessage(footer table) []byte {
	b := flatbuffers.NewBuilder(len(footer.Bytes) + 64)
	b.Prep(8, len(footer.Bytes))
	schema := b.CreateByteVector(footer.Bytes) - 4 - footer.child(footerSchema).Pos
	b.StartObject(messageBodyLength + 1)
	b.PrependUOffsetTSlot(messageHeader, schema, 0)
	b.PrependInt16Slot(messageVersion, footer.GetInt16Slot(slot(footerVersion), 0), 0)
	b.PrependByteSlot(messageKind, kindSchema, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}
