package xlsx

import (
	"bytes"
	"errors"
	"fmt"
)

// The methods here walk a scanner's tokens as a tree. After child has entered an element, the caller
// must leave it: with skip, with appendText, or by calling child until it returns false.

// root enters the root element.
func (s *scanner) root() bool {
	s.fill()
	const utf8Mark = "\xef\xbb\xbf"
	if bytes.HasPrefix(s.buffer, []byte(utf8Mark)) {
		s.at = len(utf8Mark)
	}
	const wideHead = len("\xff\xfe<\x00")
	if bytes.IndexByte(s.buffer[:min(wideHead, len(s.buffer))], 0) >= 0 {
		s.fail(errors.New("the XML is not in UTF-8; saving the workbook again in Excel will make it so"))
	}
	if !s.child() {
		s.fail(errors.New("the part holds no XML"))
	}
	return s.err == nil
}

// child enters the next child of the current element. If there is none it leaves the element.
func (s *scanner) child() bool {
	for {
		switch s.next() {
		case startToken:
			return true
		case endToken, noToken:
			return false
		case textToken, cdataToken:
			if endOfSpace(s.raw, 0) < len(s.raw) {
				s.fail(fmt.Errorf("unexpected text %.30q", s.raw))
			}
		}
	}
}

// skip leaves the current element, whatever it holds.
func (s *scanner) skip() {
	for depth := len(s.starts); len(s.starts) >= depth; {
		if s.next() == noToken {
			return
		}
	}
}

// skipOnly skips an element of one name, which holds no values. Any other might, and so is an error.
func (s *scanner) skipOnly(name string) {
	if string(s.name) != name {
		s.unexpected()
	}
	s.skip()
}

func (s *scanner) unexpected() { s.fail(fmt.Errorf("unexpected element <%s>", s.name)) }

// finish reads from the end of the root element to the end of the part, where its checksum is
// verified, and returns the scanner's error.
func (s *scanner) finish() error {
	if s.child() {
		s.unexpected()
	}
	return s.err
}

// appendText appends the text of the current element to that of a cell, and leaves the element.
// White space is kept with or without xml:space="preserve", which some writers forget.
func (s *scanner) appendText(cell []byte) []byte {
	for {
		switch s.next() {
		case textToken:
			cell = s.appendDecoded(cell, s.raw)
		case cdataToken:
			cell = appendLines(cell, s.raw)
		case startToken:
			s.unexpected()
		case endToken, noToken:
			return cell
		}
		if len(cell) > maxTokenBytes { // The exact limit applies once _xHHHH_ escapes are undone.
			s.limitCell(cell)
		}
	}
}

// attribute returns the value of an attribute of the element just entered. It is empty if there is none.
func (s *scanner) attribute(name string) []byte {
	for _, a := range s.attributes {
		if string(a.name) != name {
			continue
		}
		if bytes.IndexByte(a.raw, '&') < 0 {
			return a.raw
		}
		return s.appendDecoded(nil, a.raw)
	}
	return nil
}

// relationshipID returns the attribute that is usually written r:id, whatever its prefix.
func (s *scanner) relationshipID() string {
	for _, a := range s.attributes {
		if bytes.HasSuffix(a.name, []byte(":id")) && string(a.name) != "xmlns:id" {
			return string(s.appendDecoded(nil, a.raw))
		}
	}
	return ""
}

// flag reads a boolean attribute that is false by default.
func (s *scanner) flag(name string) bool {
	text := s.attribute(name)
	value, ok := parseBool(text)
	if !ok && len(text) > 0 {
		s.fail(fmt.Errorf("%s is %.30q, and neither true nor false", name, text))
	}
	return value
}

// index reads an attribute that is a whole number, and 0 by default.
func (s *scanner) index(name string) int64 {
	text := s.attribute(name)
	value, ok := parseIndex(text)
	if !ok && len(text) > 0 {
		s.fail(fmt.Errorf("%s is %.30q, and not a whole number", name, text))
	}
	return value
}

func (s *scanner) limitEntries(count int, what string) {
	if count > maxEntries {
		s.fail(fmt.Errorf("there are more than %d %s", maxEntries, what))
	}
}

func (s *scanner) limitCell(cell []byte) {
	if len(cell) > maxCellBytes {
		s.fail(fmt.Errorf("a cell has more than %d bytes", maxCellBytes))
	}
}

func parseBool(text []byte) (value, ok bool) {
	switch string(bytes.ToLower(text)) {
	case "1", "true":
		return true, true
	case "0", "false":
		return false, true
	default:
		return false, false
	}
}

// parseIndex reads a number that has nothing but digits.
func parseIndex(text []byte) (value int64, ok bool) {
	const maxDigits = 18 // More might overflow.
	for _, c := range text {
		if !isDigit(c) {
			return 0, false
		}
		value = value*10 + int64(c-'0')
	}
	return value, len(text) > 0 && len(text) <= maxDigits
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
