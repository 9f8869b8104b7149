package text

import (
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/kernel"
)

// windowBytes is how much of a long text is cut into tokens at a time. Those take 50 times the text's own bytes.
const windowBytes = 32 << 10

// addLong adds the numbers of a long text's tokens, each once, and returns how many. The text lies at the given
// offset of the vocabulary's source.
func (n *numberer) addLong(t Tokens, c *handle, s []byte, offset int64) (added int) {
	var seen []uint64 // A bit for each number.
	before := len(n.numbers)
	for at, size := 0, windowBytes; ; {
		end := t.boundary(s, at+size)
		if n.spans = t.Cut(n.spans, s[at:end]); len(n.spans) < 2 && end < len(s) {
			size *= 2 // It may be less than one token.
			continue
		}
		n.keys = n.keys[:0]
		for _, span := range n.spans {
			n.keys = append(n.keys, c.key(offset+int64(at)+int64(span.From), span.To-span.From))
		}
		for i, k := range n.keys {
			const ahead = 16
			kernel.Prefetch(&c.slots[c.home(n.keys[min(i+ahead, len(n.keys)-1)])].low)
			number := c.find(k)
			for int(number/64) >= len(seen) {
				seen = append(seen, 0)
			}
			if seen[number/64]>>(number%64)&1 == 0 {
				n.numbers, seen[number/64] = append(n.numbers, number), seen[number/64]|1<<(number%64)
			}
		}
		c.read.Add(int64(end - at))
		if end == len(s) {
			return len(n.numbers) - before
		}
		at, size = at+int(n.spans[len(n.spans)-1].From), windowBytes // Windows overlap by a token, so none is missed.
	}
}

// boundary returns the first place from at on that is not within a character, or a word if those are the units.
func (t Tokens) boundary(s []byte, at int) int {
	for ; at < len(s); at++ {
		if t.Characters && utf8.RuneStart(s[at]) || isSpace(s[at]) {
			return at
		}
	}
	return len(s)
}

func isLong(s []byte) bool { return len(s) > windowBytes && !IsList(s) }
