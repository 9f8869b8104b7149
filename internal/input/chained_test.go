package input_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/klauspost/compress/gzip"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/describe"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestOneRowGroupOrCompressedFileIsSeveralUnits(t *testing.T) {
	const rows = 3001
	filler := strings.Repeat("x", 4500)
	var texts, ids, ragged []string
	var vectors [][]float64
	var csv, json strings.Builder
	for row := range rows {
		texts, ids = append(texts, fmt.Sprintf(`"%d%s"`, row, filler)), append(ids, fmt.Sprint(row))
		vectors, ragged = append(vectors, []float64{float64(row), 1}), append(ragged, fmt.Sprintf("[%d,1]", row))
		fmt.Fprintf(&csv, "%d,%s\n", row, texts[row])
		fmt.Fprintf(&json, `{"id":%d,"text":%s},`, row, texts[row])
	}
	ragged[1500], ragged[2500] = "[1500]", "[2500,1,1]" // The fast path takes these for lists of 2, until it meets one.
	list := func(items []string) string { return "[" + strings.Join(items, ",") + "]" }
	folder := t.TempDir()
	tables.Write(t, filepath.Join(folder, "a.parquet"), tables.Record(
		tables.Parse(t, "id", arrow.PrimitiveTypes.Int64, list(ids)), tables.Parse(t, "text", arrow.BinaryTypes.String, list(texts)),
		tables.Vectors("dense", vectors), tables.Parse(t, "ragged", arrow.ListOf(arrow.PrimitiveTypes.Float64), list(ragged)),
	), tables.Layout{})
	for name, content := range map[string]string{"a.csv.gz": "id,text\n" + csv.String(), "a.json.gz": "[" + strings.TrimSuffix(json.String(), ",") + "]"} {
		var packed bytes.Buffer
		w, err := gzip.NewWriterLevel(&packed, map[string]int{"a.csv.gz": gzip.NoCompression, "a.json.gz": gzip.BestSpeed}[name])
		expect.NoError(t, err)
		_, err = w.Write([]byte(content))
		expect.NoError(t, err)
		expect.NoError(t, w.Close())
		expect.NoError(t, os.WriteFile(filepath.Join(folder, name), packed.Bytes(), 0o600))
	}
	for _, c := range []struct {
		file, column string
		shape        column.Shape
	}{{"a.parquet", "text", column.Text}, {"a.parquet", "dense", column.Vector}, {"a.parquet", "ragged", column.Vector}, {"a.csv.gz", "text", column.Text}, {"a.json.gz", "text", column.Text}} {
		object, err := store.Disk{}.Stat(t.Context(), filepath.Join(folder, c.file))
		expect.NoError(t, err)
		d, err := describe.Describe(t.Context(), store.Disk{}, par.New(1), []store.Object{object}, request.Request{Shape: c.shape, Columns: []string{c.column}, ID: "id"})
		expect.NoError(t, err)
		units := d.Units[0]
		if restarts := c.file == "a.csv.gz"; len(units) < 3 || units[0].Chained || units[1].Chained == restarts {
			t.Fatalf("%v: units %+v", c, units)
		}
		for cut := range len(units) {
			seen, inUnit := 0, make([]int64, len(units))
			for _, r := range []stored.UnitRange{{To: cut}, {From: cut, To: len(units)}} {
				expect.NoError(t, d.Read(t.Context(), store.Disk{}, r, nil, func(b *input.Batch) error {
					for i, row := range b.Rows {
						value := strings.TrimSuffix(string(b.Values.Row(i)), filler)
						if c.shape == column.Vector {
							value = fmt.Sprint(b.Values.Float64s(i, make([]float64, 3))[0])
						}
						if id := arrays.Text(b.Carried[0])(int(row)); id != ids[seen] || value != id {
							t.Fatalf("%v, cut at %d: row %d has the id %s and the value %.20s", c, cut, seen, id, value)
						}
						seen++
					}
					inUnit[b.Unit] += int64(b.InputRows)
					return nil
				}))
			}
			if seen != rows || !slices.EqualFunc(inUnit, units, func(n int64, u datafile.Unit) bool { return n == u.Rows }) {
				t.Errorf("%v, cut at %d: %d rows, by unit %v", c, cut, seen, inUnit)
			}
		}
	}
}
