package text

import "encoding/binary"

// A weighed value is a text or a list together with what weighs its tokens: weighedMark, the length of the
// value and the value, the number of rows that have any token, and then its terms. Run folders store it.

// weighedMark begins neither a text nor a list.
const weighedMark = 0xfe

// Term is a distinct token of a value. Terms go by Rows, and then by their bytes.
type Term struct {
	Number int64 // The same for a token throughout a run, and rising with its bytes. It is 0 if only one row has the token.
	Rows   int64 // That have the token.
	Count  int   // Its occurrences in the value.
}

// AppendWeighed adds a weighed value to dst.
func AppendWeighed(dst, value []byte, rows int64, terms []Term) []byte {
	dst = binary.AppendUvarint(AppendToken(append(dst, weighedMark), value), uint64(rows))
	var before int64
	for _, t := range terms {
		if t.Count == 1 {
			dst = binary.AppendUvarint(dst, uint64(t.Number)<<1)
		} else {
			dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(t.Number)<<1|1), uint64(t.Count))
		}
		dst = binary.AppendUvarint(dst, uint64(t.Rows-before))
		before = t.Rows
	}
	return dst
}

// Unweighed returns the text or the list of a value, whether that is weighed or not.
func Unweighed(value []byte) []byte {
	if len(value) == 0 || value[0] != weighedMark {
		return value
	}
	bare, _ := cutWeighed(value)
	return bare
}

func cutWeighed(value []byte) (bare, rest []byte) {
	length, size := binary.Uvarint(value[1:])
	return value[1+size:][:length], value[1+size+int(length):]
}

// Terms undoes AppendWeighed, reusing the memory of terms.
func Terms(terms []Term, value []byte) (_ []Term, rows int64) {
	_, rest := cutWeighed(value)
	next := func() int64 {
		if x := rest[0]; x < 0x80 {
			rest = rest[1:]
			return int64(x)
		}
		x, size := binary.Uvarint(rest)
		rest = rest[size:]
		return int64(x)
	}
	terms, rows = terms[:0], next()
	for t := (Term{}); len(rest) > 0; terms = append(terms, t) {
		marked := next()
		t.Number, t.Count = marked>>1, 1
		if marked&1 == 1 {
			t.Count = int(next())
		}
		t.Rows += next()
	}
	return terms, rows
}
