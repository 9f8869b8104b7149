package input

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/formats/stream"
)

// Options settle what a file leaves open. Each is a flag, and empty to have it found out.
type Options struct {
	Format     string `json:"format,omitempty"`
	Encoding   string `json:"encoding,omitempty"`
	Delimiter  string `json:"delimiter,omitempty"`
	Decimal    string `json:"decimal,omitempty"`
	Header     string `json:"header,omitempty"`
	HashDigits string `json:"hash_digits,omitempty"`
}

// settings are checked Options.
type settings struct {
	format   format
	encoding stream.Encoding
	hints    delimited.Hints
	decimal  delimited.Marks
	digits   string
}

// Check refuses options that mean nothing.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

func (o Options) parse() (s settings, err error) {
	s.format, s.digits = formatNames[strings.ToLower(o.Format)], o.HashDigits
	s.decimal = map[string]delimited.Marks{"point": delimited.Point, ".": delimited.Point, "comma": delimited.Comma, ",": delimited.Comma}[o.Decimal]
	delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "comma": ",", "semicolon": ";", "space": " "}[o.Delimiter], o.Delimiter)
	if s.hints.Line, _ = strconv.Atoi(o.Header); o.Header == "none" {
		s.hints.Line = delimited.NoHeader
	}
	switch {
	case o.Format != "" && s.format == "":
		return s, fault.Invalidf("--format %q: the choices are csv, tsv, jsonl, text, fvecs, ivecs and bvecs; other formats show by their first bytes", o.Format)
	case o.Decimal != "" && s.decimal == 0:
		return s, fault.Invalidf("--decimal %q: the choices are point and comma", o.Decimal)
	case len(delimiter) > 1 || strings.ContainsAny(delimiter, "\"\r\n"):
		return s, fault.Invalidf("--delimiter %q: give one ASCII character, such as ';', or tab", o.Delimiter)
	case o.Header != "" && o.Header != "none" && s.hints.Line < 1:
		return s, fault.Invalidf("--header %q: give the header's line, counting from 1, or none", o.Header)
	case s.digits != "" && s.digits != "hex" && s.digits != "decimal":
		return s, fault.Invalidf("--hash-digits %q: the choices are hex and decimal", s.digits)
	case delimiter != "":
		s.hints.Delimiter = delimiter[0]
	}
	s.encoding, err = stream.ParseEncoding(o.Encoding)
	return s, err
}
