package text

import (
	"encoding/binary"
	"unicode/utf8"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/kernel"
)

// Symbols returns each text with one symbol for each code point: a byte where there are at most 128
// different ones besides ASCII, or else four. Symbols are small numbers, and Data has kernel.TextMargin spare bytes at each end.
func Symbols(v column.Values) column.Values {
	if narrow, ok := spell(v, 1); ok {
		return narrow
	}
	wide, _ := spell(v, 4)
	return wide
}

func spell(v column.Values, width int) (_ column.Values, ok bool) {
	spelt := column.Values{Elem: column.Uint8, Width: width, Offsets: column.Dirty[int64](v.Len() + 1)}
	symbols := len(v.Bytes())
	if width > 1 {
		symbols = utf8.RuneCount(v.Bytes())
	}
	data := column.Dirty[byte](width*symbols + 2*kernel.TextMargin)[:kernel.TextMargin]
	spelt.Offsets[0] = kernel.TextMargin
	var pages [(utf8.MaxRune + 1) / 256]*[256]uint32 // The symbols of code points past ASCII.
	next := uint32(utf8.RuneSelf)
	for i := 0; i < v.Len(); i++ {
		if some := v.Slice(i, min(i+16, v.Len())); width == 1 && IsASCII(some.Bytes()) {
			for k, end := range some.Offsets[1:] {
				spelt.Offsets[i+k+1] = int64(len(data)) + end - some.Offsets[0]
			}
			data, i = append(data, some.Bytes()...), i+some.Len()-1
			continue
		}
		row := v.Row(i)
		if width == 1 && IsASCII(row) {
			data, row = append(data, row...), nil
		}
		for _, r := range string(row) {
			symbol := uint32(r)
			if r >= utf8.RuneSelf {
				if pages[r>>8] == nil {
					pages[r>>8] = new([256]uint32)
				}
				symbol = pages[r>>8][r&255]
				if symbol == 0 {
					symbol, pages[r>>8][r&255], next = next, next, next+1
				}
			}
			if width == 4 {
				data = binary.LittleEndian.AppendUint32(data, symbol)
			} else if data = append(data, byte(symbol)); symbol > 255 {
				return spelt, false
			}
		}
		spelt.Offsets[i+1] = int64(len(data))
	}
	spelt.Data = data[:len(data)+kernel.TextMargin]
	return spelt, true
}
