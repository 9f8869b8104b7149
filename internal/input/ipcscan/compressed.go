package ipcscan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// arrow-go allocates as much as a compressed buffer says it holds. That is taken on trust if it is
// small, or no more than most data shrinks by. Any other buffer is decompressed once just to count.
const trustedSize, trustedRatio = 64 << 20, 16

// storedAsIs is the size that marks a buffer which its writer left uncompressed.
const storedAsIs = -1

var errCompressed = errors.New("a compressed buffer does not hold as much as it says")

// decompressedSize returns the size that begins a compressed buffer, if it is safe to allocate.
func decompressedSize(codec uint8, buffer []byte) (int64, error) {
	if codec != codecLZ4 && codec != codecZstd {
		return 0, fmt.Errorf("it is compressed with the unknown codec %d", codec)
	}
	if len(buffer) < wordSize {
		return 0, errCompressed
	}
	size, frames := int64(binary.LittleEndian.Uint64(buffer)), buffer[wordSize:]
	switch {
	case size == storedAsIs:
		return int64(len(frames)), nil
	case size < 0:
		return 0, errCompressed
	case size <= max(trustedSize, trustedRatio*int64(len(frames))):
		return size, nil
	}
	var content io.Reader = lz4.NewReader(bytes.NewReader(frames))
	if codec == codecZstd {
		decoder, err := zstd.NewReader(bytes.NewReader(frames), zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true))
		if err != nil {
			return 0, err
		}
		defer decoder.Close()
		content = decoder
	}
	if _, err := io.CopyN(io.Discard, content, size); err != nil {
		return 0, errCompressed
	}
	return size, nil
}
