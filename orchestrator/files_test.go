package orchestrator

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/testkit/expect"
	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestDedupOfGeoParquetIsGeoParquet(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out.parquet")
	_, err := Run(t.Context(), Job{Left: Input{Path: "../testdata/writers/files/geopandas/wkb.parquet"}, Metric: "haversine", Threshold: 500, Result: "dedup", Out: out})
	expect.NoError(t, err)
	file, err := os.ReadFile(out)
	expect.NoError(t, err)
	if !strings.Contains(string(file), `"primary_column":"geometry"`) || strings.Contains(string(file), `"bbox":[`) {
		t.Error("the metadata is lost, or has the bounds of the input")
	}
}

func TestAStructWithTwoFieldsOfOneNameDoesNoHarm(t *testing.T) {
	inner := arrow.StructOf(arrow.Field{Name: "b", Type: arrow.PrimitiveTypes.Int8, Nullable: true})
	twice := arrow.StructOf(arrow.Field{Name: "a", Type: arrow.PrimitiveTypes.Int8, Nullable: true}, arrow.Field{Name: "a", Type: inner, Nullable: true})
	in := filepath.Join(t.TempDir(), "in.arrow")
	tables.Write(t, in, tables.Record(tables.Parse(t, "s", twice, "[null, null]"), tables.Parse(t, "x", arrow.PrimitiveTypes.Float64, "[1, 2]")), tables.Layout{})
	if s, err := Run(t.Context(), Job{Left: Input{Path: in}, Metric: "l1", Threshold: 1, Stdout: new(strings.Builder)}); err != nil || s.Pairs != 1 {
		t.Errorf("%d pairs, error %v", s.Pairs, err)
	}
}

func TestArraysOfOneDimension(t *testing.T) {
	folder := t.TempDir()
	save := func(name, shape string, numbers ...float32) {
		header := fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': %s, }\n", shape)
		file, _ := binary.Append(append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(header)), 0}, header...), binary.LittleEndian, numbers)
		expect.NoError(t, os.WriteFile(filepath.Join(folder, name), file, 0o666))
	}
	save("a.npy", "(2,)", 1, 5)
	save("b.npy", "(2,)", 1, 6)
	save("matrix.npy", "(2, 2)", 9, 9, 1, 5)
	for _, c := range []struct{ left, right, id, format, want, says string }{
		{"?.npy", "", "file", "", "a.npy,b.npy,1\n", "one vector of 2 numbers"},
		{"?.npy", "", "", "npy-column", "0,2,0\n1,3,1\n", ""},
		{"a.npy", "matrix.npy", "", "", "0,1,0\n", "one vector of 2 numbers"},
		{"a.npy", "b.npy", "", "", "0,0,0\n1,1,1\n", `Format: "npy-row"`},
		{"a.npy", "b.npy", "", "npy-row", "0,0,1\n", ""},
	} {
		var out strings.Builder
		job := Job{Left: Input{Path: filepath.Join(folder, c.left), ID: c.id}, Metric: "l1", Threshold: 1, Format: c.format, Stdout: &out}
		if c.right != "" {
			job.Right.Path = filepath.Join(folder, c.right)
		}
		s, err := Run(t.Context(), job)
		said := strings.Join(append(s.Notes, s.Warnings...), "\n")
		if err != nil || out.String() != "left_id,right_id,distance\n"+c.want || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%+v: got %q, said %q, error %v", c, &out, said, err)
		}
	}
}
