package input

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/stream"
)

// Options settle what a file leaves open. Each is empty to have it found out.
type Options formats.Reading

// settings are checked Options.
type settings struct {
	format     format
	encoding   stream.Encoding
	hints      delimited.Hints
	decimal    delimited.Marks
	digits     string
	numberType notation.NumberType
}

const numberTypes = "float16, float32, float64, int8 or uint8"

// Check refuses options that mean nothing.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

func (o Options) parse() (s settings, err error) {
	s.format, s.digits, s.numberType = formatNames[strings.ToLower(o.Format)], o.HashDigits, notation.NumberType(o.VectorType)
	s.decimal = map[string]delimited.Marks{"point": delimited.Point, ".": delimited.Point, "comma": delimited.Comma, ",": delimited.Comma}[o.Decimal]
	delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "space": " "}[o.Delimiter], o.Delimiter)
	s.hints.Line, _ = strconv.Atoi(o.Header)
	if o.Header == "none" {
		s.hints.Line = delimited.NoHeader
	}
	switch {
	case o.Format != "" && s.format == "":
		return s, fault.Invalidf("{opt:format} %q: the choices are csv, tsv, json, jsonl, text, fvecs, ivecs, bvecs, npy-row and npy-column; other formats show by their first bytes", o.Format)
	case o.Decimal != "" && s.decimal == 0:
		return s, fault.Invalidf("{opt:decimal} %q: the choices are point and comma", o.Decimal)
	case len(delimiter) > 1 || strings.ContainsAny(delimiter, "\"\r\n"):
		return s, fault.Invalidf("{opt:delimiter} %q: give one ASCII character, such as ';', or tab", o.Delimiter)
	case o.Header != "" && o.Header != "none" && s.hints.Line < 1:
		return s, fault.Invalidf("{opt:header} %q: give the header's line, counting from 1, or none", o.Header)
	case s.digits != "" && s.digits != "hex" && s.digits != "decimal":
		return s, fault.Invalidf("{opt:hash_digits} %q: the choices are hex and decimal", s.digits)
	case !slices.Contains([]string{"", "double", "backslash", "none"}, o.Quotes):
		return s, fault.Invalidf("{opt:quotes} %q: the choices are double, backslash and none", o.Quotes)
	case s.numberType != "" && s.numberType.Size() == 0:
		return s, fault.Invalidf("{opt:vector_type} %q: give %s", o.VectorType, numberTypes)
	case o.AxisOrder != "" && o.AxisOrder != latFirst && o.AxisOrder != lonFirst:
		return s, fault.Invalidf("{opt:axis_order} %q: the choices are %s and %s", o.AxisOrder, latFirst, lonFirst)
	case delimiter != "":
		s.hints.Delimiter = delimiter[0]
	}
	s.encoding, err = stream.ParseEncoding(o.Encoding)
	return s, err
}

// optionSet marks the options that had a bearing on how some file is read.
type optionSet uint

const (
	usedFormat optionSet = 1 << iota
	usedEncoding
	usedDelimiter
	usedQuotes
	usedDecimal
	usedHeader
	usedHashDigits
	usedNull
	usedSheet
	usedVectorType
	usedAxisOrder
)

// IdleOptions returns a warning for each option that was given and has no effect on any input.
func IdleOptions(inputs []*Description) (warnings []string) {
	var used optionSet
	for _, d := range inputs {
		used |= d.used
		if !d.anyRows() {
			return nil
		}
	}
	o := inputs[0].request.Options
	for _, option := range []struct {
		optionSet
		given        bool
		mark, reason string
	}{
		{usedFormat, o.Format != "", "{opt:format}", "the input's first bytes show what it is"},
		{usedEncoding, o.Encoding != "", "{opt:encoding}", "the input is Unicode, or not a text file"},
		{usedDelimiter, o.Delimiter != "", "{opt:delimiter}", "no input is read as CSV or TSV"},
		{usedQuotes, o.Quotes != "", "{opt:quotes}", "no input is read as CSV or TSV"},
		{usedDecimal, o.Decimal != "", "{opt:decimal}", "no compared number is written as text"},
		{usedHeader, o.Header != "", "{opt:header}", "no input is read as CSV, TSV or a workbook"},
		{usedHashDigits, o.HashDigits != "", "{opt:hash_digits}", "no compared hash is written as text"},
		{usedNull, len(o.Null) > 0, "{opt:null}", "no cell of a text file or a workbook is spelled so"},
		{usedSheet, o.Sheet != "", "{opt:sheet}", "no input is a workbook"},
		{usedVectorType, o.VectorType != "", "{opt:vector_type}", "no compared vector is in bytes or base64"},
		{usedAxisOrder, o.AxisOrder != "", "{opt:axis_order}", "it is for places whose two numbers have no fixed order"},
	} {
		if option.given && used&option.optionSet == 0 {
			warnings = append(warnings, option.mark+" has no effect: "+option.reason)
		}
	}
	return warnings
}
