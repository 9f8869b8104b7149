package stream

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
)

// Restart is a place in a gzip file from which it can be decompressed: the start of a deflate block.
type Restart struct {
	Text   int64  // Its offset in what the file holds.
	Bit    int64  // Its offset in the file, in bits.
	Window []byte // The text before it, as far as a block may refer back.
}

// Gunzip decompresses the members of a gzip file, as package gzip does, and can note restarts or begin at one.
type Gunzip struct {
	Restarts []Restart

	file    *io.SectionReader
	source  *bufio.Reader
	member  io.Reader // Nil between two.
	spacing int64     // The bytes of the file between two restarts, or 0 to note none.
	text    int64     // Bytes so far.

	whole     bool // Whether the member is read from its start, so that its checksum can be checked.
	crc, size uint32
}

// NewGunzip reads a file from its start, and notes restarts that are about the given bytes apart.
func NewGunzip(file *io.SectionReader, bufferSize int, spacing int64) *Gunzip {
	return &Gunzip{file: file, source: bufio.NewReaderSize(file, bufferSize), spacing: spacing}
}

// ResumeGunzip reads a file from a restart on.
func ResumeGunzip(file *io.SectionReader, bufferSize int, at Restart) (*Gunzip, error) {
	g := NewGunzip(file, bufferSize, 0)
	if _, err := file.Seek(at.Bit/8, io.SeekStart); err != nil {
		return nil, err
	}
	g.member = flate.NewReaderOpts(g.source, flate.WithResumeFrom(flate.InflateCheckpoint{BitOffset: uint8(at.Bit % 8), Window: at.Window}))
	return g, nil
}

func (g *Gunzip) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if g.member == nil {
			if err := g.beginMember(); err != nil {
				return 0, err
			}
		}
		n, err = g.member.Read(p)
		g.text += int64(n)
		g.crc, g.size = crc32.Update(g.crc, crc32.IEEETable, p[:n]), g.size+uint32(n)
		if errors.Is(err, io.EOF) {
			err = g.endMember()
		}
	}
	return n, err
}

func (g *Gunzip) beginMember() error {
	if _, err := gzip.NewReader(g.source); err != nil { // It takes only the header, or finds the end of the file.
		return err
	}
	read, err := g.file.Seek(0, io.SeekCurrent)
	start, text := read-int64(g.source.Buffered()), g.text
	var options []flate.ReaderOpt
	if g.spacing > 0 {
		options = append(options, flate.WithEobCallback(func(c flate.InflateCheckpoint) {
			if !c.Final {
				g.note(Restart{Text: text + c.UncompressedOffset, Bit: 8*(start+c.CompressedOffset) + int64(c.BitOffset), Window: c.Window})
			}
		}))
	}
	g.member, g.whole, g.crc, g.size = flate.NewReaderOpts(g.source, options...), true, 0, 0
	if g.spacing > 0 {
		g.note(Restart{Text: text, Bit: 8 * start})
	}
	return err
}

func (g *Gunzip) note(r Restart) {
	if r.Bit/8 >= g.spacing*int64(len(g.Restarts)+1) {
		r.Window = slices.Clone(r.Window)
		g.Restarts = append(g.Restarts, r)
	}
}

func (g *Gunzip) endMember() error {
	var trailer [8]byte
	if _, err := io.ReadFull(g.source, trailer[:]); errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	g.member = nil
	if g.whole && (binary.LittleEndian.Uint32(trailer[:]) != g.crc || binary.LittleEndian.Uint32(trailer[4:]) != g.size) {
		return gzip.ErrChecksum
	}
	return nil
}
