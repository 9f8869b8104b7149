package ipcscan

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/testkit/damage"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

const (
	seedRows   = 3
	allColumns = 1<<8 - 1
	maxRows    = 64 // That are compared of a record batch. One of only nulls may claim billions.
)

// seeds are files and streams with every layout of buffers among their columns.
func seeds(t testing.TB) (files [][]byte) {
	text, number := arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int16
	members := []arrow.Field{{Name: "n", Type: number, Nullable: true}, {Name: "s", Type: text, Nullable: true}}
	const lists, texts, unions = "[[1, 2], null, [3, null]]", `["a text too long to lie inline", null, "b"]`, `[[0, 7], [1, "x"], [0, 8]]`
	parse := func(kind arrow.DataType, json string) tables.Column { return tables.Parse(t, kind.Name(), kind, json) }
	for i, columns := range [][]tables.Column{
		{parse(text, texts), parse(arrow.ListOf(number), lists), parse(arrow.FixedWidthTypes.Boolean, "[true, null, false]")},
		{parse(arrow.BinaryTypes.StringView, texts), parse(arrow.FixedSizeListOf(2, number), lists), parse(arrow.Null, "[null, null, null]")},
		{parse(damage.DictionaryOf(text), texts), parse(arrow.ListOf(damage.DictionaryOf(number)), lists)},
		{parse(arrow.MapOf(text, number), `[[{"key": "k", "value": 1}], [], null]`), parse(arrow.BinaryTypes.LargeString, texts), parse(arrow.ListOf(arrow.Null), "[[null], [], null]")},
		{parse(arrow.DenseUnionOf(members, []int8{0, 1}), unions), parse(arrow.LargeListOf(number), lists)},
		{parse(arrow.SparseUnionOf(members, []int8{0, 1}), unions), parse(&arrow.Decimal128Type{Precision: 5, Scale: 2}, `["1.25", null, "-3"]`)},
		{parse(arrow.RunEndEncodedOf(number, text), `["a", "a", "b"]`), parse(arrow.ListViewOf(number), lists)},
	} {
		options := [][]ipc.Option{{ipc.WithZstd()}, {ipc.WithLZ4()}, {ipc.WithDictionaryDeltas(true)}}[i%3]
		inBatches := tables.Layout{GroupRows: 2, IPC: options}
		if id := columns[0].Array.DataType().ID(); arrow.IsUnion(id) || id == arrow.RUN_END_ENCODED {
			inBatches.GroupRows = 0 // arrow-go cannot write slices of all of these.
		}
		files = append(files, damage.Seed(t, ".arrow", tables.Layout{}, columns...), damage.Seed(t, ".arrows", inBatches, columns...))
	}
	return files
}

// spell returns a line for each of a record batch's first rows, with the given columns. It visits every
// value, and so panics on an array that is not valid.
func spell(record arrow.RecordBatch, columns []int) (lines []string) {
	for row := range int(min(record.NumRows(), maxRows)) {
		var cells []string
		for _, i := range columns {
			cells = append(cells, spellValue(record.Column(i), row))
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines
}

func spellValue(a arrow.Array, i int) string {
	if a.IsNull(i) {
		return "null"
	}
	var parts []string
	switch a := a.(type) {
	case *array.Dictionary:
		return spellValue(a.Dictionary(), a.GetValueIndex(i))
	case array.ListLike:
		start, end := a.ValueOffsets(i)
		for k := start; k < min(end, start+maxRows); k++ {
			parts = append(parts, spellValue(a.ListValues(), int(k)))
		}
	case *array.Struct:
		for k := range a.NumField() {
			parts = append(parts, spellValue(a.Field(k), i))
		}
	case *array.SparseUnion:
		return spellValue(a.Field(a.ChildID(i)), i)
	case *array.DenseUnion:
		return spellValue(a.Field(a.ChildID(i)), int(a.ValueOffset(i)))
	case *array.RunEndEncoded:
		return spellValue(a.Values(), a.GetPhysicalIndex(i))
	default:
		if fixed, ok := a.DataType().(arrow.FixedWidthDataType); ok && a.DataType().ID() != arrow.BOOL {
			return fmt.Sprintf("%x", a.Data().Buffers()[1].Bytes()[(a.Data().Offset()+i)*fixed.Bytes():][:fixed.Bytes()])
		}
		return a.ValueStr(i)
	}
	return fmt.Sprint(parts)
}

// scan reads the columns whose bits are set in chosen.
func scan(content []byte, chosen uint8) (lines []string, columns []int, err error) {
	const ahead = 64 // Some reads are smaller than this, and some larger.
	f, err := Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), ahead)
	if err != nil {
		return nil, nil, err
	}
	var places []int
	for i := range f.Names() {
		if chosen>>(i%8)&1 == 1 {
			places = append(places, len(columns))
			columns = append(columns, i)
		}
	}
	r, err := f.Read(columns, f.Batches)
	if err != nil {
		return nil, nil, err
	}
	for r.Next() {
		lines = append(lines, spell(r.RecordBatch(), places)...)
	}
	return lines, columns, r.Err()
}

// readWhole reads with arrow-go alone. That is safe only once scan has taken every column.
func readWhole(content []byte, columns []int) (lines []string, err error) {
	defer fault.RecoverDecoder(&err)
	var next func() (arrow.RecordBatch, error)
	if bytes.HasPrefix(content, []byte(fileMagic)) {
		r, err := ipc.NewFileReader(bytes.NewReader(content))
		if err != nil {
			return nil, err
		}
		next = r.Read
	} else {
		r, err := ipc.NewReader(bytes.NewReader(content))
		if err != nil {
			return nil, err
		}
		next = r.Read
	}
	for {
		record, err := next()
		if errors.Is(err, io.EOF) {
			return lines, nil
		} else if err != nil {
			return nil, err
		}
		lines = append(lines, spell(record, columns)...)
	}
}

// hasOddMetadata reports whether a message's own keys and values are damaged. This package passes over
// those, but arrow-go alone would allocate for their number.
func hasOddMetadata(content []byte) bool {
	const messageMetadata = 4
	f, _ := Open(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), 0)
	p := projection{file: f, offset: f.afterSchema, recordBlocks: f.Batches}
	for m, err := p.next(); err == nil; m, err = p.next() {
		message := root(m.header.data)
		checkMetadata(message, messageMetadata)
		if message.err != nil {
			return true
		}
	}
	return false
}

// compare checks that what scan accepts is what arrow-go reads, unless arrow-go refuses something that
// scan has no need of. It returns the number of rows that were compared.
func compare(t *testing.T, content []byte, chosen uint8) (rows int) {
	damage.LimitAllocation(t, func() {
		got, columns, err := scan(content, chosen)
		_, _, wholeErr := scan(content, allColumns)
		if both := errors.Join(err, wholeErr); errors.Is(both, fault.ErrInternal) {
			t.Fatal(both)
		}
		if wholeErr != nil || hasOddMetadata(content) {
			return
		}
		if err != nil {
			t.Fatalf("all columns can be read, but not some of them: %v", err)
		}
		want, err := readWhole(content, columns)
		if err != nil {
			return
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, but arrow-go has %q", got, want)
		}
		rows = len(got)
	})
	return rows
}

func TestAnyColumnsAreReadAsArrowDoes(t *testing.T) {
	for i, seed := range seeds(t) {
		for chosen := range uint8(8) {
			if rows := compare(t, seed, chosen); rows != seedRows {
				t.Errorf("seed %d, columns %03b: %d rows were compared", i, chosen, rows)
			}
		}
	}
}

func TestDamageIsRefusedOrReadAsArrowDoes(t *testing.T) {
	for _, seed := range seeds(t) {
		for offset, variant := range damage.Variants(seed, 7) {
			compare(t, variant, uint8(offset))
		}
	}
}

func FuzzReader(f *testing.F) {
	for i, seed := range seeds(f) {
		f.Add(seed, uint8(i%3+1))
	}
	f.Fuzz(func(t *testing.T, content []byte, chosen uint8) { compare(t, content, chosen) })
}

func TestTextThatIsNotUTF8IsLeftToTheCaller(t *testing.T) {
	for _, kind := range []arrow.DataType{arrow.BinaryTypes.String, arrow.BinaryTypes.LargeString, arrow.BinaryTypes.StringView, damage.DictionaryOf(arrow.BinaryTypes.String)} {
		content := damage.Seed(t, ".arrows", tables.Layout{}, tables.Parse(t, "v", kind, `["K?ln"]`))
		got, _, err := scan(bytes.Replace(content, []byte("K?ln"), []byte("K\xf6ln"), 1), allColumns)
		if err != nil || !slices.Equal(got, []string{"K\xf6ln"}) {
			t.Errorf("%s: got %q, error %v", kind, got, err)
		}
	}
}

func TestAGrowingDictionaryIsCheckedAgain(t *testing.T) {
	kind := damage.DictionaryOf(arrow.BinaryTypes.String)
	first, second := tables.Record(tables.Parse(t, "v", kind, `["a"]`)), tables.Record(tables.Parse(t, "v", kind, `["a", "bcd", "ef"]`))
	for _, deltas := range []bool{false, true} {
		var stream bytes.Buffer
		w := ipc.NewWriter(&stream, ipc.WithSchema(first.Schema()), ipc.WithDictionaryDeltas(deltas))
		expect.NoError(t, errors.Join(w.Write(first), w.Write(second), w.Close()))
		if got, _, err := scan(stream.Bytes(), allColumns); err != nil || !slices.Equal(got, []string{"a", "a", "bcd", "ef"}) {
			t.Errorf("deltas %v: got %q, error %v", deltas, got, err)
		}
		// The offset at which "ef" begins moves past the one at which it ends.
		offsets := map[bool]string{false: "\x04\x00\x00\x00\x06\x00\x00\x00", true: "\x03\x00\x00\x00\x05\x00\x00\x00"}[deltas]
		damaged := slices.Clone(stream.Bytes())
		damaged[bytes.LastIndex(damaged, []byte(offsets))] = 100
		if got, _, err := scan(damaged, allColumns); err == nil {
			t.Errorf("deltas %v: got %q from a damaged dictionary", deltas, got)
		}
	}
}

func TestABufferThatShrankALotIsCounted(t *testing.T) {
	const size = trustedSize + wordSize
	data := array.NewData(arrow.PrimitiveTypes.Uint8, size, []*memory.Buffer{nil, memory.NewBufferBytes(make([]byte, size))}, nil, 0, 0)
	for _, option := range []ipc.Option{ipc.WithLZ4(), ipc.WithZstd()} {
		content := damage.Seed(t, ".arrows", tables.Layout{IPC: []ipc.Option{option}}, tables.Column{Name: "zeros", Array: array.MakeFromData(data)})
		if got, _, err := scan(content, allColumns); err != nil || len(got) != maxRows {
			t.Errorf("got %d rows, error %v", len(got), err)
		}
		at := bytes.LastIndex(content, binary.LittleEndian.AppendUint64(nil, size))
		binary.LittleEndian.PutUint64(content[at:], 1<<40)
		if _, _, err := scan(content, allColumns); !errors.Is(err, errCompressed) {
			t.Errorf("got the error %v", err)
		}
	}
}

// buggySource panics once it is told to.
type buggySource struct {
	*bytes.Reader
	panics bool
}

func (s *buggySource) ReadAt(p []byte, offset int64) (int, error) {
	if s.panics {
		panic("a bug")
	}
	return s.Reader.ReadAt(p, offset)
}

func TestArrowDoesNotHideOurOwnPanic(t *testing.T) {
	source := &buggySource{Reader: bytes.NewReader(seeds(t)[0])}
	f, err := Open(io.NewSectionReader(source, 0, source.Size()), 0)
	expect.NoError(t, err)
	r, err := f.Read([]int{0}, f.Batches)
	expect.NoError(t, err)
	source.panics = true
	if r.Next() || !errors.Is(r.Err(), fault.ErrInternal) {
		t.Errorf("got the error %v", r.Err())
	}
}
