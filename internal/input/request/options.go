package request

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/notation"
	"github.com/spjoin/spjoin/internal/input/stream"
)

// Options settle what a file leaves open. Each is empty to have it found out.
type Options formats.Reading

// Settings are checked Options.
type Settings struct {
	Format     datafile.Format
	Encoding   stream.Encoding
	Hints      delimited.Hints
	Decimal    delimited.Marks
	Digits     string
	NumberType notation.NumberType
}

// NumberTypes lists the values of --vector-type for a message.
const NumberTypes = "float16, float32, float64, int8 or uint8"

// Check refuses options that mean nothing.
func (o Options) Check() error {
	_, err := o.Parse()
	return err
}

// Parse returns what the options mean, or refuses them.
func (o Options) Parse() (s Settings, err error) {
	s.Format, s.Digits, s.NumberType = datafile.FormatNames[strings.ToLower(o.Format)], o.HashDigits, notation.NumberType(o.VectorType)
	s.Decimal = map[string]delimited.Marks{"point": delimited.Point, ".": delimited.Point, "comma": delimited.Comma, ",": delimited.Comma}[o.Decimal]
	delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "space": " "}[o.Delimiter], o.Delimiter)
	s.Hints.Line, _ = strconv.Atoi(o.Header)
	if o.Header == "none" {
		s.Hints.Line = delimited.NoHeader
	}
	switch {
	case o.Format != "" && s.Format == "":
		return s, fault.Invalidf("{opt:format} %q: the choices are csv, tsv, json, jsonl, text, fps, fvecs, ivecs, bvecs, npy-row and npy-column; other formats show by their first bytes", o.Format)
	case o.Decimal != "" && s.Decimal == 0:
		return s, fault.Invalidf("{opt:decimal} %q: the choices are point and comma", o.Decimal)
	case len(delimiter) > 1 || strings.ContainsAny(delimiter, "\"\r\n"):
		return s, fault.Invalidf("{opt:delimiter} %q: give one ASCII character, such as ';', or tab", o.Delimiter)
	case o.Header != "" && o.Header != "none" && s.Hints.Line < 1:
		return s, fault.Invalidf("{opt:header} %q: give the header's line, counting from 1, or none", o.Header)
	case s.Digits != "" && s.Digits != "hex" && s.Digits != "decimal":
		return s, fault.Invalidf("{opt:hash_digits} %q: the choices are hex and decimal", s.Digits)
	case !slices.Contains([]string{"", "double", "backslash", "none"}, o.Quotes):
		return s, fault.Invalidf("{opt:quotes} %q: the choices are double, backslash and none", o.Quotes)
	case s.NumberType != "" && s.NumberType.Size() == 0:
		return s, fault.Invalidf("{opt:vector_type} %q: give %s", o.VectorType, NumberTypes)
	case o.AxisOrder != "" && o.AxisOrder != LatFirst && o.AxisOrder != LonFirst:
		return s, fault.Invalidf("{opt:axis_order} %q: the choices are %s and %s", o.AxisOrder, LatFirst, LonFirst)
	case delimiter != "":
		s.Hints.Delimiter = delimiter[0]
	}
	s.Encoding, err = stream.ParseEncoding(o.Encoding)
	return s, err
}

// OptionSet marks the options that had a bearing on how some file is read.
type OptionSet uint

// The options.
const (
	UsedFormat OptionSet = 1 << iota
	UsedEncoding
	UsedDelimiter
	UsedQuotes
	UsedDecimal
	UsedHeader
	UsedHashDigits
	UsedNull
	UsedSheet
	UsedVectorType
	UsedAxisOrder
)

// The values of --axis-order.
const (
	LatFirst = "lat,lon"
	LonFirst = "lon,lat"
)
