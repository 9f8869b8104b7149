package input

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/cell"
	"github.com/spjoin/spjoin/internal/input/notation"
)

func (p *parser) parseHash(c cell.Cell) (bits int, _ column.Verdict) {
	digits, cause := bytes.TrimSpace(c.Spelled(&p.scratch)), ""
	decimal := p.DecimalHashes
	if c.IsString() || c.Kind == cell.Bytes {
		decimal = p.DecimalStrings
	}
	switch {
	case len(digits) == 0:
		return 0, column.Absent
	case c.Kind == cell.List || digits[0] == '[':
		return p.parsePacked(digits)
	case p.BinaryWidth > 0 && bytes.HasPrefix(digits, []byte("0b")):
		p.value, bits, cause = notation.AppendHex(p.value, digits[2:], p.BinaryWidth)
	case decimal || c.JSON != nil && c.Kind != cell.Text:
		bits = cmp.Or(p.DecimalBits, 64)
		p.value, cause = notation.AppendDecimal(p.value, digits, bits)
	default:
		p.value, bits, cause = notation.AppendHex(p.value, digits, p.HexWidth)
	}
	if cause != "" {
		return p.badCell(digits, cause)
	}
	return bits, column.Keep
}

// parsePacked takes a list of bytes, or of booleans.
func (p *parser) parsePacked(spelled []byte) (int, column.Verdict) {
	const flaw = "the hash is not a list of bytes or of booleans"
	if !p.list.Parse(spelled) || len(p.list.Items) == 0 {
		return 0, flaw
	}
	items := p.list.Items
	if _, ok := notation.Flag(items[0].Text); ok {
		p.value = append(p.value, make([]byte, (len(items)+7)/8)...)
		for i, item := range items {
			set, ok := notation.Flag(item.Text)
			if !ok || item.Quoted {
				return 0, flaw
			}
			if bit := len(items) - 1 - i; set {
				p.value[len(p.value)-1-bit/8] |= 1 << (bit % 8)
			}
		}
		return len(items), column.Keep
	}
	for _, item := range items {
		n, err := strconv.Atoi(string(bareBit(item.Text)))
		if err != nil || item.Quoted || n < -128 || n > 255 {
			return 0, flaw
		}
		p.value = append(p.value, byte(n))
	}
	return 8 * len(items), column.Keep
}

// bareBit drops the point that a bit has in a list of floats.
func bareBit(text []byte) []byte {
	switch string(text) {
	case "0.", "1.", "0.0", "1.0":
		return text[:1]
	default:
		return text
	}
}

// parseBits reads a fingerprint that has a column for each bit, as a byte for each.
func (p *parser) parseBits(cells []cell.Cell) (int, column.Verdict) {
	for k, c := range cells {
		text := bareBit(bytes.TrimSpace(c.Spelled(&p.scratch)))
		set, isFlag := notation.Flag(text)
		switch {
		case c.IsNull() || len(text) == 0:
			p.nullIn = p.Columns[k]
			return 0, column.Absent
		case !isFlag && string(text) != "0" && string(text) != "1":
			return p.badCell(text, fmt.Sprintf("%.40q in %s is not 0 or 1", text, p.Columns[k]))
		}
		p.value = append(p.value, byte(column.One(set || string(text) == "1")))
	}
	return 8 * len(cells), column.Keep
}
