package describe

import (
	"fmt"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/tally"
)

func (in *inspector) gatherHashEvidence(f datafile.Field, stored arrow.DataType, t *tally.Tally) {
	if in.file.Format == datafile.FPS { // Its digits are hex, whatever they look like.
		return
	}
	e := &in.result.evidence
	e.integers = in.text == nil && coltype.IsInteger(stored)
	e.narrow = in.text == nil && coltype.Is(stored, arrow.INT8, arrow.INT16, arrow.INT32)
	if !coltype.IsBytes(stored) {
		e.hashes = t.Forms.Hashes
		return
	}
	if !t.Mostly(t.Forms.Hashes[tally.StringHashes].Hashes()) {
		return
	}
	e.digitBytes = in.request.HashDigits != ""
	if e.digitBytes {
		e.hashes = t.Forms.Hashes
	} else {
		in.result.remarks.Warn("%s: the bytes of column %s are all digits, and are compared as they are; if they spell the hashes, add {opt:hash_digits=hex} or decimal",
			in.Location, remark.Quote(f.Name))
	}
}

// hashEvidence merges that of all files, for one of the indexes of tally.Forms.Hashes.
func (d *Description) hashEvidence(kind int) (all notation.HashEvidence) {
	for _, f := range d.files {
		all.Merge(f.evidence.hashes[kind])
	}
	return all
}

// settleHashes decides between hex and decimal, once for untyped text and once for strings.
func (d *Description) settleHashes() error {
	where := d.Files[0].Location
	decimals := d.hashEvidence(tally.NumberHashes)
	for kind, isDecimal := range []*bool{tally.UntypedHashes: &d.DecimalHashes, tally.StringHashes: &d.DecimalStrings} {
		e := d.hashEvidence(kind)
		if e.Hashes() == 0 {
			*isDecimal = d.settings.Digits == "decimal"
			continue
		}
		d.used |= request.UsedHashDigits
		switch radix := e.Radix(kind == tally.StringHashes); {
		case d.settings.Digits != "":
			// The flag may be meant for the other input, if these strings are plainly hex.
			*isDecimal = d.settings.Digits == "decimal" && (kind == tally.UntypedHashes || !e.MostlyHex())
		case radix == notation.Unknown:
			return fault.Invalidf("%s: hashes such as %s could be hex (or binary) digits or decimal integers; add {opt:hash_digits=hex} or {opt:hash_digits=decimal}", where, e.Example)
		case radix == notation.ProbablyHex:
			d.remarks.Warn("%s: hashes such as %s are read as hex, though none has a letter; {opt:hash_digits=hex} or {opt:hash_digits=decimal} settles it", where, e.Example)
		case radix == notation.Decimal:
			*isDecimal = true
			d.remarks.Note("%s: hashes such as %s are read as decimal integers; {opt:hash_digits=hex} has them read as hex", where, e.Example)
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
		e.Merge(d.hashEvidence(tally.UntypedHashes))
	}
	if !d.DecimalStrings {
		e.Merge(d.hashEvidence(tally.StringHashes))
	}
	return e
}

// settleHexWidth finds the length that hex hashes had before some lost their leading zeros.
func settleHexWidth(inputs ...*Description) {
	var all notation.HashEvidence
	var narrow, wide bool
	for _, d := range inputs {
		all.Merge(d.hexEvidence())
		integers := d.DecimalHashes || d.DecimalStrings || d.hashEvidence(tally.NumberHashes).Hashes() > 0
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
			d.HexWidth = all.HexWidth(d.settings.Digits == "hex")
		}
	}
	if narrow && wide {
		inputs[0].remarks.Warn("only some files have their hashes as signed integers of under 64 bits; those are filled up with zeros, " +
			"so a negative one is far from the same number in the others")
	}
}

func (d *Description) hashRemarks() (r remark.List) {
	if short := d.hexEvidence().Shorter(d.HexWidth); d.Shape == column.Hash && short > 0 {
		r.Warn("%s: column %s has %s of fewer than %s hex digits, read as having lost leading zeros",
			d.Files[0].Location, colname.Quote(d.Columns), remark.Counted(short, "hash"), fmt.Sprint(d.HexWidth))
	}
	return r
}
