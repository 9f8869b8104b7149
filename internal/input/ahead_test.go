package input_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

// farFile is a file in memory that passes for one in S3, and tells of every read.
type farFile struct {
	inputtest.OneFile
	reads chan int64
}

func (farFile) Traits(string) store.Traits { return store.Traits{Remote: true} }

func (f farFile) ReadAt(ctx context.Context, o store.Object, p []byte, offset int64) error {
	f.reads <- offset
	return f.OneFile.ReadAt(ctx, o, p, offset)
}

func TestSmallRowGroupsAreFetchedAheadAndOnce(t *testing.T) {
	const groups = 3 * input.MaxChunksAhead
	var want, got []string
	random, letters := rand.NewChaCha8([32]byte{}), make([]byte, 40<<10) // No chunk lies in the tail, which is read as one.
	for range 2 * groups {
		_, _ = random.Read(letters)
		want = append(want, hex.EncodeToString(letters))
	}
	path := filepath.Join(t.TempDir(), "a.parquet")
	words := tables.Parse(t, "v", arrow.BinaryTypes.String, `["`+strings.Join(want, `","`)+`"]`)
	tables.Write(t, path, tables.Record(words), tables.Layout{GroupRows: 2})
	content, err := os.ReadFile(path)
	expect.NoError(t, err)
	near := inputtest.OneFile{Content: string(content)}
	d, err := describe.Describe(t.Context(), near, par.New(1), []store.Object{{Location: "s3://b/a.parquet", Size: int64(len(content))}}, request.Request{Shape: column.Text})
	expect.NoError(t, err)

	far, offsets := farFile{near, make(chan int64, 10*groups)}, map[int64]int{}
	expect.NoError(t, d.Read(t.Context(), far, stored.UnitRange{To: groups}, nil, func(b *input.Batch) error {
		for len(offsets) < min(b.Unit+input.MaxChunksAhead, groups) {
			select {
			case offset := <-far.reads:
				offsets[offset]++
			case <-time.After(time.Minute):
				return fmt.Errorf("only %d reads had begun at row group %d", len(offsets), b.Unit)
			}
		}
		for i := range b.Rows {
			got = append(got, string(b.Values.Row(i)))
		}
		return nil
	}))
	for len(far.reads) > 0 {
		offsets[<-far.reads]++
	}
	if most := slices.Max(slices.Collect(maps.Values(offsets))); most > 1 || !slices.Equal(got, want) {
		t.Errorf("a chunk was read %d times; got %d of %d values", most, len(got), len(want))
	}
}
