package xlsx

import (
	"errors"
	"io"
	"slices"
	"sync"
)

const (
	// blockBytes is enough to make a request to S3 worth its delay.
	blockBytes = 1 << 20
	// keptBlocks covers the places that are read in turn: the directory, the small parts at either
	// end of the archive, and a sheet.
	keptBlocks = 4
)

// blockCache turns the many small reads of archive/zip into a few large ones.
type blockCache struct {
	source io.ReaderAt
	size   int64

	mu     sync.Mutex
	blocks []block // The one used last comes first.
}

type block struct {
	offset int64
	data   []byte
}

func (c *blockCache) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, errors.New("a part lies before the start of the file")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	done := 0
	for done < len(p) {
		if offset >= c.size {
			return done, io.EOF
		}
		within := offset % blockBytes
		data, err := c.load(offset - within)
		if err != nil {
			return done, err
		}
		n := copy(p[done:], data[within:])
		done += n
		offset += int64(n)
	}
	return done, nil
}

// load returns the block at an offset, reading it in place of the stalest one if need be.
func (c *blockCache) load(offset int64) ([]byte, error) {
	var b block
	if i := slices.IndexFunc(c.blocks, func(b block) bool { return b.offset == offset }); i >= 0 {
		b = c.blocks[i]
		c.blocks = slices.Delete(c.blocks, i, i+1)
	} else {
		if len(c.blocks) == keptBlocks {
			b = c.blocks[keptBlocks-1]
			c.blocks = c.blocks[:keptBlocks-1]
		}
		length := int(min(blockBytes, c.size-offset))
		b = block{offset, slices.Grow(b.data[:0], length)[:length]}
		if n, err := c.source.ReadAt(b.data, offset); n < length {
			return nil, unexpectedEOF(err)
		}
	}
	c.blocks = slices.Insert(c.blocks, 0, b)
	return b.data, nil
}

// unexpectedEOF keeps the error of a short read from passing for the end of a sheet.
func unexpectedEOF(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
