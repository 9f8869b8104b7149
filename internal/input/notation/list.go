// Package notation reads values that other programs write inside a single cell: lists, vectors,
// points, hashes and keys. It knows nothing of files or columns.
package notation

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// Item is one element of a List.
type Item struct {
	Text   []byte
	Quoted bool
}

// List is a flat list as JSON, Python, NumPy, R, DuckDB or PostgreSQL prints it. It can be reused.
type List struct {
	Items []Item

	unescaped []byte // Holds the text of the quoted items.
}

// Parse reads a cell, and reports whether it is a list. The items share the cell's memory.
func (l *List) Parse(cell []byte) bool {
	inside, bracket, ok := unbracket(cell)
	if !ok {
		return false
	}
	// NumPy puts only spaces between items, which it quotes unless they are numbers.
	if l.split(inside, true) && l.allLiterals() {
		return true
	}
	// Round brackets around bare words are prose.
	return l.split(inside, false) && (bracket != '(' || l.allLiterals())
}

// Certain reports whether the list could hardly be a phrase in brackets, as "[citation needed]" is.
func (l *List) Certain() bool { return len(l.Items) > 1 || len(l.Items) == 1 && l.allLiterals() }

// Flaw says why the items are not the tokens of a set, if they are not.
func (l *List) Flaw() string {
	numbers := !slices.ContainsFunc(l.Items, func(item Item) bool { return item.Quoted || !isNumber(item.Text) })
	for i, item := range l.Items {
		switch {
		case item.Quoted:
		case string(item.Text) == ellipsis || bytes.HasPrefix(item.Text, []byte("… ")):
			return "the list was shortened with ... when it was printed, so tokens are lost; save the column as Parquet or JSON"
		case isNullWord(item.Text):
			return fmt.Sprintf("token %d of the list is null", i+1)
		case numbers && !isInteger(item.Token()):
			return fmt.Sprintf("token %d of the list is %.40s, not text or an integer; for vectors use a metric such as l2 or cosine", i+1, item.Text)
		}
	}
	return ""
}

// Token returns the item as a member of a set. A whole number loses its ".0".
func (item Item) Token() []byte {
	if item.Quoted {
		return item.Text
	}
	if whole, fraction, ok := bytes.Cut(item.Text, []byte{'.'}); ok && isInteger(whole) && len(bytes.Trim(fraction, "0")) == 0 {
		return whole
	}
	return item.Text
}

const ellipsis = "..."

func (l *List) allLiterals() bool {
	return !slices.ContainsFunc(l.Items, func(item Item) bool {
		_, isFlag := Flag(item.Text)
		return !item.Quoted && !isNumber(item.Text) && !isNullWord(item.Text) && !isFlag && string(item.Text) != ellipsis
	})
}

// Flag reads true or false, in any case.
func Flag(text []byte) (value, ok bool) {
	value = bytes.EqualFold(text, []byte("true"))
	return value, value || bytes.EqualFold(text, []byte("false"))
}

func isNullWord(text []byte) bool {
	switch string(text) {
	case "None", "null", "NULL", "nan", "NaN", "<NA>":
		return true
	default:
		return false
	}
}

func isDigits(text []byte) bool {
	return len(text) > 0 && !slices.ContainsFunc(text, func(c byte) bool { return c < '0' || c > '9' })
}

func isInteger(text []byte) bool { return isDigits(bytes.TrimPrefix(text, []byte{'-'})) }

func isNumber(text []byte) bool {
	if len(text) == 0 || len(bytes.Trim(text, "0123456789+-.eE")) > 0 {
		return false
	}
	_, err := strconv.ParseFloat(string(text), 64)
	return err == nil
}

// unbracket returns what lies within a cell's brackets, and the opening one. A constructor around
// them, as in array([1, 2], dtype=int8), is dropped.
func unbracket(cell []byte) (inside []byte, bracket byte, ok bool) {
	cell = bytes.TrimSpace(cell)
	if len(cell) < 2 {
		return nil, 0, false
	}
	last := cell[len(cell)-1]
	switch string([]byte{cell[0], last}) {
	case "[]", "{}", "()":
		return cell[1 : len(cell)-1], cell[0], true
	}
	if last != ')' {
		return nil, 0, false
	}
	name, arguments, _ := bytes.Cut(cell[:len(cell)-1], []byte{'('})
	switch string(name) {
	case "c": // R.
		return arguments, '(', true
	case "array", "np.array", "tensor", "set", "frozenset", "DenseVector":
		end := bytes.LastIndexAny(arguments, "]}")
		if end < 1 || arguments[0] != '[' && arguments[0] != '{' {
			return nil, '[', len(arguments) == 0
		}
		return arguments[1:end], arguments[0], true
	default:
		return nil, 0, false
	}
}

// split cuts what lies within brackets into items, at white space or else at commas.
func (l *List) split(rest []byte, atSpaces bool) bool {
	l.Items, l.unescaped = l.Items[:0], l.unescaped[:0]
	for rest = bytes.TrimSpace(rest); len(rest) > 0; rest = bytes.TrimSpace(rest) {
		var wrapped, ok bool
		rest, wrapped = cutScalarType(rest)
		if rest, ok = l.cutItem(rest, atSpaces, wrapped); !ok {
			return false
		}
		if wrapped {
			if rest, ok = bytes.CutPrefix(rest, []byte{')'}); !ok {
				return false
			}
		}
		rest, ok = bytes.CutPrefix(bytes.TrimSpace(rest), []byte{','})
		if ok && atSpaces || !ok && !atSpaces && len(rest) > 0 {
			return false
		}
	}
	return true
}

// cutScalarType drops the "np.int64(" or "np.str_(" with which NumPy 2 prints its scalars in a Python list.
func cutScalarType(text []byte) (rest []byte, found bool) {
	const longestName = len("np.longdouble(")
	if !bytes.HasPrefix(text, []byte("np.")) {
		return text, false
	}
	open := bytes.IndexByte(text[:min(len(text), longestName)], '(')
	return text[open+1:], open >= 0
}

func (l *List) cutItem(text []byte, atSpaces, wrapped bool) (rest []byte, ok bool) {
	if len(text) > 0 && (text[0] == '\'' || text[0] == '"') {
		from := len(l.unescaped)
		l.unescaped, rest, ok = unquote(l.unescaped, text[1:], text[0])
		l.Items = append(l.Items, Item{l.unescaped[from:], true}) // Growing l.unescaped leaves earlier items whole.
		return rest, ok
	}
	end := slices.IndexFunc(text, func(c byte) bool { return c == ',' || wrapped && c == ')' || atSpaces && c <= ' ' })
	if end < 0 {
		end = len(text)
	}
	item := bytes.TrimSpace(text[:end])
	l.Items = append(l.Items, Item{Text: item})
	return text[end:], len(item) > 0 && !bytes.ContainsAny(item, "[]{}")
}

// unquote appends the text before the closing quote to dst, with the escapes of JSON and Python undone.
func unquote(dst, text []byte, quote byte) (_, rest []byte, ok bool) {
	for len(text) > 0 {
		switch c := text[0]; {
		case c == quote:
			return dst, text[1:], true
		case c != '\\' || len(text) == 1:
			dst, text = append(dst, c), text[1:]
		default:
			dst, text = unescape(dst, text)
		}
	}
	return dst, nil, false
}

// unescape appends what the escape at the start of text stands for. One that it does not know stays as it is.
func unescape(dst, text []byte) (_, rest []byte) {
	const letters, meanings = `ntrbf\/'"`, "\n\t\r\b\f\\/'\""
	if at := bytes.IndexByte([]byte(letters), text[1]); at >= 0 {
		return append(dst, meanings[at]), text[2:]
	}
	r, rest, ok := codePoint(text)
	if !ok {
		return append(dst, '\\'), text[1:]
	}
	if utf16.IsSurrogate(r) {
		low, after, _ := codePoint(rest)
		if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
			rest = after
		}
	}
	return utf8.AppendRune(dst, r), rest
}

// codePoint reads \xHH, \uHHHH or \UHHHHHHHH.
func codePoint(text []byte) (r rune, rest []byte, ok bool) {
	if len(text) < 2 || text[0] != '\\' {
		return 0, text, false
	}
	end := 2 + 2<<max(bytes.IndexByte([]byte("xuU"), text[1]), 0)
	if !bytes.ContainsAny(text[1:2], "xuU") || len(text) < end {
		return 0, text, false
	}
	n, err := strconv.ParseUint(string(text[2:end]), 16, 31)
	return rune(n), text[end:], err == nil
}
