package text

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

// Tokens is a way to cut text into a set: every run of N characters, or else of N words.
type Tokens struct {
	Characters bool
	N          int
}

// ParseTokens reads the value of --tokens.
func ParseTokens(value string) (Tokens, error) {
	if value == "" || value == "words" {
		return Tokens{N: 1}, nil
	}
	kind, number, _ := strings.Cut(value, ":")
	n, err := strconv.Atoi(number)
	if err != nil || n < 1 || kind != "qgrams" && kind != "shingles" {
		return Tokens{}, fault.Invalidf("{opt:tokens} %q: give words, qgrams:N (characters) or shingles:N (words), as in qgrams:3", value)
	}
	return Tokens{Characters: kind == "qgrams", N: n}, nil
}

func isSpace(b byte) bool { return b == ' ' || b-'\t' <= '\r'-'\t' }

// Ready reports whether a text, or a concatenation of texts, can go to Cut without AppendReady.
func (t Tokens) Ready(s []byte) bool { return t.Characters || t.N == 1 && IsASCII(s) }

// AppendReady adds a text to dst with one plain space between its words, so that every token is a
// stretch of it.
func AppendReady(dst, s []byte) []byte {
	if isSpacedASCII(s) {
		return append(dst, s...)
	}
	start, gap := len(dst), false
	for _, r := range string(s) {
		if unicode.IsSpace(r) {
			gap = len(dst) > start
			continue
		}
		if gap {
			dst, gap = append(dst, ' '), false
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}

// isSpacedASCII reports whether a text is printable ASCII, with single spaces that are all between words.
func isSpacedASCII(s []byte) bool {
	const ones, high = 0x0101010101010101, 0x8080808080808080
	var odd uint64 // Taking a space from a byte below it sets the high bit, which those beyond ASCII have already.
	for _, word := range column.Cast[uint64](s) {
		odd |= word | (word - ones*' ')
	}
	for _, b := range s[len(s)&^7:] {
		odd |= uint64(b | (b - ' '))
	}
	return odd&high == 0 && len(bytes.TrimSpace(s)) == len(s) && !bytes.Contains(s, []byte("  "))
}

// Empty reports whether a ready text or a list has no tokens.
func (t Tokens) Empty(s []byte) bool {
	if IsList(s) {
		return len(s) == 1
	}
	for _, b := range s {
		if t.Characters || !isSpace(b) {
			return false
		}
	}
	return true
}

// IsList tells a list of tokens from a text.
func IsList(s []byte) bool { return len(s) > 0 && s[0] == column.ListMark }

// AsList returns tokens that AppendToken has joined, marked as a list.
func AsList(tokens []byte) []byte { return append([]byte{column.ListMark}, tokens...) }

// AppendToken adds a token to a list.
func AppendToken(list, token []byte) []byte {
	return append(binary.AppendUvarint(list, uint64(len(token))), token...)
}

// Span is where a token lies.
type Span struct{ From, To int32 }

// Cut returns the tokens of a ready text or of a list, repeats included, reusing the memory of spans.
func (t Tokens) Cut(spans []Span, s []byte) []Span {
	spans = spans[:0]
	switch {
	case IsList(s):
		for at := 1; at < len(s); {
			length, size := binary.Uvarint(s[at:])
			at += size + int(length)
			spans = append(spans, Span{int32(at - int(length)), int32(at)})
		}
		return spans
	case t.Characters:
		for at := 0; at < len(s); {
			size := max(bits.LeadingZeros8(^s[at]), 1)
			spans, at = append(spans, Span{int32(at), int32(at + size)}), at+size
		}
	default:
		spans = words(spans, s)
	}
	if n := min(t.N, len(spans)); n > 1 { // A text shorter than N is one token.
		for i, last := range spans[n-1:] {
			spans[i].To = last.To
		}
		spans = spans[:len(spans)-n+1]
	}
	return spans
}

// words marks the white space of 64 bytes at a time in a mask, and reads the words off its edges,
// which spares a mispredicted branch for every word.
func words(spans []Span, s []byte) []Span {
	inWord, from := uint64(0), int32(0)
	for at := 0; at <= len(s); at += 64 {
		letters := lettersOf(s[at:min(at+64, len(s))])
		before := letters<<1 | inWord
		starts, ends := letters&^before, before&^letters
		if inWord == 1 && ends != 0 {
			spans, ends = append(spans, Span{from, int32(at + bits.TrailingZeros64(ends))}), ends&(ends-1)
		}
		for ; ends != 0; starts, ends = starts&(starts-1), ends&(ends-1) {
			spans = append(spans, Span{int32(at + bits.TrailingZeros64(starts)), int32(at + bits.TrailingZeros64(ends))})
		}
		inWord = letters >> 63
		if starts != 0 {
			from = int32(at + bits.TrailingZeros64(starts))
		}
	}
	return spans
}

// lettersOf sets a bit for each of up to 64 bytes that is not white space.
func lettersOf(s []byte) (letters uint64) {
	const ones, low, high = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f, 0x8080808080808080
	at := 0
	for ; at < len(s) && at+8 <= cap(s); at += 8 {
		w := binary.LittleEndian.Uint64(s[at : at+8])
		seven := w & low
		control := (seven + ones*(128-'\t')) &^ (seven + ones*(127-'\r'))
		letter := (w | ((seven^ones*' ')+low)&^control) & high
		letters |= (letter >> 7 * 0x0102040810204080 >> 56) << at
	}
	for ; at < len(s); at++ {
		if !isSpace(s[at]) {
			letters |= 1 << at
		}
	}
	return letters & (1<<len(s) - 1)
}
