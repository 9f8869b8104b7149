package describe

import "github.com/spjoin/spjoin/internal/input/request"

// IdleOptions returns a warning for each option that was given and has no effect on any input.
func IdleOptions(inputs []*Description) (warnings []string) {
	var used request.OptionSet
	for _, d := range inputs {
		used |= d.used
		if !d.anyRows() {
			return nil
		}
	}
	o := inputs[0].request.Options
	for _, option := range []struct {
		request.OptionSet
		given        bool
		mark, reason string
	}{
		{request.UsedFormat, o.Format != "", "{opt:format}", "the input's first bytes show what it is"},
		{request.UsedEncoding, o.Encoding != "", "{opt:encoding}", "the input is Unicode, or not a text file"},
		{request.UsedDelimiter, o.Delimiter != "", "{opt:delimiter}", "no input is read as CSV or TSV"},
		{request.UsedQuotes, o.Quotes != "", "{opt:quotes}", "no input is read as CSV or TSV"},
		{request.UsedDecimal, o.Decimal != "", "{opt:decimal}", "no compared number is written as text"},
		{request.UsedHeader, o.Header != "", "{opt:header}", "no input is read as CSV, TSV or a workbook"},
		{request.UsedHashDigits, o.HashDigits != "", "{opt:hash_digits}", "no compared hash is written as text"},
		{request.UsedNull, len(o.Null) > 0, "{opt:null}", "no cell of a text file or a workbook is spelled so"},
		{request.UsedSheet, o.Sheet != "", "{opt:sheet}", "no input is a workbook"},
		{request.UsedVectorType, o.VectorType != "", "{opt:vector_type}", "no compared vector is in bytes or base64"},
		{request.UsedAxisOrder, o.AxisOrder != "", "{opt:axis_order}", "it is for places whose two numbers have no fixed order"},
	} {
		if option.given && used&option.OptionSet == 0 {
			warnings = append(warnings, option.mark+" has no effect: "+option.reason)
		}
	}
	return warnings
}
