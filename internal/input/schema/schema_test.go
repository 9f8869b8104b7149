package schema

import (
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/input/datafile"
)

func TestWhatANameMeans(t *testing.T) {
	file := &datafile.File{Format: datafile.JSONLines, Text: &datafile.TextLayout{Names: []string{"a", "a.b", "Name", "name"}}}
	s := OfText(file, func(columns []datafile.Field) []datafile.Field {
		return []datafile.Field{columns[0].Child("b"), columns[0].Child("c")}
	})
	for name, want := range map[string]int{"A": 0, "a.b": 1, "a.C": 0, "name": 3} {
		if f, err := s.LookUp(name, "{opt:id}"); err != nil || f.Column != want {
			t.Errorf("%s: got %+v, error %v", name, f, err)
		}
	}
	for name, want := range map[string]string{"NAME": "more than one", "z": "the columns are a, a.b, Name, name, a.b, a.c"} {
		if _, err := s.LookUp(name, "{opt:id}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
