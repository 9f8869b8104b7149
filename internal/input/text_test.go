package input_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/option"
)

// savings are ways to save any text file.
var savings = map[string]func(string) string{
	"plain":       func(s string) string { return s },
	"bom":         func(s string) string { return "\ufeff" + s },
	"crlf":        func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"cr":          func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"no last end": func(s string) string { return strings.TrimSuffix(s, "\n") },
	"blank lines": func(s string) string { return "\n" + s + "\n \n\x1a" },
	"gzip":        inputtest.Gzipped,
	"two gzips":   func(s string) string { return inputtest.Gzipped(s[:9]) + inputtest.Gzipped(s[9:]) },
	"zstd": func(s string) string {
		return inputtest.Compress(s, func(w io.Writer) io.WriteCloser { z, _ := zstd.NewWriter(w); return z })
	},
	"utf-16": func(s string) string {
		s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
		return s
	},
	"bare utf-16": func(s string) string {
		s, _ = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(s)
		return s
	},
	"code page": func(s string) string { s, _ = charmap.Windows1252.NewEncoder().String(s); return s },
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	names, places := request.Request{Shape: column.Text, Columns: []string{"name"}, ID: "id"}, request.Request{Shape: column.Vector, Columns: []string{"x", "y"}}
	const people, points = "007=Köln|NA=a, \"b\"\nc|9=", "[1.5 -2]|[1234.25 0.5]"
	for _, c := range []struct {
		name, content string
		request       request.Request
		want          string
	}{
		{"a.csv", "id,name\n007,Köln\nNA,\"a, \"\"b\"\"\nc\"\n9,\n", names, people},
		{"a.csv", "Export, 2026;;\n;;\n ID ;Name ;\n007;Köln;\n;;\nNA;\"a, \"\"b\"\"\nc\";\n9;;\n", names, people},
		{"a.csv", "id, name\n007, Köln\nNA, \"a, \"\"b\"\"\nc\"\n9, \n", names, people},
		{"a.txt", "name\tid\nKöln\t007\n\"a, \"\"b\"\"\nc\"\tNA\n\t9\n", names, people},
		{"a", `{"id":"007","name":"K\u00f6ln"}` + "\n" + `{"name":"a, \"b\"\nc","id":"NA","more":[{}]}` + "\n" + `{"id":"9"}` + "\n", names, people},
		{"a.tsv", "id\tname\n1\t\"Hi\" she said\n2\t5\" disk\n", names, "1=\"Hi\" she said|2=5\" disk"},
		{"a.csv", "name\nBirch, silver\nNA\n", request.Request{Shape: column.Text, Columns: []string{"name"}}, "Birch, silver|NA"},
		{"a.txt", "Birch, silver\nNA, é\n", request.Request{Shape: column.Text}, "Birch, silver|NA, é"},
		{"a.csv", "x,y\n1.5,-2\n\"1,234.25\",5e-1\n", places, points},
		{"a.csv", "x;y\n1,5;−2\n1.234,25;0,5\n", places, points},
		{"a.csv", "id,v\n1,\"[1.5, -2]\"\n2,[ 1234.25  .5]\n", request.Request{Shape: column.Vector}, points},
		{"a.txt", "1.5 -2\n1234.25,0.5\n", request.Request{Shape: column.Vector}, points},
		{"a.jsonl", "[1.5, -2]\n[1234.25, 0.5]\n", request.Request{Shape: column.Vector}, points},
	} {
		for saving, save := range savings {
			req := c.request
			if saving == "code page" && !strings.Contains(c.content, "−") {
				req.Encoding = "windows-1252"
			} else if saving == "code page" {
				continue
			}
			want := c.want
			if (saving == "crlf" || saving == "cr") && c.name != "a" { // Line ends in a cell stay as they were saved, unless JSON escapes them.
				want = save(want)
			}
			if got := inputtest.ReadFile(t, c.name, save(c.content), req); got != want {
				t.Errorf("%s of %q:\ngot  %q\nwant %q", saving, c.content, got, want)
			}
		}
	}
}

func TestWhatIsReadAndWhatIsRefused(t *testing.T) {
	vectors, texts, hashes := request.Request{Shape: column.Vector}, request.Request{Shape: column.Text}, request.Request{Shape: column.Hash}
	with := func(r request.Request, o request.Options, columns ...string) request.Request {
		r.Options, r.Columns = o, columns
		return r
	}
	const one, two = "\x00\x00\x80\x3f", "\x00\x00\x00\x40"
	for _, c := range []struct {
		name, content string
		request       request.Request
		want          string // All of the rows, or part of an error or a cause.
	}{
		{"a.csv", "sep=|\nx|y\n1|2\n", with(vectors, request.Options{}, "x", "y"), "[1 2]"},
		{"a.csv", "x;y\n1,234;2\n", with(vectors, request.Options{}, "x", "y"), "--decimal"},
		{"a.csv", "x;y\n1.234;2\n", with(vectors, request.Options{}, "x", "y"), "--decimal"},
		{"a.csv", "x;y\n1,5;2.5\n", with(vectors, request.Options{}, "x", "y"), "--decimal"},
		{"a.csv", "x;y\n1,234;2\n", with(vectors, request.Options{Decimal: "comma"}, "x", "y"), "[1.234 2]"},
		{"a.csv", "x,y\n1,5,2\n", with(vectors, request.Options{}, "x", "y"), "has 3 cells"},
		{"a.csv", "x,y\n1,2\n3\n", with(vectors, request.Options{}, "x", "y"), "only 1 of"},
		{"a.csv", "x\n1\n(3)\n", vectors, `"(3)" is not a number`},
		{"a.csv", "x\n1\n0x10\n", vectors, `"0x10" is not a number`},
		{"a.csv", "v\n[1 2 ... 9]\n", vectors, `number 3 of the vector, "..."`},
		{"a.csv", "v\n\"[1,5 2,5]\"\n", vectors, `"5 2", is not a number`},
		{"a.csv", "1,maple\n2,birch\n", texts, "--header none"},
		{"a.csv", "1,maple\n2,birch\n", with(texts, request.Options{Header: "none"}, "2"), "maple|birch"},
		{"a.csv", "name\nnote\nname\nfir\n", with(texts, request.Options{Header: "3"}), "fir"},
		{"a.csv", "id,name\n1,\"open\n2,b\n", texts, "line 2: a quote is opened"},
		{"a.csv", "id,name\n1,\"a \"b\" c\"\n", texts, "write a quote as two"},
		{"a.csv", "id,name\n1,K\xf6ln\n", texts, "--encoding"},
		{"a.csv", "id,name,other\n1,fir,K\xf6ln\n", with(texts, request.Options{}, "name"), "fir"},
		{"a.csv", "id,name\n1,Köln\n", with(texts, request.Options{Encoding: "latin1"}), "Köln"},
		{"a.csv", "Name,name\na,b\n", with(texts, request.Options{}, "name"), "b"},
		{"a.csv", "Name,name\na,b\n", with(texts, request.Options{}, "NAME"), "more than one"},
		{"a.csv", "h\n255\n-1\n", hashes, "[0 0 0 0 0 0 0 255]|[255 255 255 255 255 255 255 255]"},
		{"a.csv", "h\n10\nff\n", hashes, "[16]|[255]"},
		{"a.csv", "h\n10\n99\n", hashes, "--hash-digits"},
		{"a.jsonl", "{\"v\":18446744073709551615}\n", hashes, "[255 255 255 255 255 255 255 255]"},
		{"a.jsonl", "{\"v\":[1,null]}\n", vectors, `number 2 of the vector, "null"`},
		{"a.jsonl", "{\"v\":[1]}\n{\"v\":[1\n", vectors, "not one JSON value"},
		{"a.jsonl", "{\"v\":[1]}\n" + strings.Repeat("[", 1000), vectors, "nested deeper"},
		{"a.txt", strings.Repeat("0 ", column.MaxNumbers+1), vectors, "past the limit"},
		{"a.txt", strings.Repeat("a", delimited.LongestRecord+1), texts, "line 1: it is longer than the limit"},
		{"a.csv.gz", inputtest.Gzipped("name\nmaple\nbirch\n")[:25], texts, "cut short"},
		{"a.xlsx", "PK\x03\x04", texts, "cut short"},
		{"a.npy", inputtest.NpyFile("<f4", "False", "(2, 2)", one+two+two+two), vectors, "[1 2]|[2 2]"},
		{"a.npy", inputtest.NpyFile(">i2", "True", "(2, 2)", "\x00\x01\x00\x02\x00\x03\xff\xff"), vectors, "[1 3]|[2 -1]"},
		{"a.npy.gz", inputtest.Gzipped(inputtest.NpyFile("<f2", "False", "(1,)", "\x00\x3c")), vectors, "[1]"},
		{"a.npy", inputtest.NpyFile("|b1", "False", "(1, 3)", "\x01\x00\x01"), hashes, "[5]"},
		{"a.npy", inputtest.NpyFile("<f4", "False", "(2, 2)", one+two), vectors, "2 rows that its header names"},
		{"a.npy", inputtest.NpyFile("|O", "False", "(2,)", ""), vectors, "plain numbers"},
		{"a.npy", inputtest.NpyFile("<f4", "False", "(1, 1, 1)", one), vectors, "reshape"},
		{"a.fvecs", "\x01\x00\x00\x00" + one + "\x01\x00\x00\x00" + two, vectors, "[1]|[2]"},
		{"a.fvecs", "\x01\x00\x00\x00" + one + "\x02\x00\x00\x00" + two + two, vectors, "row 1 has length 2"},
		{"a.fvecs", "\x01\x00\x00\x00" + one + "\x01\x00\x00\x00", vectors, "ends within row 1"},
	} {
		got := option.Flags.Text(inputtest.ReadFile(t, c.name, c.content, c.request))
		if got != c.want && (!strings.Contains(got, c.want) || !strings.HasPrefix(got, "error") && !strings.Contains(got, "!")) {
			t.Errorf("%.60q: got %.300q, want %q", c.content, got, c.want)
		}
	}
}

func TestALargeFileIsCutBetweenRecords(t *testing.T) {
	var file strings.Builder
	var want []string
	file.WriteString("id,name\r\n")
	for file.Len() < 2*datafile.UnitBytes+100 {
		filler := strings.Repeat("x,y\n", 500+len(want)%7)
		fmt.Fprintf(&file, "%d,\"%s\"\r\n", len(want), filler)
		want = append(want, fmt.Sprint(len(want), "=", filler))
	}
	if inputtest.ReadFile(t, "a.csv", file.String(), request.Request{Shape: column.Text, ID: "id"}) != strings.Join(want, "|") {
		t.Error("the rows differ")
	}
}

// Any bytes must give rows or a refusal, and the same when they are compressed.
func FuzzFiles(f *testing.F) {
	names := []string{"a.csv", "a.tsv", "a.jsonl", "a.txt", "a", "a.npy", "a.fvecs", "a.json", "a.json", "a.json", "a.csv", "a.csv"}
	for kind, seed := range []string{
		"t\n\nid;v\n1;1,5\n\"a\"\"\";2\n", "id\tv\n1\t[1 2]\n", `{"id":[1,{"a":2}],"v":["a",1]}` + "\n" + `{"v":[1e3,true]}`, "ff\r10\n", "id,v\n1,2",
		inputtest.NpyFile("<f2", "False", "(1, 2)", "abcd"), "\x01\x00\x00\x00abcd",
		`[{"v":{"type":0,"size":2,"indices":[1],"values":[2]},"id":{"a":NaN}},{"v":"AACAPwAAAAA="}]`, `{"v":{"0":[1],"1":"ff"},"id":{"0":1,"1":2}}`,
		`{"type":"FeatureCollection","features":[{"properties":{"v":"a"},"geometry":{"type":"Point","coordinates":[1,2]}}]}`,
		"\"id\",\"v\"\nNA,\"['a' \\\"b\\\"]\"\n", "id,v,e0,e1,e2\n1,POINT (1 2),1,2,3\n",
	} {
		for shape := range 5 {
			f.Add(seed, uint8(kind), uint8(shape))
		}
	}
	f.Fuzz(func(t *testing.T, content string, kind, shape uint8) {
		name, req := names[int(kind)%len(names)], request.Request{Shape: column.Shape(shape % 5), All: shape > 100}
		if shape/5%2 == 1 {
			req.Columns, req.Keep = []string{"v"}, []string{"id"}
		}
		if kind > 127 {
			req.BlockBy, req.Null = []string{"id"}, []string{"-"}
		}
		plain, packed := inputtest.ReadFile(t, name, content, req), inputtest.ReadFile(t, name, inputtest.Gzipped(content), req)
		if plain != packed && !strings.HasPrefix(plain, "error") && !strings.HasPrefix(packed, "error") {
			t.Errorf("got %q, but compressed %q", plain, packed)
		}
	})
}
