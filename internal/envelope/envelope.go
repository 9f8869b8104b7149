// Package envelope wraps each document of a run's folder with its format version, its run and a checksum.
//
// A document is one JSON object: "format", "run", "body", and last "crc32c", of all the bytes before that field.
package envelope

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"

	"github.com/spjoin/spjoin/internal/fault"
)

// The versions of everything that is written to a run's folder.
const (
	// FirstFormat is the oldest.
	FirstFormat = 1
	// Format is the one that is written. It adds to format 1 fields that change how the input is read,
	// which an older worker must not pass over. Where they are missing the input is read as it was, so
	// documents of format 1 need no migration.
	Format = 2
)

// The errors of Open read well after a file's name.
var (
	ErrForeign = errors.New("is damaged, or not a file that spjoin wrote")
	ErrDamaged = errors.New("is damaged")
)

// Header is what a document says of itself.
type Header struct {
	Format int
	Run    string // The run's id.
}

var (
	versionPattern = regexp.MustCompile(`^\{"format":(\d+),`)
	headerPattern  = regexp.MustCompile(`^\{"format":\d+,"run":("[^"]*"),"body":`)
	castagnoli     = crc32.MakeTable(crc32.Castagnoli)
)

func trailer(content []byte) string {
	return fmt.Sprintf(`,"crc32c":"%08x"}`+"\n", crc32.Checksum(content, castagnoli))
}

// Seal returns the document of a run that has the given body.
func Seal(run string, body json.RawMessage) []byte {
	content := fmt.Appendf(nil, `{"format":%d,"run":%q,"body":%s`, Format, run, body)
	return append(content, trailer(content)...)
}

// Open checks a document, and returns its body. One of a later format is refused with [fault.ErrInvalid].
func Open(data []byte) (Header, json.RawMessage, error) {
	var header Header
	version := versionPattern.FindSubmatch(data)
	if version == nil {
		return header, nil, ErrForeign
	}
	header.Format, _ = strconv.Atoi(string(version[1]))
	if header.Format < FirstFormat || header.Format > Format {
		return header, nil, fault.Invalidf("has format version %s, and this spjoin reads versions up to %d; use a newer spjoin", version[1], Format)
	}
	content := data[:max(len(data)-len(trailer(nil)), 0)]
	start := headerPattern.FindSubmatch(content)
	if start == nil || string(data[len(content):]) != trailer(content) || json.Unmarshal(start[1], &header.Run) != nil {
		return header, nil, ErrDamaged
	}
	return header, content[len(start[0]):], nil
}

// Is reports whether a file begins as a run's documents do, in any format version.
func Is(data []byte) bool {
	start := versionPattern.Find(data)
	return start != nil && bytes.HasPrefix(data[len(start):], []byte(`"run":"`))
}
