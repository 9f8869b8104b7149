package census_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/input/census"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/store"
)

func TestFormatsColumnsAndRows(t *testing.T) {
	for _, c := range []struct{ name, content, want string }{
		{"a.csv", "id;name\n1;ash\n2;elm\n", "CSV [id name] 2"},
		{"a.tsv.gz", inputtest.Gzipped("id\tname\n1\tash\n"), "TSV [id name] 1"},
		{"a.txt", "ash, elm\nfir\n", "text [text] 2"},
		{"a", `{"a":1}` + "\n" + `{"b":2}`, "JSON Lines [a b] 2"},
		{"a.json", `{"data":[{"a":1},{"a":2},{}]}`, "JSON [a] 3"},
		{"a.csv", "PAR1\x15", "Parquet"},
		{"a.parquet", "ash\n", "not a Parquet file"},
		{"a.db", "SQLite format 3", "an SQLite database"},
	} {
		f := &datafile.File{Object: store.Object{Location: "/" + c.name, Size: int64(len(c.content))}}
		source := store.NewReader(t.Context(), inputtest.OneFile{Content: c.content}, f.Object)
		text, err := census.Identify(source, f, request.Request{Shape: column.Text}, request.Settings{})
		got := string(f.Format)
		if text != nil {
			got += fmt.Sprint(" ", f.Text.Names, text.Units[0].Rows)
		}
		if err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %q, error %v; want %q", c.content, got, err, c.want)
		}
	}
}
