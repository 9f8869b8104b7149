package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/extensions"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/spjoin/spjoin/internal/testkit/s3test"
	"github.com/spjoin/spjoin/internal/testkit/tables"
	"github.com/spjoin/spjoin/orchestrator"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"spjoin": main}) }

func TestScripts(t *testing.T) { runScripts(t, "testdata", "http://127.0.0.1:1") }

func TestS3Scripts(t *testing.T) { runScripts(t, "testdata/s3", s3test.Start(t)) }

var columnTypes = map[string]arrow.DataType{
	"int32": arrow.PrimitiveTypes.Int32, "int64": arrow.PrimitiveTypes.Int64, "uint64": arrow.PrimitiveTypes.Uint64,
	"float": arrow.PrimitiveTypes.Float64, "text": arrow.BinaryTypes.String, "bytes": arrow.BinaryTypes.Binary,
	"date": arrow.FixedWidthTypes.Date32, "uuid": extensions.NewUUIDType(), "time": arrow.FixedWidthTypes.Timestamp_us,
	"waitms": arrow.FixedWidthTypes.Duration_ms, "grade": &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String, Ordered: true},
	"runs": arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int32, arrow.BinaryTypes.String),
	"wait": arrow.FixedWidthTypes.Duration_s, "interval": arrow.FixedWidthTypes.MonthDayNanoInterval, "mills": &arrow.Decimal128Type{Precision: 4, Scale: 3},
	"a":       arrow.StructOf(arrow.Field{Name: "a", Type: arrow.PrimitiveTypes.Int32, Nullable: true}),
	"ba":      arrow.StructOf(arrow.Field{Name: "b", Type: arrow.BinaryTypes.String, Nullable: true}, arrow.Field{Name: "a", Type: arrow.PrimitiveTypes.Int64, Nullable: true}),
	"decimal": &arrow.Decimal128Type{Precision: 9, Scale: 2}, "vector": arrow.ListOf(arrow.PrimitiveTypes.Float32),
	"words": arrow.ListOf(arrow.BinaryTypes.String), "integers": arrow.ListOf(arrow.PrimitiveTypes.Int32),
	"packed": arrow.ListOf(arrow.PrimitiveTypes.Uint8), "flags": arrow.ListOf(arrow.FixedWidthTypes.Boolean),
}

func runScripts(t *testing.T, folder, endpoint string) {
	testscript.Run(t, testscript.Params{
		Dir: folder,
		Setup: func(env *testscript.Env) error {
			for name, value := range s3test.Env(endpoint) {
				env.Setenv(name, value)
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// table PATH [NAME TYPE JSON]... writes an input.
			"table": func(ts *testscript.TestScript, _ bool, args []string) {
				var columns []tables.Column
				for c := args[1:]; len(c) > 0; c = c[3:] {
					columns = append(columns, tables.Parse(t, c[0], columnTypes[c[1]], c[2]))
				}
				tables.Write(t, ts.MkAbs(args[0]), tables.Record(columns...), tables.Layout{GroupRows: 2})
			},
			// cut PATH drops the end of a file.
			"cut": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-20)))
			},
			// show PATH prints the types and rows of a Parquet file.
			"show": func(ts *testscript.TestScript, _ bool, args []string) {
				schema, rows := tables.ReadParquet(t, []byte(ts.ReadFile(args[0])))
				var header []string
				for _, field := range schema.Fields() {
					header = append(header, field.Name+":"+field.Type.String())
				}
				for _, row := range append([][]string{header}, rows...) {
					_, _ = ts.Stdout().Write([]byte(strings.Join(row, " ") + "\n"))
				}
			},
			"fails": fails,
		},
	})
}

// fails CODE ARGS... runs spjoin, and expects that exit code and no results.
func fails(ts *testscript.TestScript, _ bool, args []string) {
	failure, ok := errors.AsType[*exec.ExitError](ts.Exec("spjoin", args[1:]...))
	if !ok || strconv.Itoa(failure.ExitCode()) != args[0] || ts.ReadFile("stdout") != "" {
		ts.Fatalf("got %v, want exit code %s and no results", failure, args[0])
	}
}

func TestProgressSuitsALogOrATerminal(t *testing.T) {
	const line = "reduce 25%, 1 of 4 tasks done, about 1m30s left"
	for terminal, want := range map[bool]string{
		false: "spjoin: [3s] " + line + "\nspjoin: [9s] " + line + "\n",
		true:  "\rspjoin: [3s] " + line + "\x1b[K\rspjoin: [4s] " + line + "\x1b[K\rspjoin: [9s] " + line + "\x1b[K\r\x1b[K",
	} {
		var text strings.Builder
		d := display{w: &text, terminal: terminal, next: 3 * time.Second}
		for _, seconds := range []time.Duration{1, 3, 4, 9} {
			d.showAt(orchestrator.Progress{Stage: "reduce", TasksDone: 1, Tasks: 4, Fraction: 0.25, Left: 90 * time.Second}, seconds*time.Second)
		}
		d.clear()
		if text.String() != want {
			t.Errorf("got %q, want %q", text.String(), want)
		}
	}
}
