package input

import (
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/store"
)

// readAhead fetches the column chunks of the next few row groups. In S3 a small chunk takes longer to ask
// for than to decode.
type readAhead struct {
	source *store.Reader
	chunks []chunk // In the order of their groups.
	begun  int     // How many of them.
	bytes  int64   // Of those.
}

type chunk struct {
	group          int
	offset, length int64
}

const maxChunksAhead, maxBytesAhead = 16, 4 << 20

func (r parquetReader) readAhead(fields []datafile.Field, first, last int) *readAhead {
	a := &readAhead{source: r.source}
	for group := first; group <= last && r.source.Traits().Remote; group++ {
		for _, f := range fields {
			for _, leaf := range leaves(r.schemaField(f)) {
				meta := r.parquet.MetaData().RowGroups[group].Columns[leaf].MetaData
				c := chunk{group, meta.DataPageOffset, meta.TotalCompressedSize}
				if dictionary := meta.GetDictionaryPageOffset(); dictionary > 0 {
					c.offset = min(c.offset, dictionary)
				}
				if c.length > 0 && c.length <= maxBytesAhead {
					a.chunks = append(a.chunks, c)
				}
			}
		}
	}
	return a
}

// reach moves on to a row group.
func (a *readAhead) reach(group int) {
	for ; len(a.chunks) > 0 && a.chunks[0].group < group; a.chunks = a.chunks[1:] {
		if a.begun > 0 {
			a.source.Forget(a.chunks[0].offset)
			a.begun, a.bytes = a.begun-1, a.bytes-a.chunks[0].length
		}
	}
	for _, c := range a.chunks[a.begun:min(len(a.chunks), maxChunksAhead)] {
		if a.bytes+c.length > maxBytesAhead {
			return
		}
		a.source.Prefetch(c.offset, c.length)
		a.begun, a.bytes = a.begun+1, a.bytes+c.length
	}
}
