package texts

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/cost"
	"github.com/spjoin/spjoin/internal/join/sketch"
)

// scheme is the parameters of a q-gram sketch. Each q-gram flips one bit, chosen by the q-gram and by its number
// of earlier occurrences. A substitution flips at most 2q bits, and an insertion or deletion at most 2q−1.
// A swap flips at most 2q+2, or for single letters none.
type scheme struct {
	q, words int
	letters  *letterBits
	swaps    bool
}

// limit is the most bits in which sketches differ, for texts whose lengths differ by gap.
func (s scheme) limit(edits, gap int) int {
	return 2*(s.q+column.One(s.swaps && s.q > 1))*edits - gap
}

// letterBits gives the bit for each symbol's low byte and each number of earlier occurrences, modulo 8.
type letterBits [256 * 8]uint16

// eachLetter calls visit with the index in letterBits of each symbol.
func eachLetter(text []byte, width int, visit func(letter int)) {
	var seen [256]uint8
	for at := 0; at < len(text); at += width {
		visit(int(text[at])<<3 | int(seen[text[at]]&7))
		seen[text[at]]++
	}
}

// newLetterBits gives the commonest letters bits of their own.
func newLetterBits(v column.Values) *letterBits {
	var counts [len(letterBits{})]int
	for i := 0; i < v.Len(); i += v.Len()/4096 + 1 {
		row := v.Row(i)
		eachLetter(row[:min(len(row), 256)], v.Width, func(letter int) { counts[letter]++ })
	}
	order, letters := column.Sequence(len(counts)), new(letterBits)
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(counts[b], counts[a]) })
	for rank, letter := range order {
		letters[letter] = uint16(rank)
		if rank&64 != 0 { // Reverse every second run of 64, so that common letters share a bit with rarer ones.
			letters[letter] ^= 63
		}
	}
	return letters
}

// sketcher is one thread's memory for making sketches.
type sketcher struct {
	bits []uint64
	seen []uint16
}

// sketch returns a sketch that is valid until the next call.
func (k *sketcher) sketch(s scheme, text []byte, width int) []uint64 {
	if s.words == 1 && width == 1 {
		k.bits = append(k.bits[:0], s.word(text))
		return k.bits
	}
	k.bits = sketch.Clear(k.bits, s.words)
	dst, last := k.bits, uint64(64*s.words-1)
	if s.q == 1 {
		eachLetter(text, width, func(letter int) {
			bit := uint64(s.letters[letter]) & last
			dst[bit>>6] ^= 1 << (bit & 63)
		})
		return dst
	}
	// Q-grams that hash to one counter count as the same q-gram, which cannot lose a pair.
	k.seen = slices.Grow(k.seen[:0], 256*s.words)[:256*s.words]
	seen := k.seen
	clear(seen)
	// Texts are padded at both ends, so that one shorter than q has runs too.
	var run uint64
	for at, keep := 0, uint64(1)<<(16*s.q)-1; at < len(text)+(s.q-1)*width; at += width {
		run <<= 16
		if at < len(text) && width == 1 {
			run |= uint64(text[at]) + 1
		} else if at < len(text) {
			run |= uint64(binary.LittleEndian.Uint16(text[at:]) + 1)
		}
		counter := sketch.Mix(run&keep) >> 40 & uint64(len(seen)-1)
		bit := (counter + uint64(seen[counter])*(counter>>1|1)) & last
		seen[counter]++
		dst[bit>>6] ^= 1 << (bit & 63)
	}
	return dst
}

// sketchAll fills a table with the sketches of n consecutive texts of one length.
func (s scheme) sketchAll(table *sketch.Table, texts []byte, n, length, width int) {
	if s.words == 1 && width == 1 {
		for i, words := 0, table.Singles()[:n]; i < n; i++ {
			words[i] = s.word(texts[i*length:][:length])
		}
		return
	}
	var k sketcher
	for i := range n {
		table.Put(int32(i), k.sketch(s, texts[i*length*width:][:length*width], width))
	}
}

// word is the sketch of a text of bytes, if that is one word. Most short texts have such.
func (s scheme) word(text []byte) (word uint64) {
	var seen [256]uint8
	if s.q == 1 {
		for _, letter := range text {
			word ^= 1 << (s.letters[int(letter)<<3|int(seen[letter]&7)] & 63)
			seen[letter]++
		}
		return word
	}
	var run uint32
	keep := uint32(1)<<(8*s.q) - 1
	flip := func(letter byte) {
		run = run<<8 | uint32(letter)
		counter := uint8(uint64(run&keep) * 0x9e3779b97f4a7c15 >> 56)
		word ^= 1 << ((counter>>2 + seen[counter]) & 63)
		seen[counter] += counter | 1
	}
	for _, letter := range text {
		flip(letter)
	}
	for range s.q - 1 {
		flip(0)
	}
	return word
}

// hasManyEdits reports whether long texts may get sketches of twice the usual most, since few bits tell them from unrelated ones.
func hasManyEdits(length, edits int) bool { return length >= 64 && 8*edits > length }

// chooseSketch tries sketches on the pairs within each block of a sample.
func (s *search) chooseSketch(letters *letterBits, sample [][]byte) scheme {
	width := s.values.Width
	length := len(sample[len(sample)/2]) / width
	edits := s.edits(length)
	if len(sample) < sketchSample {
		return scheme{min(1+length/32, 3), min(1<<bits.Len(uint(edits/3)), 1024), letters, s.Metric.Swaps}
	}
	measureCost := cost.MeasureTexts(length, edits)
	best, least, sketches := scheme{}, math.Inf(1), make([][]uint64, len(sample))
	var k sketcher
	for q := 1; q <= 4; q++ {
		for words := 1; words <= min(length/(4>>column.One(hasManyEdits(length, edits)))+1, 1024) && cost.SketchWord*float64(words) < least; words *= 2 {
			try, passed := scheme{q, words, letters, s.Metric.Swaps}, 0
			if words < length/8 && 32*words < try.limit(edits, 0) {
				continue // Even unrelated sketches differ in only half their bits.
			}
			for i, text := range sample {
				sketches[i] = append(sketches[i][:0], k.sketch(try, text, width)...)
				for _, other := range sketches[i-i%sketchSample : i] {
					if sketch.Differing(sketches[i], other) <= try.limit(edits, 0) {
						passed++
					}
				}
			}
			if cycles := cost.SketchWord*float64(words) + measureCost*2*float64(passed)/float64(len(sample)*sketchSample); cycles < least {
				best, least = try, cycles
			}
		}
	}
	return best
}

// sketchSample is the number of texts in a block.
const sketchSample = 96
