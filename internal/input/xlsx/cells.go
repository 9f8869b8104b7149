package xlsx

import (
	"bytes"
	"fmt"
	"strconv"
)

// Kind is the type of a cell's value.
type Kind uint8

// The kinds of cell, and the text that each has.
const (
	// Empty has no value and no text.
	Empty Kind = iota
	// Text is a string in UTF-8, which may be empty.
	Text
	// Number has the shortest digits that read back as the stored double, with an exponent only below
	// 1e-6 or from 1e21. An integer keeps its stored digits, and the zeros of a format such as 00000.
	// A number under a date format is a Number if it is negative or past the year 9999.
	Number
	// Bool is true or false.
	Bool
	// Date is 2024-02-29, 2024-02-29T10:00:00 or 10:00:00, with milliseconds if there are any. Under a
	// format such as [h]:mm it is a length of time: 36:00:00 or -01:30:00.
	Date
	// Error is what Excel shows, such as #N/A.
	Error
	// Uncalculated is a formula whose result the file does not hold. It has no text.
	Uncalculated
)

// Cell is one cell of a row.
type Cell struct {
	Kind Kind
	Text []byte
}

// storage is how a cell's value is written, which its attribute t gives.
type storage uint8

const (
	asNumber storage = iota
	asShared
	asString
	asBool
	asISODate
	asError
)

func readStorage(s *scanner) storage {
	switch t := s.attribute("t"); string(t) {
	case "", "n":
		return asNumber
	case "s":
		return asShared
	case "str", "inlineStr":
		return asString
	case "b":
		return asBool
	case "d":
		return asISODate
	case "e":
		return asError
	default:
		s.fail(fmt.Errorf("a cell has the unknown type %.30q", t))
		return asNumber
	}
}

// readCell reads the <c> element just entered, and appends its text to r.text.
func (r *Rows) readCell() Kind {
	s := r.xml
	how := readStorage(s)
	style := s.index("s")
	var formula, valued, inline bool
	r.stored = r.stored[:0]
	for s.child() {
		switch string(s.name) {
		case "v":
			if inline { // It could only repeat the inline string.
				s.skip()
				continue
			}
			if valued {
				s.unexpected()
			}
			r.stored = s.appendString(r.stored)
			valued = true
		case "is":
			if inline {
				s.unexpected()
			}
			r.stored = s.appendRichText(r.stored[:0])
			inline = true
		case "f":
			s.skip()
			formula = true
		default:
			s.skipOnly("extLst")
		}
	}
	if inline || valued && how == asString {
		r.text = append(r.text, r.stored...)
		return Text
	}
	stored := bytes.TrimSpace(r.stored)
	switch {
	case formula && len(stored) == 0:
		return Uncalculated
	case formula && r.workbook.stale && how == asNumber && string(stored) == "0":
		return Uncalculated // XlsxWriter stores 0 for a result that it does not know.
	case len(stored) == 0 || s.err != nil:
		return Empty
	default:
		return r.appendValue(stored, how, style)
	}
}

// appendValue appends the text of a value that is not stored as its own string.
func (r *Rows) appendValue(stored []byte, how storage, style int64) Kind {
	switch how {
	case asShared:
		return r.appendShared(stored)
	case asBool:
		value, ok := parseBool(stored)
		r.text = strconv.AppendBool(r.text, value)
		r.require(ok, "a boolean")
		return Bool
	case asISODate:
		text, ok := appendISO(r.text, string(stored))
		r.text = text
		r.require(ok, "a date")
		return Date
	case asError:
		r.text = append(r.text, stored...)
		return Error
	default:
		formats := r.workbook.formats
		if style >= int64(len(formats)) {
			r.failCell(fmt.Errorf("style %d is out of range", style))
			return Empty
		}
		text, kind, ok := appendNumeric(r.text, stored, formats[style], r.workbook.date1904)
		r.text = text
		r.require(ok, "a number")
		return kind
	}
}

func (r *Rows) appendShared(stored []byte) Kind {
	index, ok := parseIndex(stored)
	switch {
	case !ok || r.shared == nil:
		r.require(ok, "the index of a shared string")
	case index >= r.shared.count:
		r.failCell(fmt.Errorf("shared string %d is out of range", index))
	default:
		r.text = append(r.text, r.shared.at(index)...)
	}
	return Text
}

// require fails unless the stored value was what its type promised.
func (r *Rows) require(ok bool, what string) {
	if !ok {
		r.failCell(fmt.Errorf("%.30q is not %s", r.stored, what))
	}
}

func (r *Rows) failCell(err error) {
	r.xml.fail(fmt.Errorf("cell %s%d: %w", columnName(r.column), r.number, err))
}
