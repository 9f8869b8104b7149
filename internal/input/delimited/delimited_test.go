package delimited

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

// What encoding/csv writes must read back, with any size of buffer.
func FuzzRecordsReadBack(f *testing.F) {
	f.Add("a|b,\"c\"|d\ne~x||y~ |é", true, uint8(3))
	f.Fuzz(func(t *testing.T, text string, crlf bool, size uint8) {
		var want [][]string
		for row := range strings.SplitSeq(strings.NewReplacer("\r", "", "\ufeff", "?").Replace(text), "~") {
			want = append(want, strings.Split("k"+row, "|"))
		}
		var file bytes.Buffer
		w := csv.NewWriter(&file)
		w.UseCRLF = crlf
		if err := w.WriteAll(want); err != nil {
			t.Skip()
		}
		r := Records{Dialect: Dialect{Delimiter: ','}, Lines: NewLines(bytes.NewReader(file.Bytes()), Mark{Line: 1}, int(size))}
		for _, row := range want {
			cells, err := r.Read()
			if err != nil || !slices.EqualFunc(cells, row, func(c Cell, s string) bool { return string(c.Text) == s }) || file.Bytes()[r.Start.Offset+1] != 'k' && file.Bytes()[r.Start.Offset] != 'k' {
				t.Fatalf("got %v, error %v, want %q", cells, err, row)
			}
		}
		if _, err := r.Read(); !errors.Is(err, io.EOF) {
			t.Errorf("at the end: %v", err)
		}
	})
}

// The quick look at a number must agree with reading it.
func FuzzReadings(f *testing.F) {
	for _, seed := range []string{"1", "-1.5", "1,234", "1.234,5", "1 234", ",5", "1e3", "-", "0,123"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		readable, _ := Readings([]byte(text))
		for _, mark := range []Marks{Point, Comma} {
			if _, ok := Number([]byte(text), mark); !ok && readable&mark != 0 && len(text) <= 1024 {
				t.Errorf("%q cannot be read with mark %d", text, mark)
			}
		}
	})
}
