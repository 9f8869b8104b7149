// Package damage helps to test the readers of binary files on damaged ones.
package damage

import (
	"encoding/binary"
	"iter"
	"math"
	"os"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/jointest"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// Seed returns the bytes that [tables.Write] saves in a file with the given extension.
func Seed(t testing.TB, extension string, layout tables.Layout, columns ...tables.Column) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "seed"+extension)
	tables.Write(t, path, tables.Record(columns...), layout)
	file, err := os.ReadFile(path)
	expect.NoError(t, err)
	return file
}

// DictionaryOf returns the type of dictionary-encoded values.
func DictionaryOf(values arrow.DataType) arrow.DataType {
	return &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: values}
}

// Variants yields copies of a file that are each damaged in one place, with the offset of that place.
// There it flips the lowest bit, or writes the largest int32, as four bytes or as Thrift's zigzag
// varint: sizes and counts are where damage does most harm.
//
// The places are step bytes apart, which should be odd so as to meet every byte of aligned numbers.
// SPJOIN_TRIALS divides the step.
func Variants(file []byte, step int) iter.Seq2[int, []byte] {
	fixed := binary.LittleEndian.AppendUint32(nil, math.MaxInt32)
	varint := binary.AppendVarint(nil, math.MaxInt32)
	return func(yield func(int, []byte) bool) {
		for offset := 0; offset < len(file); offset += max(step/jointest.Trials(1), 1) {
			for _, patch := range [][]byte{{file[offset] ^ 1}, fixed, varint} {
				variant := slices.Clone(file)
				copy(variant[offset:], patch)
				if !yield(offset, variant) {
					return
				}
			}
		}
	}
}

// maxAllocation leaves room for a Parquet page of the 256 MiB that a header may always claim, and
// is below the 2 GiB that a damaged int32 can ask for.
const maxAllocation = 1 << 30

// LimitAllocation runs read, which reads a small file, and fails the test if it allocates a great deal.
func LimitAllocation(t testing.TB, read func()) {
	t.Helper()
	before := allocated()
	read()
	if bytes := allocated() - before; bytes > maxAllocation {
		t.Errorf("reading allocated %d MiB", bytes>>20)
	}
}

func allocated() uint64 {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}
