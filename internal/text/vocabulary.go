package text

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/spjoin/spjoin/internal/column"
)

// vocabulary is a concurrent open-addressing hash table that numbers distinct tokens from 1 on, with
// some gaps. Each thread uses it through its own handle.
type vocabulary struct {
	source []byte // Where all tokens lie.
	total  int    // Bytes that will be read.

	growing sync.RWMutex // Read-locked by every handle at work.
	slots   []slot

	_            [64]byte // Keeps what changes off the cache line that all read.
	issued, read atomic.Int64
}

// key identifies a token. One of up to 11 bytes is inline: 8 bytes in low, the rest in high, whose top
// byte is the length. For a longer one, low is its offset in source, shifted above the low 24 bits of
// its length, and high is a hash of at least longKey; such tokens are also compared byte by byte.
type key struct {
	low  uint64
	high uint32
}

const (
	maxInline  = 11
	longKey    = 0x80 << 24
	hugeKey    = 0xff << 24 // With the high bits of the length, in place of a hash.
	lengthBits = 24
	lengthMask = 1<<lengthBits - 1
)

type slot struct {
	low  uint64
	high atomic.Uint64 // key.high<<32 | the token's number, or 0 if the slot is free.
}

// claimed stands for the number while the rest of a slot is written.
const claimed = math.MaxUint32

func newVocabulary(source []byte, total int) *vocabulary {
	return &vocabulary{source: source, total: total, slots: make([]slot, min(total/8+4*numbersAtOnce, 1<<16))}
}

// room is how many numbers may be issued before the table grows.
func (v *vocabulary) room() int64 { return int64(len(v.slots)) * 5 / 8 }

var seed = maphash.MakeSeed()

func (v *vocabulary) key(at int64, length int32) key {
	if length > maxInline || int(at)+12 > len(v.source) {
		return v.unusualKey(at, length)
	}
	return inlineKey((*[12]byte)(v.source[at:]), length)
}

func (v *vocabulary) unusualKey(at int64, length int32) key {
	token, place := v.source[at:at+int64(length)], uint64(at)<<lengthBits|uint64(length)&lengthMask
	switch {
	case length <= maxInline:
		var padded [12]byte
		copy(padded[:], token)
		return inlineKey(&padded, length)
	case length > lengthMask:
		return key{place, hugeKey | uint32(length)>>lengthBits}
	default:
		return key{place, longKey + uint32(maphash.Bytes(seed, token)%(hugeKey-longKey))}
	}
}

func inlineKey(word *[12]byte, length int32) key {
	mask := &keyMasks[length&15]
	return key{binary.LittleEndian.Uint64(word[:]) & mask.low, binary.LittleEndian.Uint32(word[8:])&mask.high | uint32(length)<<24}
}

var keyMasks = func() (masks [16]key) {
	for length := range masks {
		masks[length] = key{1<<(8*length) - 1, 1<<(8*max(length-8, 0)) - 1}
	}
	return masks
}()

const multiplier = 0x9e3779b97f4a7c15

func (v *vocabulary) home(k key) int {
	low := k.low &^ uint64(int32(k.high)>>31) // Do not hash a long token's offset: equal tokens differ in it.
	hi, lo := bits.Mul64(low^multiplier, uint64(k.high)^0xd6e8feb86659fd93)
	home, _ := bits.Mul64((hi^lo)*multiplier, uint64(len(v.slots)))
	return int(home)
}

// sameLong reports whether k and key{low, k.high} are long tokens with the same bytes.
func (v *vocabulary) sameLong(k key, low uint64) bool {
	if k.high < longKey || (k.low^low)&lengthMask != 0 {
		return false
	}
	length := k.low & lengthMask
	if k.high >= hugeKey {
		length |= uint64(k.high-hugeKey) << lengthBits
	}
	return bytes.Equal(v.source[k.low>>lengthBits:][:length], v.source[low>>lengthBits:][:length])
}

// grow makes room for as many tokens as the whole source is likely to have. By Heaps' law they are a
// power of its length, a little below 1 at most.
func (v *vocabulary) grow() {
	old, times := v.slots, math.Pow(float64(v.total)/float64(v.read.Load()+1), 0.9)
	v.slots = column.Make[slot](int(float64(len(old)) * min(max(times, 1.5), 32)))
	for k := range old {
		if high := old[k].high.Load(); high != 0 {
			i := v.home(key{old[k].low, uint32(high >> 32)})
			for v.slots[i].high.Load() != 0 {
				i = v.next(i)
			}
			v.slots[i].low = old[k].low
			v.slots[i].high.Store(high)
		}
	}
}

func (v *vocabulary) next(i int) int {
	if i+1 == len(v.slots) {
		return 0
	}
	return i + 1
}

// handle is one thread's use of a vocabulary, from open to close.
type handle struct {
	*vocabulary
	spare, end uint32 // Numbers that it may give out.
}

const numbersAtOnce = 64

func (v *vocabulary) open() handle {
	v.growing.RLock()
	return handle{vocabulary: v}
}

func (c *handle) close() { c.growing.RUnlock() }

// find returns a token's number, giving it one if it is new.
func (c *handle) find(k key) uint32 {
	if c.spare == c.end {
		c.reserveNumbers()
	}
	for i := c.home(k); ; {
		s := &c.slots[i]
		switch high := s.high.Load(); {
		case high == 0:
			if s.high.CompareAndSwap(0, uint64(k.high)<<32|claimed) {
				s.low, c.spare = k.low, c.spare+1
				s.high.Store(uint64(k.high)<<32 | uint64(c.spare))
				return c.spare
			}
		case uint32(high>>32) != k.high:
			i = c.next(i)
		case uint32(high) == claimed:
			runtime.Gosched()
		case s.low == k.low || c.sameLong(k, s.low):
			return uint32(high)
		default:
			i = c.next(i)
		}
	}
}

// reserveNumbers takes more numbers, and sees that the table has room for them.
func (c *handle) reserveNumbers() {
	issued := c.issued.Add(numbersAtOnce)
	c.spare, c.end = uint32(issued-numbersAtOnce), uint32(issued)
	if issued <= c.room() {
		return
	}
	c.growing.RUnlock()
	defer c.growing.RLock()
	c.growing.Lock()
	defer c.growing.Unlock()
	for issued > c.room() {
		c.grow()
	}
}
