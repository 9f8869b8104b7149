package notation

import (
	"bytes"
	"cmp"
	"math"
	"slices"
)

// HashEvidence sums up how some hashes are written, which no single one can show: 1234 may be hex or decimal.
type HashEvidence struct {
	Example string // One without letters.

	lettered, numeric int64 // Those that can only be hex; those of only digits.
	literals          int64 // Those that are 0b and binary digits.
	signed            bool
	prefixed          bool // With 0x.
	zeroLed           bool // Whether one of only digits begins with a zero.
	notBinary         bool
	zero              bool // Whether one is "0".
	lengths           []lengthCount
}

type lengthCount struct {
	digits    int
	hashes    int64
	shortened int64 // Those that could have lost leading zeros.
}

// maxLengths bounds the time and memory for a column that holds no hashes at all.
const maxLengths = 64

// The classes of characters, as bits.
const binaryDigit, decimalDigit, hexLetter, otherCharacter = 1, 2, 4, 8

func classesIn(text []byte) (classes int) {
	for _, c := range text {
		switch {
		case c-'0' < 2:
			classes |= binaryDigit
		case c-'0' < 10:
			classes |= decimalDigit
		case c|0x20-'a' < 6:
			classes |= hexLetter
		default:
			return otherCharacter
		}
	}
	return classes
}

// Add looks at one more. What is not a hash at all is left out.
func (e *HashEvidence) Add(text []byte) {
	digits, negative := bytes.CutPrefix(text, []byte{'-'})
	digits, prefixed := cutHexPrefix(digits)
	classes, count := classesIn(digits), lengthCount{digits: len(digits), hashes: 1}
	if couldHaveLostZeros(digits) {
		count.shortened = 1
	}
	switch {
	case classes == 0 || classes == otherCharacter:
		return
	case !prefixed && classes&hexLetter == 0:
		e.numeric++
		if e.Example == "" {
			e.Example = string(text[:min(len(text), 40)])
		}
		e.signed = e.signed || negative
		e.zeroLed = e.zeroLed || count.shortened == 0
		e.notBinary = e.notBinary || classes != binaryDigit
	case negative && !prefixed:
		return
	default:
		e.lettered++
		if bits, found := bytes.CutPrefix(text, []byte("0b")); found && classesIn(bits) == binaryDigit {
			e.literals++
		}
		e.prefixed = e.prefixed || prefixed
		if negative {
			count = lengthCount{digits: 16, hashes: 1}
		}
	}
	e.zero = e.zero || string(digits) == "0"
	e.count(count)
}

// AddLength counts a hash whose length in hex digits is known, as that of an integer is.
func (e *HashEvidence) AddLength(digits int) { e.count(lengthCount{digits: digits, hashes: 1}) }

func (e *HashEvidence) count(more lengthCount) {
	for i := range e.lengths {
		if c := &e.lengths[i]; c.digits == more.digits {
			c.hashes += more.hashes
			c.shortened += more.shortened
			return
		}
	}
	if len(e.lengths) < maxLengths {
		e.lengths = append(e.lengths, more)
	}
}

// Merge adds the evidence of other hashes.
func (e *HashEvidence) Merge(more HashEvidence) {
	e.Example = cmp.Or(e.Example, more.Example)
	e.lettered += more.lettered
	e.numeric += more.numeric
	e.literals += more.literals
	e.signed = e.signed || more.signed
	e.prefixed = e.prefixed || more.prefixed
	e.zeroLed = e.zeroLed || more.zeroLed
	e.notBinary = e.notBinary || more.notBinary
	e.zero = e.zero || more.zero
	for _, count := range more.lengths {
		e.count(count)
	}
}

// Hashes is how many were looked at.
func (e HashEvidence) Hashes() int64 { return e.lettered + e.numeric }

// MostlyHex reports whether most of them have letters.
func (e HashEvidence) MostlyHex() bool { return e.lettered > e.numeric }

// Radix is what the evidence says of the digits.
type Radix int

// The radixes. Binary digits are read as hex.
const (
	Hex Radix = iota
	Decimal
	ProbablyHex // They have no letters, but one length that decimal integers seldom share.
	Unknown
)

// The decimal digits of a 64-bit integer: 17 or more in 999 cases of 1,000, and never more than 20.
const usualDecimalDigits, maxDecimalDigits = 17, 20

// Radix weighs the evidence. Where a file's format marks the hashes as strings, they are typed, and
// hex is the likelier.
func (e HashEvidence) Radix(typed bool) Radix {
	if e.numeric == 0 {
		return Hex
	}
	longest, oneLength := e.longest(math.MaxInt), len(e.lengths) == 1
	as64Bits := longest >= usualDecimalDigits && longest <= maxDecimalDigits
	switch {
	case e.lettered > 0 && e.numeric > e.lettered && e.notBinary && (e.signed || as64Bits):
		return Unknown // Decimal integers with a few strays, perhaps.
	case e.lettered > 0:
		return Hex
	case e.signed:
		return Decimal
	case !e.notBinary && (typed && (oneLength || longest >= 8) || e.zeroLed || longest > maxDecimalDigits):
		return Hex
	case !e.notBinary && (longest >= 8 || typed):
		return Unknown
	case as64Bits && (!e.zeroLed || longest >= 19), !oneLength && !e.zeroLed:
		return Decimal
	case longest > maxDecimalDigits && longest%2 == 1 && !e.zeroLed: // No whole number of bytes in hex.
		return Decimal
	case typed || e.zeroLed || longest > maxDecimalDigits:
		return ProbablyHex
	default:
		return Unknown
	}
}

// longest returns the greatest length up to a limit.
func (e HashEvidence) longest(limit int) (digits int) {
	for _, count := range e.lengths {
		if count.digits <= limit {
			digits = max(digits, count.digits)
		}
	}
	return digits
}

// commonest returns the length of most hashes. Of equals it takes the longer.
func (e HashEvidence) commonest() int {
	if len(e.lengths) == 0 {
		return 0
	}
	return slices.MaxFunc(e.lengths, func(a, b lengthCount) int { return cmp.Or(cmp.Compare(a.hashes, b.hashes), a.digits-b.digits) }).digits
}

// DecimalBits is the multiple of 64 bits that holds the hashes, if they are decimal. A few that are
// too long do not count, and will be bad rows.
func (e HashEvidence) DecimalBits() int {
	digits := e.commonest()
	if digits <= maxDecimalDigits {
		return 64
	}
	return 64 * int(math.Ceil(float64(digits-1)*math.Log2(10)/64))
}

// HexWidth returns the digits to which hex hashes should be filled up with zeros. It returns 0 if none
// is short, or short ones look like another kind of hash, unless the user vouched for them.
func (e HashEvidence) HexWidth(vouched bool) int {
	width := e.longest((e.commonest() + 15) / 16 * 16) // A longer one is a stray.
	// Losing zeros leaves most short hashes only a little short.
	lost := slices.ContainsFunc(e.lengths, func(c lengthCount) bool {
		return c.shortened > 0 && c.digits < width && (e.prefixed || e.zero || 4*c.digits >= 3*width)
	})
	switch {
	case !lost && !vouched:
		return 0
	case width%16 == 15 && e.Shorter(width+1) == e.Hashes(): // All that were seen lost a zero, as the first of sorted hashes have.
		return width + 1
	default:
		return width
	}
}

// BinaryWidth returns the digits to which hashes such as 0b101, as Python's bin prints them, should be
// filled up. It returns 0 unless all are such and their lengths differ.
func (e HashEvidence) BinaryWidth() int {
	if e.literals == 0 || e.literals < e.Hashes() || len(e.lengths) == 1 {
		return 0
	}
	return (e.longest(math.MaxInt) - len("0b") + 63) / 64 * 64
}

// Shorter counts the hashes that filling up to a width would change.
func (e HashEvidence) Shorter(width int) (hashes int64) {
	for _, count := range e.lengths {
		if count.digits < width {
			hashes += count.shortened
		}
	}
	return hashes
}
