package xlsx

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"net/url"
	"strings"

	"github.com/klauspost/compress/flate"
)

const (
	// maxInflation is the best ratio that deflate can reach. A part that claims more is damaged.
	maxInflation = 1032
	// encryptedFlag is among the flags of a file in a zip archive.
	encryptedFlag = 1
)

// archive holds the files of a zip archive, which the standard calls parts, by partKey. A name that
// several parts have maps to nil.
type archive map[string]*zip.File

func openArchive(r io.ReaderAt, size int64) (archive, error) {
	source := &directoryGuard{source: &blockCache{source: r, size: size}}
	z, err := zip.NewReader(source, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // No name is used as a path on disk.
		return nil, unexpectedEOF(err)
	}
	source.lifted = true
	z.RegisterDecompressor(zip.Deflate, flate.NewReader)
	parts := make(archive, len(z.File))
	for _, f := range z.File {
		// Sizes are checked because memory is set aside by them.
		if f.CompressedSize64 > uint64(size) || f.UncompressedSize64 > math.MaxInt64 ||
			f.Method <= zip.Deflate && f.UncompressedSize64/maxInflation > f.CompressedSize64 {
			return nil, fmt.Errorf("%s: the archive gives it an impossible size", f.Name)
		}
		key := partKey(f.Name)
		if parts.has(f.Name) {
			f = nil
		}
		parts[key] = f
	}
	return parts, nil
}

// directoryGuard bounds what archive/zip reads, and so holds, of an archive's directory.
type directoryGuard struct {
	source io.ReaderAt
	read   int
	lifted bool
}

func (g *directoryGuard) ReadAt(p []byte, offset int64) (int, error) {
	if !g.lifted {
		g.read += len(p)
		if g.read > maxDirectoryBytes {
			return 0, fmt.Errorf("the archive's directory has more than %d bytes", maxDirectoryBytes)
		}
	}
	return g.source.ReadAt(p, offset)
}

// partKey is the same for all the ways in which writers spell a part's name.
func partKey(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(strings.TrimPrefix(forwardSlashes(name), "/"))
}

func forwardSlashes(name string) string { return strings.ReplaceAll(name, `\`, "/") }

func (a archive) has(name string) bool {
	_, ok := a[partKey(name)]
	return ok
}

// size returns the uncompressed size of a part, or 0 if there is none. archive/zip yields no more.
func (a archive) size(name string) int64 {
	if f := a[partKey(name)]; f != nil {
		return int64(f.UncompressedSize64)
	}
	return 0
}

// errOtherRoot marks a part that holds another kind of document than was expected.
var errOtherRoot = errors.New("unexpected root element")

// scan returns a scanner inside the root element of a part, which may have up to limit bytes.
func (a archive) scan(name, root string, limit int64) (*scanner, error) {
	f, ok := a[partKey(name)]
	switch {
	case !ok:
		return nil, fmt.Errorf("%s is missing from the archive", name)
	case f == nil:
		return nil, fmt.Errorf("%s is in the archive twice", name)
	case f.Flags&encryptedFlag != 0:
		return nil, fmt.Errorf("%s is encrypted", name)
	}
	r, err := f.Open() // It holds only memory, and needs no closing.
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, unexpectedEOF(err))
	}
	s := newScanner(r, name, scanBytes)
	switch {
	case !s.root():
		return nil, s.err
	case string(s.name) != root:
		return nil, fmt.Errorf("%s: %w <%s>", name, errOtherRoot, s.name)
	case a.size(name) > limit:
		return nil, fmt.Errorf("%s has more than %d bytes", name, limit)
	}
	return s, nil
}
