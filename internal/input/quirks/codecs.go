// Package quirks lets arrow-go read valid Parquet files that it would refuse or misread, and keeps from
// it the damaged ones on which it would run out of memory.
package quirks

import (
	"encoding/binary"
	"errors"
	"sync"

	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// The codecs are arrow-go's own global table. These replace only the decoding of a page, for which
// arrow-go passes a dst of the size that the page's header gives.
func init() {
	if codec, err := compress.GetCodec(compress.Codecs.Snappy); err == nil {
		compress.RegisterCodec(compress.Codecs.Snappy, boundedSnappy{codec})
	}
	if codec, err := compress.GetCodec(compress.Codecs.Zstd); err == nil {
		compress.RegisterCodec(compress.Codecs.Zstd, boundedZstd{codec})
	}
	if raw, err := compress.GetCodec(compress.Codecs.Lz4Raw); err == nil {
		compress.RegisterCodec(compress.Codecs.Lz4, hadoopLZ4{raw})
	}
}

// boundedSnappy does not allocate the up to 4 GiB that a damaged page says it holds. It also takes the
// page of only nulls that Java's writer leaves without any compressed bytes.
type boundedSnappy struct{ compress.Codec }

func (c boundedSnappy) DecodeWithError(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	if size, err := snappy.DecodedLen(src); err == nil && size > len(dst) {
		return nil, errors.New("a page holds more than its header says")
	}
	return compress.Decode(c.Codec, dst, src)
}

// boundedZstd does not allocate the up to 64 GiB that a damaged page says it holds.
type boundedZstd struct{ compress.Codec }

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true))
})

func (boundedZstd) DecodeWithError(dst, src []byte) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(src, dst[:0])
}

// hadoopLZ4 reads Spark's "lz4", which is in Hadoop's framing. Some old writers gave the same name to
// one bare LZ4 block.
type hadoopLZ4 struct{ compress.Codec }

func (c hadoopLZ4) DecodeWithError(dst, src []byte) ([]byte, error) {
	if size, ok := decodeHadoop(dst, src); ok {
		return dst[:size], nil
	}
	return compress.Decode(c.Codec, dst, src)
}

// decodeHadoop reads blocks that each have their decompressed size, and then as many chunks as make up
// that size: more than one if the writer was given more than its buffer holds. A chunk is its
// compressed size and a bare LZ4 block.
func decodeHadoop(dst, src []byte) (filled int, ok bool) {
	for len(src) > 0 {
		var size int
		size, src, ok = cutSize(src)
		if !ok || size > len(dst)-filled {
			return 0, false
		}
		end := filled + size
		// Hadoop may end with an empty block that has no chunk. Arrow's C++ gives an empty block one.
		for more := size > 0 || len(src) > 0; more; more = filled < end {
			size, src, ok = cutSize(src)
			if !ok || size > len(src) {
				return 0, false
			}
			n, err := lz4.UncompressBlock(src[:size], dst[filled:end])
			if err != nil {
				return 0, false
			}
			src = src[size:]
			filled += n
		}
	}
	return filled, true
}

// cutSize splits off a big-endian uint32.
func cutSize(data []byte) (size int, rest []byte, ok bool) {
	const sizeBytes = 4
	if len(data) < sizeBytes {
		return 0, nil, false
	}
	return int(binary.BigEndian.Uint32(data)), data[sizeBytes:], true
}
