package xlsx

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// appendRichText appends the string in an <si> or <is> element: its plain text and its runs, without
// the phonetic runs that show how Japanese is pronounced.
func (s *scanner) appendRichText(cell []byte) []byte {
	for s.child() {
		switch string(s.name) {
		case "t":
			cell = s.appendString(cell)
		case "r":
			for s.child() {
				if string(s.name) == "t" {
					cell = s.appendString(cell)
				} else {
					s.skipOnly("rPr")
				}
			}
		case "rPh":
			s.skip()
		default:
			s.skipOnly("phoneticPr")
		}
	}
	return cell
}

// appendString is appendText for an element that may hold _xHHHH_ escapes.
func (s *scanner) appendString(cell []byte) []byte {
	start := len(cell)
	cell = s.appendText(cell)
	cell = cell[:start+len(unescape(cell[start:]))]
	s.limitCell(cell)
	if !utf8.Valid(cell[start:]) {
		s.fail(fmt.Errorf("the text %.30q is not UTF-8", cell[start:]))
	}
	return cell
}

// appendDecoded appends XML text, with its entities replaced.
func (s *scanner) appendDecoded(text, raw []byte) []byte {
	for {
		i := bytes.IndexByte(raw, '&')
		if i < 0 {
			return appendLines(text, raw)
		}
		name, rest, ended := bytes.Cut(raw[i+1:], []byte(";"))
		r, known := entity(name)
		if !ended || !known {
			s.malformed(raw[i:])
			return text
		}
		text = utf8.AppendRune(appendLines(text, raw[:i]), r)
		raw = rest
	}
}

func entity(name []byte) (r rune, known bool) {
	switch string(name) {
	case "amp":
		return '&', true
	case "lt":
		return '<', true
	case "gt":
		return '>', true
	case "quot":
		return '"', true
	case "apos":
		return '\'', true
	}
	digits, numeric := bytes.CutPrefix(name, []byte("#"))
	digits, hex := bytes.CutPrefix(digits, []byte("x"))
	base := 10
	if hex {
		base = 16
	}
	code, err := strconv.ParseUint(string(digits), base, 31)
	return rune(code), numeric && err == nil && utf8.ValidRune(rune(code))
}

// appendLines appends raw with CR LF and CR turned into LF, as XML requires. A CR that belongs to a
// cell is written as an entity or an escape.
func appendLines(text, raw []byte) []byte {
	for {
		i := bytes.IndexByte(raw, '\r')
		if i < 0 {
			return append(text, raw...)
		}
		text = append(append(text, raw[:i]...), '\n')
		raw = bytes.TrimPrefix(raw[i+1:], []byte("\n"))
	}
}

// escapeBytes is the length of the escape for one unit of UTF-16.
const escapeBytes = len("_xHHHH_")

// unescape undoes, in place, the escapes that stand for characters which XML cannot hold. Half a
// surrogate pair is left as written, since a replacement character would make unlike strings alike.
func unescape(text []byte) []byte {
	first := bytes.Index(text, []byte("_x"))
	if first < 0 {
		return text
	}
	plain := text[:first]
	for rest := text[first:]; len(rest) > 0; {
		r, ok := escapedUnit(rest)
		length := escapeBytes
		if ok && utf16.IsSurrogate(r) {
			low, _ := escapedUnit(rest[escapeBytes:])
			r = utf16.DecodeRune(r, low)
			ok = r != utf8.RuneError
			length += escapeBytes
		}
		if ok {
			plain = utf8.AppendRune(plain, r)
			rest = rest[length:]
		} else {
			plain = append(plain, rest[0])
			rest = rest[1:]
		}
	}
	return plain
}

func escapedUnit(text []byte) (unit rune, ok bool) {
	if len(text) < escapeBytes || text[0] != '_' || text[1] != 'x' || text[escapeBytes-1] != '_' {
		return 0, false
	}
	code, err := strconv.ParseUint(string(text[len("_x"):escapeBytes-1]), 16, 16)
	return rune(code), err == nil
}
