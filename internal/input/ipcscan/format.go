package ipcscan

import flatbuffers "github.com/google/flatbuffers/go"

// The field numbers of the tables in Arrow's Message.fbs, Schema.fbs and File.fbs.
const (
	messageVersion, messageKind, messageHeader, messageBodyLength = 0, 1, 2, 3
	footerVersion, footerSchema                                   = 0, 1
	footerDictionaries, footerRecords                             = 2, 3
	schemaEndianness, schemaFields, schemaMetadata                = 0, 1, 2
	fieldName, fieldKind, fieldType                               = 0, 2, 3
	fieldDictionary, fieldChildren, fieldMetadata                 = 4, 5, 6
	metadataKey, metadataValue                                    = 0, 1
	encodingID, encodingIndexType                                 = 0, 1
	unionMode, unionTypeIDs                                       = 0, 1
	decimalScale, timestampZone                                   = 1, 1
	typeWidth                                                     = 0
	dictionaryID, dictionaryRecords, dictionaryIsDelta            = 0, 1, 2
	recordsLength, recordsNodes, recordsBuffers                   = 0, 1, 2
	recordsCompression, recordsVariadic                           = 3, 4
	compressionCodec                                              = 0
)

// The values of their enums.
const (
	kindSchema, kindDictionary, kindRecords = 1, 2, 3
	typeDecimal, typeTimestamp, typeUnion   = 7, 10, 14
	typeInt, typeFixedSizeBinary            = 2, 15
	typeBinaryView, typeUTF8View            = 23, 24
	unionDense                              = 1
	codecLZ4, codecZstd                     = 0, 1
	version5                                = 4 // Since which a union has no validity bitmap.
)

// The sizes of their structs, in words.
const blockWords, nodeWords, bufferWords, variadicWords = 3, 2, 2, 1

// typeIDSize is that of the int32 which stands for a member of a union.
const typeIDSize = 4

// buffersOf is the number of buffers of each type code, children and variadic buffers aside.
var buffersOf = map[uint8]int{
	1: 0, 2: 2, 3: 2, 4: 3, 5: 3, 6: 2, 7: 2, 8: 2, 9: 2, 10: 2, 11: 2, 12: 2, 13: 1,
	14: 1, 15: 2, 16: 1, 17: 2, 18: 2, 19: 3, 20: 3, 21: 2, 22: 0, 23: 2, 24: 2, 25: 3, 26: 3,
}

// nestedTypes are the codes of the types that have children: the lists, struct, union, map and run-end
// encoded.
var nestedTypes = []uint8{12, 13, 14, 16, 17, 21, 22, 25, 26}

// finishMessage ends a flatbuffer with the Message table around a header of the given kind.
func finishMessage(b *flatbuffers.Builder, version int16, kind uint8, header flatbuffers.UOffsetT, bodyLength int) []byte {
	b.StartObject(messageBodyLength + 1)
	b.PrependInt64Slot(messageBodyLength, int64(bodyLength), 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.PrependInt16Slot(messageVersion, version, 0)
	b.PrependByteSlot(messageKind, kind, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}
