package text

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
)

// vocabulary numbers distinct tokens, by open addressing. A token of up to 15 bytes is its own key.
// A longer one's key is a hash, and so it is also compared in full.
type vocabulary struct {
	source []byte // Where all tokens lie.
	slots  []slot
	shift  uint
	tokens []token
}

type slot struct {
	key    key
	number uint32 // Plus one.
	row    int32  // The last that had it, plus one.
}

type token struct {
	key    key
	at     int64
	length int32
	rows   int32 // How many have it.
}

var seed = maphash.MakeSeed()

// key is a token's bytes and in the last its length, or a hash and longKey.
type key struct{ low, high uint64 }

const longKey = 1 << 63

func newVocabulary(source []byte) *vocabulary {
	return &vocabulary{source: source, slots: make([]slot, 1<<10), shift: 64 - 10}
}

func (v *vocabulary) key(at int64, length int32) key {
	if length > 15 {
		return key{maphash.Bytes(seed, v.source[at:at+int64(length)]), longKey}
	}
	word := v.source[at:]
	if len(word) < 16 {
		word = append(word[:len(word):len(word)], make([]byte, 16)...)
	}
	mask := &keyMasks[length&15]
	return key{binary.LittleEndian.Uint64(word) & mask.low, binary.LittleEndian.Uint64(word[8:])&mask.high | uint64(length)<<56}
}

var keyMasks = func() (masks [16]key) {
	for length := range masks {
		masks[length] = key{1<<(8*length) - 1, 1<<(8*max(length-8, 0)) - 1}
	}
	return masks
}()

func (v *vocabulary) home(k key) int {
	hi, lo := bits.Mul64(k.low^multiplier, k.high^0xd6e8feb86659fd93)
	return int((hi ^ lo) * multiplier >> (v.shift & 63))
}

const multiplier = 0x9e3779b97f4a7c15

func (v *vocabulary) spelling(t *token) []byte { return v.source[t.at : t.at+int64(t.length)] }

// find returns a token's slot, adding it if it is new. The slot is valid until the next call.
func (v *vocabulary) find(t token) *slot {
	for i := v.home(t.key); ; i = (i + 1) & (len(v.slots) - 1) {
		s := &v.slots[i]
		if s.number == 0 {
			if 2*len(v.tokens) >= len(v.slots) {
				v.grow()
				return v.find(t)
			}
			t.rows = 0
			v.tokens = append(v.tokens, t)
			*s = slot{key: t.key, number: uint32(len(v.tokens))}
			return s
		}
		if s.key == t.key && (t.key.high != longKey || bytes.Equal(v.spelling(&v.tokens[s.number-1]), v.spelling(&t))) {
			return s
		}
	}
}

func (v *vocabulary) grow() {
	old := v.slots
	v.slots, v.shift = column.Make[slot](2*len(old)), v.shift-1
	v.tokens = slices.Grow(v.tokens, len(old)-len(v.tokens))
	for _, s := range old {
		if s.number != 0 {
			i := v.home(s.key)
			for v.slots[i].number != 0 {
				i = (i + 1) & (len(v.slots) - 1)
			}
			v.slots[i] = s
		}
	}
}
