package input

import (
	"fmt"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/notation"
)

// hashEvidence merges that of all files, for one of the indexes of forms.hashes.
func (d *Description) hashEvidence(kind int) (all notation.HashEvidence) {
	for _, f := range d.files {
		all.Merge(f.evidence.hashes[kind])
	}
	return all
}

// settleHashes decides between hex and decimal, once for untyped text and once for strings.
func (d *Description) settleHashes() error {
	where := d.Files[0].Location
	decimals := d.hashEvidence(numberHashes)
	for kind, isDecimal := range []*bool{untypedHashes: &d.DecimalHashes, stringHashes: &d.DecimalStrings} {
		e := d.hashEvidence(kind)
		if e.Hashes() == 0 {
			*isDecimal = d.settings.digits == "decimal"
			continue
		}
		d.used |= usedHashDigits
		switch radix := e.Radix(kind == stringHashes); {
		case d.settings.digits != "":
			// The flag may be meant for the other input, if these strings are plainly hex.
			*isDecimal = d.settings.digits == "decimal" && (kind == untypedHashes || !e.MostlyHex())
		case radix == notation.Unknown:
			return fault.Invalidf("%s: hashes such as %s could be hex (or binary) digits or decimal integers; add --hash-digits hex or --hash-digits decimal", where, e.Example)
		case radix == notation.ProbablyHex:
			d.remarks.warn("%s: hashes such as %s are read as hex, though none has a letter; --hash-digits hex or --hash-digits decimal settles it", where, e.Example)
		case radix == notation.Decimal:
			*isDecimal = true
			d.remarks.note("%s: hashes such as %s are read as decimal integers; --hash-digits hex has them read as hex", where, e.Example)
		}
		if *isDecimal {
			decimals.Merge(e)
		}
	}
	d.DecimalBits = decimals.DecimalBits()
	settleHexWidth(d)
	return nil
}

// hexEvidence is that of the hashes that are read as hex.
func (d *Description) hexEvidence() (e notation.HashEvidence) {
	if !d.DecimalHashes {
		e.Merge(d.hashEvidence(untypedHashes))
	}
	if !d.DecimalStrings {
		e.Merge(d.hashEvidence(stringHashes))
	}
	return e
}

// settleHexWidth finds the length that hex hashes had before some lost their leading zeros.
func settleHexWidth(inputs ...*Description) {
	var all notation.HashEvidence
	for _, d := range inputs {
		all.Merge(d.hexEvidence())
		integers := d.DecimalHashes || d.DecimalStrings || d.hashEvidence(numberHashes).Hashes() > 0
		for _, f := range d.files {
			integers = integers || f.evidence.integers
		}
		if integers {
			all.AddLength(d.DecimalBits / 4)
		}
	}
	for _, d := range inputs {
		d.HexWidth = all.HexWidth(d.settings.digits == "hex")
	}
}

func (d *Description) hashRemarks() (r remarks) {
	if short := d.hexEvidence().Shorter(d.HexWidth); d.Shape == column.Hash && short > 0 {
		r.warn("%s: column %s has %s of fewer than %s hex digits, read as having lost leading zeros",
			d.Files[0].Location, QuoteNames(d.Columns), counted(short, "hash"), fmt.Sprint(d.HexWidth))
	}
	return r
}
