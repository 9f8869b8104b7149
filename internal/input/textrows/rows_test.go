package textrows_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/inputtest"
	"github.com/spjoin/spjoin/internal/input/textrows"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestRowsAndTheirLines(t *testing.T) {
	for _, c := range []struct {
		format        datafile.Format
		layout        datafile.TextLayout
		content, want string
	}{
		{datafile.CSV, datafile.TextLayout{Dialect: delimited.Dialect{Delimiter: ';'}, Names: []string{"v", "n"}, Body: 2}, "v;n\nash;1\n\n\"e;m\";2\n", "2=ash 4=e;m "},
		{datafile.PlainText, datafile.TextLayout{Nulls: []string{"-"}}, "ash\n \n-\n", "1=ash 3= "},
		{datafile.JSONLines, datafile.TextLayout{}, `{"v":"ash"}` + "\n" + `{"n":1,"v":7}`, "1=ash 2=7 "},
	} {
		object := store.Object{Location: "/a", Size: int64(len(c.content))}
		c.layout.Marks = []delimited.Mark{{Line: 1}}
		r := textrows.Reader{
			Source: store.NewReader(t.Context(), inputtest.OneFile{Content: c.content}, object),
			File:   &datafile.File{Object: object, Format: c.format, Text: &c.layout},
		}
		next, err := r.Rows(0, 1)
		expect.NoError(t, err)
		var row textrows.Row
		got := ""
		for err = next(&row); err == nil; err = next(&row) {
			got += fmt.Sprintf("%d=%s ", row.Start.Line, row.At(datafile.Field{}, nil).Spelled(new([]byte)))
		}
		if got != c.want || !errors.Is(err, io.EOF) {
			t.Errorf("%s: got %q, error %v; want %q", c.format, got, err, c.want)
		}
	}
}
