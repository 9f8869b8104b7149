package notation

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"
)

// HashEvidence sums up how some hashes are written, which no single one can show: 1234 may be hex or decimal.
type HashEvidence struct {
	Example string // One without letters.

	lettered, numeric int64 // Those that can only be hex; those of only digits.
	signed            bool
	prefixed          bool // With 0x.
	zeroLed           bool // Whether one of only digits begins with a zero.
	notBinary         bool
	zero              bool          // Whether one is "0".
	lengths           map[int]int64 // In digits.
	shortened         map[int]int64 // The same, of those that could have lost leading zeros.
}

// mostLengths bounds the memory for a column that holds no hashes at all.
const mostLengths = 256

// Add looks at one more. What is not a hash at all is left out.
func (e *HashEvidence) Add(text []byte) {
	digits, negative := bytes.CutPrefix(text, []byte{'-'})
	digits, prefixed := cutHexPrefix(digits)
	switch {
	case !prefixed && isDigits(digits):
		if e.numeric++; e.Example == "" {
			e.Example = string(text[:min(len(text), 40)])
		}
		e.signed = e.signed || negative
		e.zeroLed = e.zeroLed || !couldHaveLostZeros(digits)
		e.notBinary = e.notBinary || len(bytes.Trim(digits, "01")) > 0
	case negative && prefixed:
		e.lettered++
		e.prefixed = true
		e.AddLength(16, 1)
		return
	case !negative && len(digits) > 0 && len(bytes.Trim(digits, "0123456789abcdefABCDEF")) == 0:
		e.lettered++
		e.prefixed = e.prefixed || prefixed
	default:
		return
	}
	e.zero = e.zero || string(digits) == "0"
	if e.AddLength(len(digits), 1); couldHaveLostZeros(digits) {
		count(&e.shortened, len(digits), 1)
	}
}

// AddLength counts hashes whose length in hex digits is known, as that of integers is.
func (e *HashEvidence) AddLength(digits int, hashes int64) { count(&e.lengths, digits, hashes) }

func count(counts *map[int]int64, length int, more int64) {
	if *counts == nil {
		*counts = map[int]int64{}
	}
	if _, known := (*counts)[length]; known || len(*counts) < mostLengths {
		(*counts)[length] += more
	}
}

// Merge adds the evidence of other hashes.
func (e *HashEvidence) Merge(more HashEvidence) {
	e.Example = cmp.Or(e.Example, more.Example)
	e.lettered += more.lettered
	e.numeric += more.numeric
	e.signed = e.signed || more.signed
	e.prefixed = e.prefixed || more.prefixed
	e.zeroLed = e.zeroLed || more.zeroLed
	e.notBinary = e.notBinary || more.notBinary
	e.zero = e.zero || more.zero
	for _, length := range slices.Sorted(maps.Keys(more.lengths)) {
		count(&e.lengths, length, more.lengths[length])
	}
	for _, length := range slices.Sorted(maps.Keys(more.shortened)) {
		count(&e.shortened, length, more.shortened[length])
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

// The decimal digits of a 64-bit integer: 17 or more in 199 cases of 200, and never more than 20.
const usualDecimalDigits, mostDecimalDigits = 17, 20

// Radix weighs the evidence. Where a file's format marks the hashes as strings, they are typed, and
// hex is the likelier.
func (e HashEvidence) Radix(typed bool) Radix {
	if e.numeric == 0 {
		return Hex
	}
	longest, oneLength := slices.Max(slices.Collect(maps.Keys(e.lengths))), len(e.lengths) == 1
	as64Bits := longest >= usualDecimalDigits && longest <= mostDecimalDigits
	switch {
	case e.lettered > 0 && e.numeric > e.lettered && e.notBinary && (e.signed || as64Bits):
		return Unknown // Decimal integers with a few strays, perhaps.
	case e.lettered > 0:
		return Hex
	case e.signed:
		return Decimal
	case !e.notBinary && (typed || e.zeroLed || longest > mostDecimalDigits):
		return Hex
	case !e.notBinary && longest >= 8:
		return Unknown
	case as64Bits && (!e.zeroLed || longest >= 19), !oneLength && !e.zeroLed:
		return Decimal
	case longest > mostDecimalDigits && longest%2 == 1 && !e.zeroLed: // No whole number of bytes in hex.
		return Decimal
	case typed || e.zeroLed || longest > mostDecimalDigits:
		return ProbablyHex
	default:
		return Unknown
	}
}

// commonest returns the length of most hashes. Of equals it takes the longer.
func (e HashEvidence) commonest() (best int) {
	for length, hashes := range e.lengths {
		if cmp.Or(cmp.Compare(hashes, e.lengths[best]), cmp.Compare(length, best)) > 0 {
			best = length
		}
	}
	return best
}

// DecimalBits is the multiple of 64 bits that holds the hashes, if they are decimal. A few that are
// too long do not count, and will be bad rows.
func (e HashEvidence) DecimalBits() int {
	digits := e.commonest()
	if digits <= mostDecimalDigits {
		return 64
	}
	return 64 * int(math.Ceil(float64(digits-1)*math.Log2(10)/64))
}

// HexWidth returns the digits to which hex hashes should be filled up with zeros. It returns 0 if short
// ones look like another kind of hash, unless the user vouched for them.
func (e HashEvidence) HexWidth(vouched bool) (width int) {
	limit := (max(e.commonest(), 1) + 15) / 16 * 16 // A longer one is a stray.
	for length := range e.lengths {
		if length <= limit {
			width = max(width, length)
		}
	}
	// Losing zeros leaves most short hashes only a little short.
	for length := range e.shortened {
		if length < width && (vouched || e.prefixed || e.zero || 4*length >= 3*width) {
			return width
		}
	}
	return 0
}

// Shorter counts the hashes that filling up to a width would change.
func (e HashEvidence) Shorter(width int) (hashes int64) {
	for length, n := range e.shortened {
		if length < width {
			hashes += n
		}
	}
	return hashes
}
