package input

import (
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/notation"
)

func (in *inspector) gatherHashEvidence(f field, stored arrow.DataType, t *tally) {
	e := &in.result.evidence
	e.integers = in.text == nil && isInteger(stored)
	e.narrow = in.text == nil && hasTypeOf(stored, arrow.INT8, arrow.INT16, arrow.INT32)
	if !isBytes(stored) {
		e.hashes = t.forms.hashes
		return
	}
	if !t.mostly(t.forms.hashes[stringHashes].Hashes()) {
		return
	}
	e.digitBytes = in.request.HashDigits != ""
	if e.digitBytes {
		e.hashes = t.forms.hashes
	} else {
		in.result.remarks.warn("%s: the bytes of column %s are all digits, and are compared as they are; if they spell the hashes, add {opt:hash_digits=hex} or decimal",
			in.location, quote(f.Name))
	}
}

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
			return fault.Invalidf("%s: hashes such as %s could be hex (or binary) digits or decimal integers; add {opt:hash_digits=hex} or {opt:hash_digits=decimal}", where, e.Example)
		case radix == notation.ProbablyHex:
			d.remarks.warn("%s: hashes such as %s are read as hex, though none has a letter; {opt:hash_digits=hex} or {opt:hash_digits=decimal} settles it", where, e.Example)
		case radix == notation.Decimal:
			*isDecimal = true
			d.remarks.note("%s: hashes such as %s are read as decimal integers; {opt:hash_digits=hex} has them read as hex", where, e.Example)
		}
		if *isDecimal {
			decimals.Merge(e)
		}
	}
	d.DecimalBits = decimals.DecimalBits()
	d.DigitBytes = slices.ContainsFunc(d.files, func(f described) bool { return f.evidence.digitBytes })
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
	var narrow, wide bool
	for _, d := range inputs {
		all.Merge(d.hexEvidence())
		integers := d.DecimalHashes || d.DecimalStrings || d.hashEvidence(numberHashes).Hashes() > 0
		for _, f := range d.files {
			integers = integers || f.evidence.integers
			narrow, wide = narrow || f.evidence.narrow, wide || !f.evidence.narrow && !f.empty
		}
		if integers {
			all.AddLength(d.DecimalBits / 4)
		}
	}
	for _, d := range inputs {
		if d.BinaryWidth = all.BinaryWidth(); d.BinaryWidth == 0 {
			d.HexWidth = all.HexWidth(d.settings.digits == "hex")
		}
	}
	if narrow && wide {
		inputs[0].remarks.warn("only some files have their hashes as signed integers of under 64 bits; those are filled up with zeros, " +
			"so a negative one is far from the same number in the others")
	}
}

func (d *Description) hashRemarks() (r remarks) {
	if short := d.hexEvidence().Shorter(d.HexWidth); d.Shape == column.Hash && short > 0 {
		r.warn("%s: column %s has %s of fewer than %s hex digits, read as having lost leading zeros",
			d.Files[0].Location, QuoteNames(d.Columns), counted(short, "hash"), fmt.Sprint(d.HexWidth))
	}
	return r
}
