package quirks

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func section(file []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
}

func open(file []byte) (*pqarrow.FileReader, error) {
	return Open(section(file), *parquet.NewReaderProperties(nil), pqarrow.ArrowReadProperties{})
}

// withFooter returns a file of nothing but a footer.
func withFooter(footer []byte) []byte {
	return slices.Concat([]byte("PAR1"), footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte("PAR1"))
}

func seedFooter(t testing.TB) []byte {
	file := damage.Seed(t, ".parquet", tables.Layout{GroupRows: 2},
		tables.Parse(t, "hash", &arrow.FixedSizeBinaryType{ByteWidth: 3}, `["YWJj", null, "ZGVm"]`),
		tables.Parse(t, "words", arrow.ListOf(arrow.BinaryTypes.String), `[["a", "b"], [], ["c"]]`))
	f, err := readFooter(section(file))
	expect.NoError(t, err)
	return f.data
}

func TestAFooterThatContradictsItselfIsRefused(t *testing.T) {
	for want, change := range map[string]func(*metadata.FileMetaData){
		"has 2147483647 children":    func(m *metadata.FileMetaData) { *m.FileMetaData.Schema[0].NumChildren = math.MaxInt32 },
		"values of 2147483647 bytes": func(m *metadata.FileMetaData) { *m.FileMetaData.Schema[1].TypeLength = math.MaxInt32 },
		"1 columns, but the schema":  func(m *metadata.FileMetaData) { m.RowGroups[1].Columns = m.RowGroups[1].Columns[:1] },
		"has no metadata":            func(m *metadata.FileMetaData) { m.RowGroups[0].Columns[1].MetaData = nil },
		"has the size -1":            func(m *metadata.FileMetaData) { m.RowGroups[0].Columns[0].MetaData.NumValues = -1 },
		"it has 9 rows":              func(m *metadata.FileMetaData) { m.RowGroups[0].NumRows = 9 },
		"row groups have 2 rows":     func(m *metadata.FileMetaData) { m.RowGroups[0].NumRows = 1 },
		"nested more than": func(m *metadata.FileMetaData) {
			const list = 2 // A group with one child.
			elements := m.FileMetaData.Schema
			m.FileMetaData.Schema = slices.Insert(elements, list, slices.Repeat(elements[list:list+1], maxSchemaDepth)...)
		},
		"its Arrow schema": func(m *metadata.FileMetaData) {
			*m.KeyValueMetadata()[0].Value = base64.StdEncoding.EncodeToString([]byte("\xff\xff\xff\xff\x04\x00\x00\x00\xff\xff\xff\x7f"))
		},
	} {
		meta, err := metadata.NewFileMetaData(seedFooter(t), nil)
		expect.NoError(t, err)
		change(meta)
		footer, err := meta.Serialize(t.Context())
		expect.NoError(t, err)
		if _, err := open(withFooter(footer)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

// plainFooter reads a footer without its newer logical types.
func plainFooter(file *io.SectionReader) (*metadata.FileMetaData, error) {
	f, err := readFooter(file)
	if err != nil {
		return nil, err
	}
	return decodeFooter(f.plain(), file.Size())
}

// FuzzFooter checks that dropping logical types leaves the rest of a footer as it was.
func FuzzFooter(f *testing.F) {
	known := seedFooter(f)
	// STRING, member 1 of its union, becomes member 60.
	unknown := bytes.Replace(known, []byte("\x1c\x00\x00\x00"), []byte("\x0c\x78\x00\x00\x00"), 1)
	if footer, err := readFooter(section(withFooter(unknown))); err != nil || len(footer.newerTypes) != 1 {
		f.Fatalf("the seed has no unknown type; error %v", err)
	}
	f.Add(known)
	f.Add(unknown)
	f.Fuzz(func(t *testing.T, footer []byte) {
		damage.LimitAllocation(t, func() {
			plain, plainErr := plainFooter(section(withFooter(footer)))
			opened, err := open(withFooter(footer))
			if both := errors.Join(plainErr, err); errors.Is(both, fault.ErrInternal) {
				t.Fatal(both)
			} else if both != nil {
				return
			}
			meta := opened.ParquetReader().MetaData()
			if plain.NumRows != meta.NumRows || len(plain.RowGroups) != len(meta.RowGroups) {
				t.Fatalf("%d rows in %d groups, want %d in %d", plain.NumRows, len(plain.RowGroups), meta.NumRows, len(meta.RowGroups))
			}
			for i, group := range plain.RowGroups {
				if !group.Equals(meta.RowGroups[i]) {
					t.Errorf("row group %d is %v, want %v", i, group, meta.RowGroups[i])
				}
			}
		})
	})
}
