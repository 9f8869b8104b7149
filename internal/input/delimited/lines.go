// Package delimited reads lines of text, cuts them into cells, and reads the numbers in those.
package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

// LongestRecord is the most bytes in a line, or in a record whose quoted cells span lines.
const LongestRecord = 64 << 20

// SyntaxError is a flaw after which the rest of a file cannot be trusted.
type SyntaxError struct {
	Line  int64
	Cause string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Mark is where a line begins.
type Mark struct {
	Offset int64
	Line   int64 // From 1.
}

// Lines reads lines that end in LF, CR LF or CR.
type Lines struct {
	Next Mark   // Of the line that Read returns next.
	End  []byte // How the last line ended. It is valid as long as that line.

	r      io.Reader
	buffer []byte
	rest   []byte
	noFeed int // How much of rest is known to hold no LF.
	err    error
}

// NewLines reads from r, which begins at a mark, about size bytes at a time.
func NewLines(r io.Reader, at Mark, size int) *Lines {
	return &Lines{Next: at, r: r, buffer: make([]byte, max(size, 16))}
}

// Read returns a line without its end, valid until the next call, or else io.EOF.
func (l *Lines) Read() ([]byte, error) {
	for {
		if i := bytes.IndexByte(l.rest[l.noFeed:], '\n'); i >= 0 {
			l.noFeed += i
		} else {
			l.noFeed = len(l.rest)
		}
		end := bytes.IndexByte(l.rest[:l.noFeed], '\r')
		switch {
		case l.noFeed > LongestRecord && (end < 0 || end > LongestRecord):
			return nil, &SyntaxError{l.Next.Line, "it is longer than the limit of 64 MiB"}
		case end >= 0 && end+1 < len(l.rest) && l.rest[end+1] == '\n':
			return l.cut(end, 2), nil
		case end >= 0 && (end+1 < len(l.rest) || l.err != nil):
			return l.cut(end, 1), nil //nolint:nilerr // The next call reports it.
		case l.noFeed < len(l.rest):
			return l.cut(l.noFeed, 1), nil
		case errors.Is(l.err, io.EOF) && len(l.rest) > 0:
			return l.cut(len(l.rest), 0), nil
		case l.err != nil:
			return nil, l.err
		}
		l.fill()
	}
}

func (l *Lines) cut(end, skip int) []byte {
	// Files that were glued together keep a byte-order mark at the start of each.
	line := bytes.TrimPrefix(l.rest[:end], []byte("\xef\xbb\xbf"))
	l.End = l.rest[end : end+skip]
	l.rest, l.noFeed = l.rest[end+skip:], max(l.noFeed-end-skip, 0)
	l.Next = Mark{l.Next.Offset + int64(end+skip), l.Next.Line + 1}
	if skip == 0 {
		line = bytes.TrimSuffix(line, []byte{0x1a}) // The end of a file under DOS.
	}
	return line
}

func (l *Lines) fill() {
	if 2*len(l.rest) > len(l.buffer) {
		l.buffer = make([]byte, min(2*len(l.buffer), LongestRecord+2))
	}
	n := copy(l.buffer, l.rest)
	for more := 0; n < len(l.buffer) && l.err == nil; n += more {
		more, l.err = l.r.Read(l.buffer[n:])
	}
	l.rest = l.buffer[:n]
}
