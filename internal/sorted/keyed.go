package sorted

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
)

// Keyed is a number under a key of any bytes.
type Keyed struct {
	Key    string
	Number int64
}

// ByKey is the Order of keys, and then of numbers. A record is stored as the length of its key, the key, and
// its number, with both numbers as varints.
type ByKey struct{}

func compareKeyed(a, b Keyed) int {
	if order := strings.Compare(a.Key, b.Key); order != 0 {
		return order
	}
	return cmp.Compare(a.Number, b.Number)
}

// Less implements Order.
func (ByKey) Less(a, b *Keyed) bool { return compareKeyed(*a, *b) < 0 }

// Sort implements Order.
func (ByKey) Sort(records []Keyed) { slices.SortFunc(records, compareKeyed) }

// Key implements Order. Chunks have no labels.
func (ByKey) Key(*Keyed) int64 { return 0 }

// Bytes implements Order.
func (ByKey) Bytes(record *Keyed) int { return 32 + len(record.Key) }

// Encode implements Order.
func (ByKey) Encode(dst []byte, records []Keyed) []byte {
	for _, r := range records {
		dst = binary.AppendUvarint(append(binary.AppendUvarint(dst, uint64(len(r.Key))), r.Key...), uint64(r.Number))
	}
	return dst
}

// Decode implements Order.
func (ByKey) Decode(dst []Keyed, chunk []byte) []Keyed {
	keys := string(chunk)
	for at := 0; at < len(chunk); {
		length, size := binary.Uvarint(chunk[at:])
		end := at + size + int(length)
		number, more := binary.Uvarint(chunk[end:])
		dst, at = append(dst, Keyed{keys[at+size : end], int64(number)}), end+more
	}
	return dst
}
