// Package text folds strings and cuts them into tokens.
package text

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
)

// Fold is a set of differences to remove before comparing.
type Fold uint8

// The folds.
const (
	Case        Fold = 1 << iota // Unicode's full case folding.
	Accents                      // Diacritics go.
	Space                        // Runs of white space become one space, and go at the ends.
	Punctuation                  // It goes, and leaves no space.
	Separators                   // Punctuation becomes a space, and then as Space.
	Order                        // Words are sorted by code point, after the other folds.
)

var foldNames = []string{"case", "accents", "space", "punctuation", "separators", "order"}

// ParseFold reads the values of --fold.
func ParseFold(names []string) (fold Fold, err error) {
	for _, name := range names {
		i := slices.Index(foldNames, strings.TrimSpace(name))
		if i < 0 {
			return 0, fault.Invalidf("{opt:fold} %q: give any of %s", name, strings.Join(foldNames, ","))
		}
		fold |= 1 << i
	}
	return fold, nil
}

// IsASCII reports whether every byte is below 128.
func IsASCII(s []byte) bool {
	var all uint64
	for _, word := range column.Cast[uint64](s) {
		all |= word
	}
	for _, b := range s[len(s)&^7:] {
		all |= uint64(b)
	}
	return all&0x8080808080808080 == 0
}

// Append adds valid UTF-8 to dst, folded. With any fold the result is in NFC.
func (f Fold) Append(dst, s []byte) []byte {
	if f == 0 {
		return append(dst, s...)
	}
	if f&Order != 0 {
		words := bytes.Fields(norm.NFC.Bytes((f &^ Order).Append(nil, s)))
		slices.SortFunc(words, bytes.Compare) // UTF-8 sorts as its code points do.
		return append(dst, bytes.Join(words, []byte{' '})...)
	}
	if f&Separators != 0 {
		f = f&^Punctuation | Space
	}
	if IsASCII(s) {
		return f.appendRunes(dst, s)
	}
	s = norm.NFD.Bytes(s)
	if f&Case != 0 {
		s = norm.NFD.Bytes(cases.Fold().Bytes(s))
	}
	return append(dst, norm.NFC.Bytes(f.appendRunes(nil, s))...)
}

func (f Fold) appendRunes(dst, s []byte) []byte {
	start := len(dst)
	for _, r := range string(s) {
		switch {
		case f&Case != 0 && 'A' <= r && r <= 'Z':
			r += 'a' - 'A'
		case f&Punctuation != 0 && unicode.IsPunct(r):
			continue
		case f&Space != 0 && unicode.IsSpace(r), f&Separators != 0 && unicode.IsPunct(r):
			r = ' '
			if len(dst) == start || dst[len(dst)-1] == ' ' {
				continue
			}
		case f&Accents != 0 && r >= utf8.RuneSelf:
			if isAccent(r) {
				continue
			}
			if plain, ok := stroked[r]; ok {
				r = plain
			}
		}
		dst = utf8.AppendRune(dst, r)
	}
	if f&Space != 0 {
		dst = dst[:start+len(bytes.TrimSuffix(dst[start:], []byte(" ")))]
	}
	return dst
}

// IsBlank reports whether a text has nothing but white space.
func IsBlank(s []byte) bool { return len(bytes.TrimSpace(s)) == 0 }

// isAccent takes the marks that scripts share, and Hebrew points. The vowel signs of Indic scripts
// and Thai, and the voicing marks of kana, are parts of letters and stay.
func isAccent(r rune) bool {
	return unicode.Is(unicode.Mn, r) && unicode.In(r, unicode.Inherited, unicode.Hebrew) && r != 0x3099 && r != 0x309a
}

// stroked lists the accented letters that Unicode does not decompose.
var stroked = map[rune]rune{'ø': 'o', 'Ø': 'O', 'ł': 'l', 'Ł': 'L', 'đ': 'd', 'Đ': 'D', 'ħ': 'h', 'Ħ': 'H', 'ı': 'i'}
