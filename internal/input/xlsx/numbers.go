package xlsx

import (
	"bytes"
	"errors"
	"math"
	"strconv"
)

// Numbers from smallestPlain up to plainLimit are written without an exponent, as in JSON.
const (
	smallestPlain = 1e-6
	plainLimit    = 1e21
)

// appendNumeric appends the text of a cell that is stored as a number.
func appendNumeric(text, stored []byte, format numberFormat, date1904 bool) (_ []byte, kind Kind, ok bool) {
	negative, digits := cutInteger(stored)
	if digits != nil && format.meaning == quantity {
		return appendInteger(text, negative, digits, int(format.width)), Number, true
	}
	value, err := strconv.ParseFloat(string(stored), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || bytes.ContainsAny(stored, "xX_") { // Go's syntax is wider.
		return text, Empty, false
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return append(text, "#NUM!"...), Error, true // Excel has no other name for them.
	}
	if dated, ok := appendSerial(text, value, format.meaning, date1904); ok {
		return dated, Date, true
	}
	size := math.Abs(value)
	switch {
	case digits != nil:
		return appendInteger(text, negative, digits, 0), Number, true
	case size >= plainLimit || size < smallestPlain && size != 0:
		return strconv.AppendFloat(text, value, 'e', -1, 64), Number, true
	case size == math.Trunc(size):
		var scratch [len("999999999999999999999")]byte
		digits := strconv.AppendFloat(scratch[:0], size, 'f', -1, 64)
		return appendInteger(text, value < 0, digits, int(format.width)), Number, true
	default:
		return strconv.AppendFloat(text, value, 'f', -1, 64), Number, true
	}
}

// cutInteger returns the digits of an integer, without leading zeros, or nil for any other text. They
// never pass through a double, which would change those of a long id.
func cutInteger(stored []byte) (negative bool, digits []byte) {
	digits, negative = bytes.CutPrefix(stored, []byte("-"))
	if len(digits) == 0 {
		return false, nil
	}
	for _, c := range digits {
		if !isDigit(c) {
			return false, nil
		}
	}
	for len(digits) > 1 && digits[0] == '0' {
		digits = digits[1:]
	}
	return negative && digits[0] != '0', digits
}

func appendInteger(text []byte, negative bool, digits []byte, width int) []byte {
	if negative {
		text = append(text, '-')
	}
	for range width - len(digits) {
		text = append(text, '0')
	}
	return append(text, digits...)
}
