// Package stream undoes compression and text encodings.
package stream

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/spjoin/spjoin/internal/fault"
)

// Compression is "gzip", "zstd", or empty for none.
type Compression string

// CompressionOf goes by a file's first bytes.
func CompressionOf(head []byte) Compression {
	switch s := string(head); {
	case strings.HasPrefix(s, "\x1f\x8b\x08"):
		return "gzip"
	case strings.HasPrefix(s, "\x28\xb5\x2f\xfd"), len(s) > 3 && s[0]&0xf0 == 0x50 && s[1:4] == "\x2a\x4d\x18":
		return "zstd"
	default:
		return ""
	}
}

// Open returns what r holds. A stream that is cut short fails, and does not just end.
func (c Compression) Open(r io.Reader) (io.Reader, error) {
	switch c {
	case "gzip":
		return gzip.NewReader(r)
	case "zstd": // With one thread the decoder starts no goroutine, and needs no closing.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true))
	default:
		return r, nil
	}
}

// Encoding names a text encoding. Empty is UTF-8.
type Encoding string

// EncodingOf returns the Unicode encoding that a byte-order mark or the zeros between ASCII letters
// show, if they do.
func EncodingOf(head []byte) (e Encoding, marked bool) {
	for _, m := range []struct {
		mark string
		Encoding
	}{{"\xef\xbb\xbf", ""}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"}} {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return m.Encoding, true
		}
	}
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[0] <= zeros[1]/16:
		return "utf-16le", true
	case zeros[0] > len(head)/8 && zeros[1] <= zeros[0]/16:
		return "utf-16be", true
	default:
		return "", false
	}
}

// ParseEncoding checks a user's name for an encoding.
func ParseEncoding(name string) (Encoding, error) {
	switch e := Encoding(strings.ToLower(name)); {
	case e == "" || e.lookUp() == unicode.UTF8:
		return "", nil
	case e.lookUp() == nil:
		return "", fault.Invalidf("{opt:encoding} %q: give a name such as windows-1252, latin2, shift_jis or utf-16le", name)
	default:
		return e, nil
	}
}

func (e Encoding) lookUp() encoding.Encoding {
	if order, ok := map[Encoding]utf32.Endianness{"utf-32le": utf32.LittleEndian, "utf-32be": utf32.BigEndian}[e]; ok {
		return utf32.UTF32(order, utf32.IgnoreBOM)
	}
	known, err := htmlindex.Get(strings.NewReplacer("latin-", "latin", "macroman", "macintosh").Replace(string(e)))
	if err != nil {
		known, _ = ianaindex.IANA.Encoding(string(e))
	}
	return known
}

// Wide reports whether ASCII takes more than a byte.
func (e Encoding) Wide() bool { return strings.HasPrefix(string(e), "utf-") }

// Open returns r's text as UTF-8.
func (e Encoding) Open(r io.Reader) io.Reader {
	if e == "" {
		return r
	}
	return transform.NewReader(r, e.lookUp().NewDecoder())
}

// IsUTF8 reads r to its end, or to the first sign that it is not UTF-8.
func IsUTF8(r io.Reader) (bool, error) {
	_, err := io.Copy(io.Discard, transform.NewReader(r, encoding.UTF8Validator))
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		return false, nil
	}
	return err == nil, err
}
