// Package jsonscan walks a JSON document of any size in bounded memory. It finds where values begin
// and end, and leaves parsing them to the caller.
//
// It stands in for encoding/json's Decoder, which refuses the NaN that Python writes, cannot begin in
// the middle of an array, and is several times slower at passing over a value.
package jsonscan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// Scanner reads a stream. A flaw in it is a [delimited.SyntaxError].
type Scanner struct {
	At delimited.Mark // Of the next byte.

	r      io.Reader
	buffer []byte
	rest   []byte // The part of the buffer that is still to be read.
	err    error
	value  []byte // The value so far, if it does not lie in one filling of the buffer.
}

// New reads from r, which begins at a mark, size bytes at a time.
func New(r io.Reader, at delimited.Mark, size int) *Scanner {
	return &Scanner{At: at, r: r, buffer: make([]byte, max(size, len(byteOrderMark)))}
}

const byteOrderMark = "\xef\xbb\xbf"

// fill replaces the bytes that were read by more. It fails with io.EOF at the end.
func (s *Scanner) fill() error {
	for len(s.rest) == 0 {
		if s.err != nil {
			return s.err
		}
		n := 0
		for n < len(s.buffer) && s.err == nil {
			var more int
			more, s.err = s.r.Read(s.buffer[n:])
			n += more
		}
		s.rest = s.buffer[:n]
		if s.At.Offset == 0 && bytes.HasPrefix(s.rest, []byte(byteOrderMark)) {
			s.advance(len(byteOrderMark))
		}
	}
	return nil
}

func (s *Scanner) advance(n int) {
	s.At.Offset += int64(n)
	s.At.Line += int64(bytes.Count(s.rest[:n], []byte{'\n'}))
	s.rest = s.rest[n:]
}

func (s *Scanner) flaw(cause string) error {
	return &delimited.SyntaxError{Line: s.At.Line, Cause: cause}
}

// unexpectedEnd turns the end of the stream into a flaw.
func (s *Scanner) unexpectedEnd(err error) error {
	if errors.Is(err, io.EOF) {
		return s.flaw("the JSON ends before all its brackets and quotes are closed, so the file is cut short")
	}
	return err
}

// Peek passes over white space, and returns the next byte without taking it. It fails with io.EOF at the end.
func (s *Scanner) Peek() (byte, error) {
	for {
		if err := s.fill(); err != nil {
			return 0, err
		}
		spaces := 0
		for spaces < len(s.rest) && s.rest[spaces] <= ' ' {
			spaces++
		}
		s.advance(spaces)
		if len(s.rest) > 0 {
			return s.rest[0], nil
		}
	}
}

// Take takes the given byte, which must come next but for white space.
func (s *Scanner) Take(want byte) error {
	c, err := s.Peek()
	if err != nil {
		return s.unexpectedEnd(err)
	}
	if c != want {
		return s.flaw(fmt.Sprintf("the JSON has %q where %q belongs", c, want))
	}
	s.advance(1)
	return nil
}

// More moves on to the next element or member, and reports whether there is one. If there is none it
// has taken the closing bracket. It fails with io.EOF if the stream ends here.
func (s *Scanner) More(closing byte) (bool, error) {
	c, err := s.Peek()
	if c == ',' {
		s.advance(1)
		c, err = s.Peek()
	}
	if err == nil && c == closing {
		s.advance(1)
		return false, nil
	}
	return err == nil, err
}

// Each calls visit for the elements of an array, or for the members of an object, which it must take.
func (s *Scanner) Each(opening, closing byte, visit func() error) error {
	err := s.Take(opening)
	for more := true; more && err == nil; {
		if more, err = s.More(closing); more {
			err = visit()
		}
	}
	return s.unexpectedEnd(err)
}

// Name takes a member's name and the colon after it.
func (s *Scanner) Name() (name string, err error) {
	if c, err := s.Peek(); err == nil && c != '"' {
		return "", s.Take('"')
	}
	quoted, err := s.Value()
	if err != nil {
		return "", err
	}
	if bytes.IndexByte(quoted, '\\') < 0 {
		name = string(quoted[1 : len(quoted)-1])
	} else if json.Unmarshal(quoted, &name) != nil {
		return "", s.flaw(fmt.Sprintf("%.40s is not a JSON string", quoted))
	}
	return name, s.Take(':')
}

// Value takes the next value and returns its text, valid until the next call.
func (s *Scanner) Value() ([]byte, error) { return s.scan(true) }

// Skip takes the next value, however large.
func (s *Scanner) Skip() error {
	_, err := s.scan(false)
	return err
}

func (s *Scanner) scan(keep bool) ([]byte, error) {
	c, err := s.Peek()
	if err != nil {
		return nil, s.unexpectedEnd(err)
	}
	if endsScalar(c) {
		return nil, s.flaw(fmt.Sprintf("the JSON has %q where a value belongs", c))
	}
	v := extent{scalar: c != '"' && c != '[' && c != '{'}
	line := s.At.Line
	for s.value = s.value[:0]; ; {
		n, ended := v.find(s.rest)
		piece := s.rest[:n]
		s.advance(n)
		if ended && len(s.value) == 0 {
			return piece, nil
		}
		if keep {
			s.value = append(s.value, piece...)
		}
		if len(s.value) > delimited.LongestRecord {
			return nil, &delimited.SyntaxError{Line: line, Cause: "a row is longer than the limit of 64 MiB"}
		}
		if ended {
			return s.value, nil
		}
		if err := s.fill(); errors.Is(err, io.EOF) && v.scalar {
			return s.value, nil
		} else if err != nil {
			return nil, s.unexpectedEnd(err)
		}
	}
}

func endsScalar(c byte) bool { return c <= ' ' || c == ',' || c == ']' || c == '}' || c == ':' }

// extent is the search for the end of one value, which can go on from one buffer to the next.
type extent struct {
	scalar            bool // A number or a word.
	inString, escaped bool
	depth             int
}

// find returns how many bytes of text belong to the value, and whether it ends there.
func (v *extent) find(text []byte) (n int, ended bool) {
	for i, c := range text {
		switch {
		case v.scalar:
			if endsScalar(c) {
				return i, true
			}
			continue
		case v.escaped:
			v.escaped = false
		case c == '"':
			v.inString = !v.inString
		case v.inString:
			v.escaped = c == '\\'
		case c == '[' || c == '{':
			v.depth++
		case c == ']' || c == '}':
			v.depth--
		}
		if v.depth == 0 && !v.inString {
			return i + 1, true
		}
	}
	return len(text), false
}
