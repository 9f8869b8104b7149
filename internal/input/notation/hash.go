package notation

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/big"
	"strconv"
)

// cutHexPrefix drops "0x".
func cutHexPrefix(text []byte) (digits []byte, found bool) {
	if len(text) > 2 && text[0] == '0' && text[1]|0x20 == 'x' {
		return text[2:], true
	}
	return text, false
}

// couldHaveLostZeros reports whether hex digits are as a program prints a number: without leading zeros.
func couldHaveLostZeros(digits []byte) bool {
	return len(digits) == 1 || len(digits) > 1 && digits[0] != '0'
}

// AppendHex appends a hash in hex or binary digits, most significant bit first, and returns its length
// in bits or says why it is bad. A binary digit takes four bits as any other, which changes no distance.
//
// A hash that may have lost leading zeros is filled up to width digits. A negative one, as Python's hex
// prints a signed integer, is the 64 bits of its two's complement.
func AppendHex(dst, text []byte, width int) (_ []byte, bits int, cause string) {
	text = bytes.TrimSpace(text)
	if isNegativeHex(text) {
		if n, err := strconv.ParseInt("-"+string(text[3:]), 16, 64); err == nil {
			return binary.BigEndian.AppendUint64(dst, uint64(n)), 64, ""
		}
	}
	digits, _ := cutHexPrefix(text)
	length := len(digits)
	if length < width && couldHaveLostZeros(digits) {
		length = width
	}
	if zeros := length + length%2 - len(digits); zeros > 0 {
		digits = append(bytes.Repeat([]byte{'0'}, zeros), digits...)
	}
	decoded, err := hex.AppendDecode(dst, digits)
	if err != nil {
		return dst, 4 * length, fmt.Sprintf("%.40q is not in hex or binary digits", text)
	}
	return decoded, 4 * length, ""
}

func isNegativeHex(text []byte) bool { return bytes.HasPrefix(text, []byte("-0x")) }

// AppendDecimal appends the bits of an integer, signed or not, or says why it is bad. Bits is a multiple of 64.
func AppendDecimal(dst, text []byte, bits int) (_ []byte, cause string) {
	text = bytes.TrimSpace(text)
	if bits == 64 {
		if n, err := strconv.ParseUint(string(text), 10, 64); err == nil {
			return binary.BigEndian.AppendUint64(dst, n), ""
		}
		if n, err := strconv.ParseInt(string(text), 10, 64); err == nil {
			return binary.BigEndian.AppendUint64(dst, uint64(n)), ""
		}
	} else if isInteger(text) && len(text) <= bits {
		n, _ := new(big.Int).SetString(string(text), 10)
		negative := n.Sign() < 0
		if negative {
			n.Add(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
		}
		if n.Sign() >= 0 && n.BitLen() <= bits && (!negative || n.BitLen() == bits) {
			return append(dst, n.FillBytes(make([]byte, bits/8))...), ""
		}
	}
	if isNumber(text) && !isInteger(text) {
		return dst, fmt.Sprintf("%.40q is not an integer; a hash that was saved as a float has lost its last bits, so save it as text", text)
	}
	return dst, fmt.Sprintf("%.40q is not an integer of %d bits", text, bits)
}
