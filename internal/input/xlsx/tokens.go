package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// scanBytes is a scanner's first buffer, which fits in the processor's cache. It grows to hold a token.
const scanBytes = 64 << 10

type token uint8

const (
	noToken    token = iota // The part has ended, or there is an error.
	startToken              // An empty element, <a/>, gives this and then an endToken.
	endToken
	textToken
	cdataToken
	asideToken // A comment or a processing instruction.
)

// scanner reads the XML of one part. It stands in for encoding/xml, which allocates for every token,
// is several times slower, and has no limits. It checks that elements nest and end, and goes by local
// names, whatever the namespace.
//
// The first error stays in err and ends every loop over the scanner, so callers check once, at the end.
// Slices are valid until the next token.
type scanner struct {
	name       []byte      // Of the last start tag, without its prefix.
	attributes []attribute // Of the same.
	raw        []byte      // The last text or CDATA, as written.
	err        error

	part    string
	source  io.Reader // Nil once it has ended.
	buffer  []byte
	at      int    // Where in the buffer the next token begins.
	open    []byte // The names of the open elements, end to end.
	starts  []int  // Where each begins in open.
	closing bool   // The last tag was that of an empty element.
}

type attribute struct{ name, raw []byte }

func newScanner(source io.Reader, part string, bufferBytes int) *scanner {
	return &scanner{part: part, source: source, buffer: make([]byte, 0, bufferBytes)}
}

func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err = fmt.Errorf("%s: %w", s.part, err)
	}
}

func (s *scanner) next() token {
	if s.closing && s.err == nil {
		s.closing = false
		s.pop()
		return endToken
	}
	for s.err == nil {
		kind, length := s.cut(s.buffer[s.at:])
		switch {
		case s.err != nil:
		case length > 0:
			s.at += length
			return kind
		case s.source != nil:
			s.fill()
		case len(s.starts) > 0 || s.at < len(s.buffer):
			s.fail(errors.New("the XML is cut short"))
		default:
			return noToken
		}
	}
	return noToken
}

// fill moves an unfinished token to the front of the buffer, and reads until the buffer is full.
func (s *scanner) fill() {
	kept := copy(s.buffer, s.buffer[s.at:])
	s.buffer = s.buffer[:kept]
	s.at = 0
	if kept >= maxTokenBytes {
		s.fail(fmt.Errorf("a tag or a run of text has more than %d bytes", maxTokenBytes))
		return
	}
	if kept == cap(s.buffer) {
		s.buffer = append(make([]byte, 0, 2*kept), s.buffer...)
	}
	for len(s.buffer) < cap(s.buffer) && s.source != nil {
		n, err := s.source.Read(s.buffer[len(s.buffer):cap(s.buffer)])
		s.buffer = s.buffer[:len(s.buffer)+n]
		if err != nil {
			s.source = nil
		}
		if err != nil && !errors.Is(err, io.EOF) {
			s.fail(err)
		}
	}
}

// cut takes the token that b begins with. Its length is 0 if b does not hold all of it.
func (s *scanner) cut(b []byte) (kind token, length int) {
	switch {
	case len(b) > 0 && b[0] != '<':
		length = bytes.IndexByte(b, '<')
		if length < 0 && s.source == nil {
			length = len(b)
		}
		s.raw = b[:max(length, 0)]
		return textToken, len(s.raw)
	case len(b) < len("<a>"):
		return noToken, 0
	case b[1] == '/':
		return endToken, s.cutEndTag(b)
	case b[1] != '?' && b[1] != '!':
		return startToken, s.cutStartTag(b)
	case b[1] == '?':
		return asideToken, s.cutBetween(b, "<?", "?>")
	case b[2] == '-':
		return asideToken, s.cutBetween(b, "<!--", "-->")
	default: // This refuses a DOCTYPE, which the standard forbids, and its entities with it.
		return cdataToken, s.cutBetween(b, "<![CDATA[", "]]>")
	}
}

func (s *scanner) cutBetween(b []byte, opening, closing string) int {
	if len(b) < len(opening) {
		return 0
	}
	if string(b[:len(opening)]) != opening {
		return s.malformed(b)
	}
	inside, _, whole := bytes.Cut(b[len(opening):], []byte(closing))
	if !whole {
		return 0
	}
	s.raw = inside
	return len(opening) + len(inside) + len(closing)
}

func (s *scanner) cutEndTag(b []byte) int {
	end := endOfName(b, len("</"))
	i := endOfSpace(b, end)
	if i == len(b) {
		return 0
	}
	if b[i] != '>' || len(s.starts) == 0 || !bytes.Equal(b[len("</"):end], s.open[s.starts[len(s.starts)-1]:]) {
		return s.malformed(b)
	}
	s.pop()
	return i + 1
}

func (s *scanner) cutStartTag(b []byte) int {
	i := endOfName(b, len("<"))
	name := b[len("<"):i]
	s.attributes = s.attributes[:0]
	for {
		i = endOfSpace(b, i)
		switch rest := b[i:]; {
		case len(rest) == 0 || string(rest) == "/":
			return 0
		case len(name) == 0:
			return s.malformed(b)
		case rest[0] == '>':
			s.push(name)
			return i + len(">")
		case rest[0] == '/' && rest[1] == '>':
			s.push(name)
			s.closing = true
			return i + len("/>")
		}
		length := s.cutAttribute(b[i:])
		if length == 0 {
			return 0
		}
		i += length
	}
}

func (s *scanner) cutAttribute(b []byte) int {
	end := endOfName(b, 0)
	equals := endOfSpace(b, end)
	quote := endOfSpace(b, equals+1)
	if quote >= len(b) {
		return 0
	}
	if end == 0 || b[equals] != '=' || b[quote] != '"' && b[quote] != '\'' {
		return s.malformed(b)
	}
	if len(s.attributes) == maxAttributes {
		s.fail(fmt.Errorf("an element has more than %d attributes", maxAttributes))
		return 0
	}
	for i := quote + 1; i < len(b); i++ {
		switch b[i] {
		case b[quote]:
			s.attributes = append(s.attributes, attribute{b[:end], b[quote+1 : i]})
			return i + 1
		case '<': // A lost quote would otherwise swallow the cells that follow.
			return s.malformed(b)
		}
	}
	return 0
}

// malformed fails, and returns the length of no token.
func (s *scanner) malformed(b []byte) int {
	s.fail(fmt.Errorf("malformed XML at %.30q", b))
	return 0
}

func (s *scanner) push(name []byte) {
	if len(s.starts) == maxDepth {
		s.fail(fmt.Errorf("elements nest more than %d deep", maxDepth))
	}
	if len(name) > maxNameBytes {
		s.fail(fmt.Errorf("an element's name has more than %d bytes", maxNameBytes))
	}
	s.starts = append(s.starts, len(s.open))
	s.open = append(s.open, name...)
	s.name = name[slices.Index(name, ':')+1:]
}

func (s *scanner) pop() {
	last := len(s.starts) - 1
	s.open = s.open[:s.starts[last]]
	s.starts = s.starts[:last]
}

// spaces and nameEnds are sets of ASCII characters, one to a bit.
const (
	spaces   uint64 = 1<<' ' | 1<<'\t' | 1<<'\n' | 1<<'\r'
	nameEnds uint64 = spaces | 1<<'/' | 1<<'<' | 1<<'=' | 1<<'>' | 1<<'"' | 1<<'\''
)

func endOfName(b []byte, i int) int {
	for i < len(b) && nameEnds>>b[i]&1 == 0 {
		i++
	}
	return i
}

func endOfSpace(b []byte, i int) int {
	for i < len(b) && spaces>>b[i]&1 == 1 {
		i++
	}
	return i
}
