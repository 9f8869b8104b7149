package dense

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

// expand is the plain reference for hybrid: it decodes up to limit values, one bit at a time.
func expand(data []byte, bits, limit int) (values []uint32) {
	valueAt := func(firstBit, bits int) (value uint32) {
		for i := range bits {
			bit := firstBit + i
			value |= uint32(data[bit/8]>>(bit%8)&1) << i
		}
		return value
	}
	for len(values) < limit {
		header, n := binary.Uvarint(data)
		if n <= 0 || header > math.MaxUint32 {
			break
		}
		data = data[n:]
		count := int(header / 2)
		if header%2 == 1 {
			for i := 0; i < 8*count && (i+1)*bits <= 8*len(data) && len(values) < limit; i++ {
				values = append(values, valueAt(i*bits, bits))
			}
			data = data[min(count*bits, len(data)):]
			continue
		}
		size := (bits + 7) / 8
		if size > len(data) {
			break
		}
		values = append(values, slices.Repeat([]uint32{valueAt(0, 8*size)}, min(count, limit-len(values)))...)
		data = data[size:]
	}
	return values
}

func FuzzHybrid(f *testing.F) {
	for _, bits := range []uint8{0, 1, 2, 3, 8, maxBitsForFour, maxBitsForFour + 1, maxIndexBits} {
		repeated := append([]byte{9 << 1}, make([]byte, (bits+7)/8)...)
		for _, fill := range []byte{0, 0x55, 0xe4, 0xff} {
			packed := append([]byte{9<<1 | 1}, slices.Repeat([]byte{fill}, 9*int(bits))...)
			for _, entries := range []uint16{1, 3, math.MaxUint16} {
				f.Add(slices.Concat(repeated, packed, repeated), bits, uint8(5), uint8(80), entries)
				f.Add(packed, bits, uint8(1), uint8(71), entries)
			}
		}
	}
	dictionary := make([]float32, math.MaxUint16)
	for i := range dictionary {
		dictionary[i] = float32(i)
	}
	f.Fuzz(func(t *testing.T, data []byte, bits, skipped, n uint8, entries uint16) {
		bits %= maxIndexBits + 1
		want := expand(data, int(bits), int(skipped)+int(n))
		h := hybrid{data: data, bits: uint(bits)}
		if ok := h.skip(int(skipped)); ok != (len(want) >= int(skipped)) {
			t.Fatalf("skip(%d) is %v, with %d values", skipped, ok, len(want))
		} else if !ok {
			return
		}
		want = want[skipped:]
		enough := len(want) == int(n)

		for level := uint32(0); (bits == 1 || bits == 2) && level < 1<<bits; level++ {
			levels := h
			allEqual := !slices.ContainsFunc(want, func(value uint32) bool { return value != level })
			if ok := levels.expect(int(n), level); ok != (enough && allEqual) {
				t.Errorf("expect(%d, %d) is %v on %v", n, level, ok, want)
			}
		}

		got := make([]float32, n)
		inside := !slices.ContainsFunc(want, func(index uint32) bool { return index >= uint32(entries) })
		ok := lookUp(&h, got, dictionary[:entries])
		if ok != (enough && inside) || ok && !slices.EqualFunc(got, want, func(x float32, index uint32) bool { return x == float32(index) }) {
			t.Errorf("lookUp in %d entries is %v and gave %v, want %v", entries, ok, got, want)
		}
	})
}
