// Package quirks lets arrow-go read valid Parquet files that it would refuse or misread.
package quirks

import (
	"encoding/binary"

	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/pierrec/lz4/v4"
)

// The codecs are arrow-go's own global table. These two only read more than it did.
func init() {
	if snappy, err := compress.GetCodec(compress.Codecs.Snappy); err == nil {
		compress.RegisterCodec(compress.Codecs.Snappy, emptyAllowed{snappy})
	}
	if raw, err := compress.GetCodec(compress.Codecs.Lz4Raw); err == nil {
		compress.RegisterCodec(compress.Codecs.Lz4, hadoopLZ4{raw})
	}
}

// emptyAllowed takes the page of only nulls that Java's writer leaves without any compressed bytes.
type emptyAllowed struct{ compress.Codec }

func (c emptyAllowed) DecodeWithError(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	return compress.Decode(c.Codec, dst, src)
}

// hadoopLZ4 reads Spark's "lz4": blocks that each follow their two sizes. Some old writers gave the
// same name to one bare block.
type hadoopLZ4 struct{ compress.Codec }

func (c hadoopLZ4) DecodeWithError(dst, src []byte) ([]byte, error) {
	rest, filled := src, 0
	for len(rest) >= 8 {
		size, packed := int(binary.BigEndian.Uint32(rest)), int(binary.BigEndian.Uint32(rest[4:]))
		if packed > len(rest)-8 || size > len(dst)-filled {
			break
		}
		if n, err := lz4.UncompressBlock(rest[8:8+packed], dst[filled:filled+size]); err != nil || n != size {
			break
		}
		rest, filled = rest[8+packed:], filled+size
	}
	if len(rest) == 0 {
		return dst[:filled], nil
	}
	return compress.Decode(c.Codec, dst, src)
}
