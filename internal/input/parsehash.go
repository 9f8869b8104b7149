package input

import (
	"bytes"
	"cmp"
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
		n, err := strconv.Atoi(string(item.Text))
		if err != nil || item.Quoted || n < -128 || n > 255 {
			return 0, flaw
		}
		p.value = append(p.value, byte(n))
	}
	return 8 * len(items), column.Keep
}
