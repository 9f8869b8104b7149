package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

// Marks is a set of decimal marks.
type Marks uint8

// The marks.
const (
	Point Marks = 1 << iota
	Comma
)

// grouped matches a number with thousands set apart, for each decimal mark.
var grouped = map[Marks]*regexp.Regexp{
	Point: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([, '’\x{a0}\x{202f}]\d{3})+(\.\d*)?$`),
	Comma: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. '’\x{a0}\x{202f}]\d{3})+(,\d*)?$`),
}

// Number reads a number that has the given decimal mark.
func Number(text []byte, mark Marks) (float64, bool) {
	text = bytes.TrimSpace(text)
	if rest, ok := bytes.CutPrefix(text, []byte("−")); ok {
		text = append([]byte{'-'}, rest...)
	}
	if len(text) == 0 || len(text) > 1024 {
		return 0, false
	}
	if mark == Point {
		if x, ok := plainNumber(text); ok {
			return x, true
		}
	} else if bytes.IndexByte(text, '.') < 0 {
		if x, ok := plainNumber(bytes.Replace(text, []byte{','}, []byte{'.'}, 1)); ok {
			return x, true
		}
	}
	if !grouped[mark].Match(text) {
		return 0, false
	}
	return plainNumber(bytes.Map(func(r rune) rune {
		if r == rune(" .,"[mark]) {
			return '.'
		} else if r == '-' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, text))
}

func plainNumber(text []byte) (float64, bool) {
	for _, c := range text {
		if c == '_' || c|0x20 == 'x' { // Go's own forms.
			return 0, false
		}
	}
	x, err := strconv.ParseFloat(string(text), 64)
	return x, err == nil || errors.Is(err, strconv.ErrRange)
}

// Readings returns the decimal marks under which text is a number, and whether it has either.
func Readings(text []byte) (readable, present Marks) {
	digits, separators, others := 0, 0, 0
	for i, c := range text {
		switch {
		case c >= '0' && c <= '9':
			digits++
		case c == '.':
			present, separators = present|Point, separators+1
		case c == ',':
			present, separators = present|Comma, separators+1
		case c != '-' || i > 0:
			others++
			if others > 12 {
				return 0, 0
			}
		}
	}
	switch thousands := len(text) > 4 && (text[len(text)-4] == '.' || text[len(text)-4] == ','); {
	case digits == 0:
		return 0, 0
	case others == 0 && separators == 0:
		return Point | Comma, 0
	case others == 0 && separators == 1 && !thousands:
		return present, present
	}
	for _, mark := range []Marks{Point, Comma} {
		if _, ok := Number(text, mark); ok {
			readable |= mark
		}
	}
	return readable, present
}

// IsList reports whether text is in brackets. One number in round ones is not: accountants write a negative so.
func IsList(text []byte) bool {
	if text = bytes.TrimSpace(text); len(text) < 2 {
		return false
	}
	ends := string([]byte{text[0], text[len(text)-1]})
	return ends == "[]" || ends == "{}" || ends == "()" && bytes.ContainsAny(text, " ;")
}

// AppendList reads numbers with decimal points, in brackets or not, and with commas, semicolons or
// else white space between them. If it cannot, it says why.
func AppendList(numbers []float64, text []byte) (_ []float64, cause string) {
	if text = bytes.TrimSpace(text); IsList(text) {
		text = bytes.TrimSpace(text[1 : len(text)-1])
	}
	items := bytes.FieldsSeq(text)
	for _, separator := range []string{";", ","} {
		if bytes.Contains(text, []byte(separator)) {
			items = bytes.SplitSeq(bytes.TrimSuffix(text, []byte(separator)), []byte(separator))
			break
		}
	}
	first := len(numbers)
	for item := range items {
		x, ok := plainNumber(bytes.TrimSpace(item))
		if !ok {
			return numbers[:first], fmt.Sprintf("number %d of the vector, %.40q, is not a number", len(numbers)-first+1, bytes.TrimSpace(item))
		}
		numbers = append(numbers, x)
	}
	return numbers, ""
}
