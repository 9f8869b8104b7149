package frequency

import "github.com/spjoin/spjoin/internal/sorted"

// dictionary gives tokens indexes in the order in which they first come, and has a number for each.
type dictionary struct {
	short  map[uint64]int32 // Tokens of under 8 bytes, such as most q-grams, are quicker to look up as integers.
	long   map[string]int32
	tokens []sorted.Keyed
	bytes  int
}

// entryBytes is the memory of a token besides its text, with room for the maps and lists to double.
const entryBytes = 128

func newDictionary() *dictionary {
	return &dictionary{short: map[uint64]int32{}, long: map[string]int32{}}
}

func pack[T string | []byte](token T) (packed uint64) {
	packed = 1 // It marks the length.
	for i := range len(token) {
		packed = packed<<8 | uint64(token[i])
	}
	return packed
}

// index adds a token if it is new.
func (d *dictionary) index(token []byte) (index int32) {
	found := false
	if len(token) < 8 {
		index, found = d.short[pack(token)]
	} else {
		index, found = d.long[string(token)]
	}
	if found {
		return index
	}
	key, index := string(token), int32(len(d.tokens))
	if len(key) < 8 {
		d.short[pack(key)] = index
	} else {
		d.long[key] = index
	}
	d.tokens, d.bytes = append(d.tokens, sorted.Keyed{Key: key}), d.bytes+entryBytes+len(key)
	return index
}

func (d *dictionary) find(token string) (index int32, found bool) {
	if len(token) < 8 {
		index, found = d.short[pack(token)]
	} else {
		index, found = d.long[token]
	}
	return index, found
}
