package xlsx

import "encoding/binary"

// offsetBytes is the size of an offset into sharedStrings.buffer.
const offsetBytes = 4

// sharedStrings is the table of strings that cells refer to by number. The strings fill one buffer
// from the front, and the offsets of their ends fill it from the back. A buffer as large as the XML
// always has room, since decoding never lengthens text and even <si/> is longer than an offset.
type sharedStrings struct {
	buffer []byte
	count  int64
}

// readSharedStrings returns an empty table if there is no such part.
func readSharedStrings(parts archive, name string) (*sharedStrings, error) {
	if !parts.has(name) {
		return &sharedStrings{}, nil
	}
	s, err := parts.scan(name, "sst", maxSharedBytes)
	if err != nil {
		return nil, err
	}
	table := &sharedStrings{buffer: make([]byte, parts.size(name))}
	var text []byte
	end := 0
	for s.child() {
		if string(s.name) != "si" {
			s.skipOnly("extLst")
			continue
		}
		text = s.appendRichText(text[:0])
		end += copy(table.buffer[end:], text)
		binary.LittleEndian.PutUint32(table.endOf(table.count), uint32(end))
		table.count++
	}
	if err := s.finish(); err != nil {
		return nil, err
	}
	return table, nil
}

// endOf returns the place that holds the offset of a string's end.
func (t *sharedStrings) endOf(index int64) []byte {
	return t.buffer[int64(len(t.buffer))-offsetBytes*(index+1):]
}

// at returns a string, whose index must be less than count.
func (t *sharedStrings) at(index int64) []byte {
	var start uint32
	if index > 0 {
		start = binary.LittleEndian.Uint32(t.endOf(index - 1))
	}
	return t.buffer[start:binary.LittleEndian.Uint32(t.endOf(index))]
}
