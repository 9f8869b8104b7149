package notation

import (
	"bytes"
	"strconv"
	"time"
)

// KeyRule says which spellings of a key are one value. Each rule includes those before it. Run
// folders store these names.
type KeyRule string

// The rules.
const (
	// AsSpelled tells all spellings apart.
	AsSpelled KeyRule = ""
	// AsText drops the ".0" that a whole number gains in a column of floats, and spells ISO dates and
	// times in one way, so that a date equals its midnight.
	AsText KeyRule = "text"
	// AsValue also equates 1.50 and 1.5, 1e+05 and 100000, TRUE and true. Leading zeros still count.
	AsValue KeyRule = "value"
	// AsNumber also equates 007 and 7.
	AsNumber KeyRule = "number"
)

// Append appends the one spelling of a key.
func (rule KeyRule) Append(dst, key []byte) []byte {
	if rule == AsSpelled || len(key) == 0 {
		return append(dst, key...)
	}
	if n, ok := parseNumeral(key); ok && (rule != AsText || n.isPlainInteger()) {
		return n.append(dst, rule == AsNumber)
	}
	if moment, ok := ParseMoment(key); ok {
		return moment.UTC().AppendFormat(dst, time.RFC3339Nano)
	}
	if len(key) > len(time.TimeOnly) && key[2] == ':' {
		if clock, err := time.Parse(time.TimeOnly, string(key)); err == nil {
			return clock.AppendFormat(dst, time.TimeOnly+".999999999")
		}
	}
	if flag, ok := Flag(key); ok && rule != AsText {
		return strconv.AppendBool(dst, flag)
	}
	return append(dst, key...)
}

// IsNumeral reports whether a key is a number to AsValue.
func IsNumeral(key []byte) bool {
	_, ok := parseNumeral(key)
	return ok
}

// numeral is a number in decimal digits, which may be more than a float64 holds.
type numeral struct {
	negative        bool
	whole, fraction []byte // The fraction has no trailing zeros.
	exponent        int
}

// parseNumeral wants a sign on an exponent, as programs print it, because 12E3 may be a product code.
func parseNumeral(text []byte) (n numeral, ok bool) {
	text, n.negative = bytes.CutPrefix(text, []byte{'-'})
	if len(text) == 0 || !isDigits(text[:1]) {
		return n, false
	}
	if at := bytes.IndexAny(text, "eE"); at >= 0 {
		exponent, err := strconv.ParseInt(string(text[at+1:]), 10, 10)
		if err != nil || isDigits(text[at+1:]) {
			return n, false
		}
		n.exponent, text = int(exponent), text[:at]
	}
	whole, fraction, pointed := bytes.Cut(text, []byte{'.'})
	n.whole, n.fraction = whole, bytes.TrimRight(fraction, "0")
	return n, isDigits(whole) && (!pointed || isDigits(fraction))
}

func (n numeral) isPlainInteger() bool { return len(n.fraction) == 0 && n.exponent == 0 }

func (n numeral) append(dst []byte, trimZeros bool) []byte {
	whole, fraction := n.whole, n.fraction
	if n.exponent != 0 {
		zeros := bytes.Repeat([]byte{'0'}, max(n.exponent, -n.exponent))
		digits := bytes.Join([][]byte{zeros, whole, fraction, zeros}, nil)
		point := len(zeros) + len(whole) + n.exponent
		whole, fraction, trimZeros = digits[:point], bytes.TrimRight(digits[point:], "0"), true
	}
	significant := bytes.TrimLeft(whole, "0")
	if n.negative && len(significant)+len(fraction) > 0 {
		dst = append(dst, '-')
	}
	if trimZeros {
		whole = whole[min(len(whole)-len(significant), len(whole)-1):]
	}
	dst = append(dst, whole...)
	if len(fraction) > 0 {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst
}
