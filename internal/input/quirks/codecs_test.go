package quirks

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/pierrec/lz4/v4"

	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func decode(t testing.TB, compression compress.Compression, size int, page []byte) ([]byte, error) {
	codec, err := compress.GetCodec(compression)
	expect.NoError(t, err)
	return compress.Decode(codec, make([]byte, size), page)
}

func TestHadoopBlocksOfSeveralChunks(t *testing.T) {
	const (
		ab, c = "\x00\x00\x00\x03\x20ab", "\x00\x00\x00\x02\x10c" // Chunks.
		empty = "\x00\x00\x00\x00"
	)
	for name, page := range map[string]string{
		"two chunks":                  "\x00\x00\x00\x03" + ab + c,
		"then an empty block":         "\x00\x00\x00\x03" + ab + c + empty,
		"an empty block with a chunk": empty + "\x00\x00\x00\x01\x00" + "\x00\x00\x00\x03" + ab + c,
		"two blocks":                  "\x00\x00\x00\x02" + ab + "\x00\x00\x00\x01" + c,
	} {
		if got, err := decode(t, compress.Codecs.Lz4, 3, []byte(page)); string(got) != "abc" {
			t.Errorf("%s: got %q, error %v", name, got, err)
		}
	}
	for name, page := range map[string]string{
		"a chunk is missing":      "\x00\x00\x00\x03" + ab,
		"a chunk passes its end":  "\x00\x00\x00\x03" + ab + ab,
		"a block passes the page": "\x00\x00\x00\x04" + ab + ab,
	} {
		if got, err := decode(t, compress.Codecs.Lz4, 3, []byte(page)); err == nil {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

// hadoopPage compresses content in blocks and chunks of the given decompressed sizes.
func hadoopPage(t testing.TB, content []byte, blockSize, chunkSize int) (page []byte) {
	for block := range slices.Chunk(content, blockSize) {
		page = binary.BigEndian.AppendUint32(page, uint32(len(block)))
		for chunk := range slices.Chunk(block, chunkSize) {
			packed := make([]byte, lz4.CompressBlockBound(len(chunk)))
			n, err := lz4.CompressBlock(chunk, packed, nil)
			expect.NoError(t, err)
			page = append(binary.BigEndian.AppendUint32(page, uint32(n)), packed[:n]...)
		}
	}
	return page
}

// FuzzHadoopLZ4 takes its bytes both as a page, which may be refused, and as what a page holds.
func FuzzHadoopLZ4(f *testing.F) {
	content := bytes.Repeat([]byte("abcabd"), 40)
	f.Add(content, uint8(100), uint8(30))
	f.Add(hadoopPage(f, content, 100, 30), uint8(len(content)), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, blockSize, chunkSize uint8) {
		if got, _ := decode(t, compress.Codecs.Lz4, int(blockSize), data); len(got) > int(blockSize) {
			t.Errorf("got %d bytes from a page of %d", len(got), blockSize)
		}
		page := hadoopPage(t, data, int(blockSize)+1, int(chunkSize)+1)
		if got, err := decode(t, compress.Codecs.Lz4, len(data), page); err != nil || !bytes.Equal(got, data) {
			t.Errorf("got %q, error %v", got, err)
		}
	})
}

func TestAPageCannotAskForMoreThanItsHeaderSays(t *testing.T) {
	const zstdHeader = "\x28\xb5\x2f\xfd\x80\x00" // The content's size follows, in four bytes.
	const zstdBlock = "\x19\x00\x00abc"
	for compression, pageOf := range map[compress.Compression]func(size uint32) []byte{
		compress.Codecs.Snappy: func(size uint32) []byte { return append(binary.AppendUvarint(nil, uint64(size)), "\x08abc"...) },
		compress.Codecs.Zstd: func(size uint32) []byte {
			return append(binary.LittleEndian.AppendUint32([]byte(zstdHeader), size), zstdBlock...)
		},
	} {
		if got, err := decode(t, compression, 3, pageOf(3)); string(got) != "abc" {
			t.Errorf("%s: got %q, error %v", compression, got, err)
		}
		damage.LimitAllocation(t, func() {
			if _, err := decode(t, compression, 3, pageOf(math.MaxInt32)); err == nil {
				t.Errorf("%s: no error", compression)
			}
		})
	}
}
