package delta

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
	parquetfile "github.com/apache/arrow-go/v18/parquet/file"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

const (
	plainProtocol = `{"protocol":{"minReaderVersion":1}}`
	plainMetadata = `{"metaData":{"format":{"provider":"parquet"}}}`
	created       = plainProtocol + "\n" + plainMetadata + "\n"
	vector        = `"deletionVector":{"storageType":"u","pathOrInlineDv":"abc","offset":1}`
)

func add(path string) string    { return fmt.Sprintf(`{"add":{"path":%q}}`, path) + "\n" }
func remove(path string) string { return fmt.Sprintf(`{"remove":{"path":%q}}`, path) + "\n" }

// logFiles holds actions as JSON Lines, by file name. Versions in the names are not padded.
type logFiles map[string]string

// writeCheckpoint saves actions as Parquet, in several row groups.
func writeCheckpoint(t testing.TB, path, actions string) {
	text := arrow.BinaryTypes.String
	field := func(name string, kind arrow.DataType) arrow.Field {
		return arrow.Field{Name: name, Type: kind, Nullable: true}
	}
	// Arrow's JSON spells a map as a list of keys and values.
	pairs := arrow.MapOf(text, text)
	file := arrow.StructOf(field("path", text), field("stats", text), field("partitionValues", pairs), field("deletionVector",
		arrow.StructOf(field("storageType", text), field("pathOrInlineDv", text), field("offset", arrow.PrimitiveTypes.Int32))))
	schema := arrow.NewSchema([]arrow.Field{
		field("add", file), field("remove", file), field("sidecar", arrow.StructOf(field("path", text))),
		field("metaData", arrow.StructOf(field("format", arrow.StructOf(field("provider", text))), field("configuration", pairs))),
		field("protocol", arrow.StructOf(field("minReaderVersion", arrow.PrimitiveTypes.Int32), field("readerFeatures", arrow.ListOf(text)))),
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(actions), array.WithMultipleDocs())
	expect.NoError(t, err)
	tables.Write(t, path, record, tables.Layout{GroupRows: 3})
}

func writeLog(t testing.TB, files logFiles) (table string) {
	table = filepath.ToSlash(t.TempDir())
	for name, actions := range files {
		if version, _, _ := strings.Cut(name, "."); !strings.HasPrefix(name, "_") {
			name = strings.Repeat("0", versionDigits-len(version)) + name
		}
		path := table + "/" + LogFolder + "/" + name
		if strings.HasSuffix(name, ".parquet") {
			writeCheckpoint(t, path, actions)
		} else {
			expect.NoError(t, store.Put(t.Context(), store.Disk{Scratch: table}, path, store.Replace, []byte(actions)))
		}
	}
	return table
}

// liveFiles returns the version and the names, or the first refusal.
func liveFiles(t *testing.T, table string) (string, error) {
	st := store.Disk{}
	var log []store.Object
	for object, err := range st.List(t.Context(), store.Join(table, LogFolder), 1) {
		expect.NoError(t, err)
		log = append(log, object)
	}
	snapshot, err := Read(t.Context(), st, table, log)
	text := fmt.Sprintf("%d:", snapshot.Version)
	for _, file := range snapshot.Files {
		if err := snapshot.Check(file); err != nil {
			return "", err
		}
		text += " " + file.Name
	}
	return text, err
}

func TestLiveFiles(t *testing.T) {
	long := logFiles{"0.json": created + add("f0")}
	for version := 1; version <= 2*commitsAtOnce; version++ {
		long[fmt.Sprint(version, ".json")] = remove(fmt.Sprint("f", version-1)) + add(fmt.Sprint("f", version))
	}
	for name, c := range map[string]struct {
		log  logFiles
		want string
	}{
		"overwrite":    {logFiles{"0.json": created + add("b") + add("a"), "1.json": remove("b") + add("c"), "1.crc": "x"}, "1: a c"},
		"restore":      {logFiles{"0.json": created + add("a"), "1.json": remove("a"), "2.json": add("a")}, "2: a"},
		"none left":    {logFiles{"0.json": created + add("a"), "1.json": remove("a")}, "1:"},
		"many commits": {long, "32: f32"},
		"escapes":      {logFiles{"0.json": created + add("a%20b+%2525") + add("%63") + add("t=1:2/d"), "1.json": remove("c")}, "1: a b+%25 t=1:2/d"},
		"partitions": {logFiles{"0.json": created + `{"add":{"path":"k=a%252Fb/n=__HIVE_DEFAULT_PARTITION__/t=2020-01-02%2003%253A04%253A05/a",
			"partitionValues":{"k":"a/b","n":null,"t":"2020-01-02T03:04:05.000000Z"}}}`},
			"0: k=a%2Fb/n=__HIVE_DEFAULT_PARTITION__/t=2020-01-02 03%3A04%3A05/a"},
		"cleaned log": {logFiles{"2.json": add("old"), "4.checkpoint.parquet": created + add("old"),
			"7.checkpoint.parquet": add("a") + created + remove("a") + add("b"), "8.json": remove("b") + add("c")}, "8: a c"},
		"parts": {logFiles{"5.checkpoint.01.02.parquet": add("a") + add("b"), "5.checkpoint.02.02.parquet": created + add("c")}, "5: a b c"},
		"unfinished checkpoint": {logFiles{"0.json": created + add("a"), "1.json": add("b"),
			"1.checkpoint.01.02.parquet": created + add("a")}, "1: a b"},
		"V2 in JSON": {logFiles{"3.checkpoint.uuid.json": created + `{"sidecar":{"path":"s%201.parquet"}}`, "_sidecars/s 1.parquet": add("a")}, "3: a"},
		"V2 in Parquet": {logFiles{"3.checkpoint.uuid.parquet": created + `{"sidecar":{"path":"s.parquet"}}`,
			"_sidecars/s.parquet": add("a"), "_sidecars/old.parquet": add("old")}, "3: a"},
		"purged vector": {logFiles{"0.checkpoint.parquet": plainMetadata + `{"protocol":{"minReaderVersion":3,"readerFeatures":["deletionVectors"]}}
			{"add":{"path":"a",` + vector + `}}`, "1.json": add("a") + `{"remove":{"path":"a",` + vector + `}}`}, "1: a"},
		"overwritten clone": {logFiles{"0.json": created + add("s3://b/a"), "1.json": remove("s3://b/a") + add("b")}, "1: b"},
	} {
		if got, err := liveFiles(t, writeLog(t, c.log)); got != c.want || err != nil {
			t.Errorf("%s: got %q, error %v; want %q", name, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const features = `{"protocol":{"minReaderVersion":3,"readerFeatures":["timestampNtz","catalogManaged"]}}`
	for want, logs := range map[string][]logFiles{
		"version 1 is missing": {
			{"0.json": created, "2.json": add("a")},
			{"0.json": created, "1.checkpoint.02.02.parquet": add("a")},
			{"0.json": created, "0.1.compacted.json": add("a")},
		},
		"version 0 is missing": {{"1.json": created}},
		"no commit":            {{"_last_checkpoint": "{}"}},
		"unexpected EOF":       {{"0.json": created + `{"add":{"pa`}},
		"is empty":             {{"0.json": created, "1.json": ""}},
		"not a valid path":     {{"0.json": created + add("100%")}},
		"protocol or metadata": {{"0.json": plainProtocol + add("a")}},
		"sidecar s.parquet":    {{"0.checkpoint.uuid.json": created + `{"sidecar":{"path":"s.parquet"}}`}},
		"reader version 4":     {{"0.json": created, "1.json": `{"protocol":{"minReaderVersion":4}}`}},
		"catalogManaged":       {{"0.json": plainMetadata + features}, {"0.checkpoint.parquet": plainMetadata + features}},
		`format "orc"`:         {{"0.checkpoint.parquet": plainProtocol + `{"metaData":{"format":{"provider":"orc"}}}`}},
		"deletion vectors": {
			{"0.json": created + add("a"), "1.json": `{"add":{"path":"a",` + vector + `}}` + remove("a")},
			{"0.checkpoint.parquet": created + `{"add":{"path":"a",` + vector + `}}`},
		},
		"column mapping": {
			{"0.json": created, "1.json": `{"metaData":{"configuration":{"delta.columnMapping.mode":"name"}}}`},
			{"0.checkpoint.parquet": plainProtocol + `{"metaData":{"configuration":[{"key":"delta.columnMapping.mode","value":"id"}]}}`},
		},
		"absolute paths": {
			{"0.json": created + add("s3://b/a")},
			{"0.json": created + add("/t/a")},
			{"0.json": created + add("x/../../a")},
			{"0.json": created + add("a"), "1.json": remove("file:/t/a")},
		},
		"partition values": {
			{"0.json": created + `{"add":{"path":"xy/a","partitionValues":{"k":"1"}}}`},
			{"0.json": created + `{"add":{"path":"k=01/a","partitionValues":{"k":"1"}}}`},
			{"0.checkpoint.parquet": created + `{"add":{"path":"k=1/a","partitionValues":[{"key":"k","value":null}]}}`},
		},
	} {
		for _, log := range logs {
			got, err := liveFiles(t, writeLog(t, log))
			if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "Delta") {
				t.Errorf("%v: got %q, error %v; want a refusal with %q", log, got, err, want)
			}
		}
	}
}

func TestACheckpointWhoseFooterContradictsItselfIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.parquet")
	writeCheckpoint(t, path, created+add("a")+add("b"))
	whole, err := os.ReadFile(path)
	expect.NoError(t, err)
	r, err := parquetfile.NewParquetReader(bytes.NewReader(whole))
	expect.NoError(t, err)
	// The counts still add up, but the group with the last file is passed over.
	meta := r.MetaData()
	meta.RowGroups[1].NumRows, meta.NumRows = -1, meta.RowGroups[0].NumRows-1
	footer, err := meta.Serialize(t.Context())
	expect.NoError(t, err)
	pages := whole[:len(whole)-8-int(binary.LittleEndian.Uint32(whole[len(whole)-8:]))]
	data := slices.Concat(pages, footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte("PAR1"))

	log := []store.Object{{Location: strings.Repeat("0", versionDigits) + ".checkpoint.parquet", Size: int64(len(data))}}
	snapshot, err := Read(t.Context(), oneFile{data: data}, "table", log)
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), "row group 1: it has -1 rows") {
		t.Errorf("got %d files, error %v", len(snapshot.Files), err)
	}
}

// FuzzLog reads any bytes as a commit and as a checkpoint. They must be refused as bad input, or
// give names that stay within the table.
func FuzzLog(f *testing.F) {
	actions := created + add("k=a%20b/c") + `{"add":{"path":"a",` + vector + `}}` + remove("b")
	seed := filepath.Join(f.TempDir(), "seed.parquet")
	writeCheckpoint(f, seed, actions)
	checkpoint, err := os.ReadFile(seed)
	expect.NoError(f, err)
	f.Add([]byte(actions), false)
	f.Add([]byte(created+add("../a")), false)
	f.Add(checkpoint, true)
	f.Add(checkpoint[:len(checkpoint)/2], true)
	f.Fuzz(func(t *testing.T, data []byte, isCheckpoint bool) {
		name := strings.Repeat("0", versionDigits) + ".json"
		if isCheckpoint {
			name = strings.Repeat("0", versionDigits) + ".checkpoint.parquet"
		}
		log := []store.Object{{Location: name, Size: int64(len(data))}}
		snapshot, err := Read(t.Context(), oneFile{data: data}, "table", log)
		if err != nil && !errors.Is(err, fault.ErrInvalid) {
			t.Fatal(err)
		}
		for _, file := range snapshot.Files {
			if strings.HasPrefix(file.Name, "/") || slices.Contains(strings.Split(file.Name, "/"), "..") {
				t.Errorf("%q is outside the table", file.Name)
			}
		}
	})
}

// oneFile is a store in which every read is of the same bytes, and no other file is found.
type oneFile struct {
	store.Store
	data []byte
	err  error
}

func (oneFile) Traits(string) store.Traits { return store.Traits{} }

func (oneFile) Stat(context.Context, string) (store.Object, error) {
	return store.Object{}, store.ErrNotFound
}

func (s oneFile) ReadAt(_ context.Context, _ store.Object, p []byte, offset int64) error {
	copy(p, s.data[offset:])
	return s.err
}

// A read that fails may work when it is tried again, and says nothing of the log.
func TestFailedReadIsNotDamage(t *testing.T) {
	lost := errors.New("connection lost")
	for _, suffix := range []string{".json", ".checkpoint.parquet", ".checkpoint.uuid.json"} {
		log := []store.Object{{Location: strings.Repeat("0", versionDigits) + suffix, Size: int64(len(created))}}
		_, err := Read(t.Context(), oneFile{data: []byte(created), err: lost}, "table", log)
		if !errors.Is(err, lost) || errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%s: %v", suffix, err)
		}
	}
}
