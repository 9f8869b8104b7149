package notation

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/input/matrix"
)

// NumberType is how the numbers of a vector are packed into bytes, little-endian.
type NumberType string

// Float32 is the usual NumberType.
const Float32 NumberType = "float32"

// Size is the bytes of one number, or 0 if there is no such type.
func (t NumberType) Size() int {
	switch t {
	case "int8", "uint8":
		return 1
	case "float16":
		return 2
	case Float32:
		return 4
	case "float64":
		return 8
	default:
		return 0
	}
}

// Append unpacks a vector. Bytes that are a whole .npy file have the type that they name. If it cannot, it says why.
func (t NumberType) Append(dst []float64, packed []byte) (_ []float64, cause string) {
	if bytes.HasPrefix(packed, []byte(matrix.Magic)) {
		h, err := matrix.ReadNpy(packed)
		if err != nil || h.BigEndian || NumberType(h.Elem.Name()).Size() == 0 || !h.Flat && h.Rows != 1 || h.Start+h.Rows*int64(h.Stride()) != int64(len(packed)) {
			return dst, "the bytes are a .npy file, but not of one vector of little-endian floats or bytes"
		}
		t, packed = NumberType(h.Elem.Name()), packed[h.Start:]
	}
	if isPickle(packed) {
		return dst, "the bytes are a Python pickle; save the array's tobytes() instead"
	}
	size := t.Size()
	if len(packed)%size != 0 {
		return dst, fmt.Sprintf("its %d bytes are not a whole number of %s", len(packed), t)
	}
	for ; len(packed) > 0; packed = packed[size:] {
		switch {
		case size == 4:
			dst = append(dst, float64(math.Float32frombits(binary.LittleEndian.Uint32(packed))))
		case size == 8:
			dst = append(dst, math.Float64frombits(binary.LittleEndian.Uint64(packed)))
		case size == 2:
			dst = append(dst, float64(arrays.HalfToFloat(binary.LittleEndian.Uint16(packed))))
		case t == "int8":
			dst = append(dst, float64(int8(packed[0])))
		default:
			dst = append(dst, float64(packed[0]))
		}
	}
	return dst, ""
}

func isPickle(data []byte) bool {
	const protocol, stop, moduleWithin = 0x80, '.', 64
	return len(data) > 2 && data[0] == protocol && data[len(data)-1] == stop && bytes.Contains(data[:min(len(data), moduleWithin)], []byte("numpy"))
}

// AppendBase64 decodes either alphabet of base64, with or without padding.
func AppendBase64(dst, text []byte) (_ []byte, ok bool) {
	text = bytes.TrimRight(text, "=")
	decoded, err := base64.RawStdEncoding.AppendDecode(dst, text)
	if err != nil {
		decoded, err = base64.RawURLEncoding.AppendDecode(dst, text)
	}
	return decoded, err == nil
}

// PackedEvidence sums up how well some byte strings pass for vectors of float32. Nothing marks their
// type, but bytes of another type read as numbers of absurd sizes.
type PackedEvidence struct {
	Values, Absurd int64
	Length         int  // The numbers in the first.
	evenInUse      bool // Whether any number at an even index is not zero.
	oddInUse       bool
}

// The largest number of a real vector lies between these. Read as float32, a unit vector of float16
// falls below the first, and a vector of float64 or of bytes nearly always passes the second.
const smallestPlausible, largestPlausible = 1e-6, 1e9

// A real vector has few numbers below this, other than zeros.
const negligible = 1e-15

// Add looks at one more.
func (e *PackedEvidence) Add(packed []byte) {
	numbers, cause := Float32.Append(nil, packed)
	e.Values++
	if e.Values == 1 {
		e.Length = len(numbers)
	}
	largest, tiny := 0.0, 0
	for i, x := range numbers {
		if x != 0 && !math.IsNaN(x) && !math.IsInf(x, 0) {
			largest = max(largest, math.Abs(x))
			if math.Abs(x) < negligible {
				tiny++
			}
			e.evenInUse = e.evenInUse || i%2 == 0
			e.oddInUse = e.oddInUse || i%2 == 1
		}
	}
	if cause != "" || largest > largestPlausible || largest > 0 && largest < smallestPlausible || tiny > 0 && 4*tiny >= len(numbers) {
		e.Absurd++
	}
}

// Plausible reports whether they are float32 beyond reasonable doubt. A round float64 has zeros in its
// first four bytes, so vectors that are zero at every even index are in doubt.
func (e PackedEvidence) Plausible() bool {
	return e.Values > 0 && e.Absurd <= e.Values/10 && (e.evenInUse || !e.oddInUse)
}
