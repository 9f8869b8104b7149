package request

import (
	"errors"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

func TestOptions(t *testing.T) {
	s, err := Options{Format: "CSV", Delimiter: "tab", Header: "none", Decimal: ","}.Parse()
	if err != nil || s.Format != datafile.CSV || s.Hints.Delimiter != '\t' || s.Hints.Line != delimited.NoHeader || s.Decimal != delimited.Comma {
		t.Errorf("got %+v, error %v", s, err)
	}
	for _, o := range []Options{{Format: "doc"}, {Decimal: ";"}, {Delimiter: "ab"}, {Header: "0"}, {HashDigits: "octal"}, {Quotes: "single"}, {VectorType: "int3"}, {AxisOrder: "x,y"}} {
		if err := o.Check(); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%+v: %v", o, err)
		}
	}
}

func TestEachSideTakesItsHalf(t *testing.T) {
	for side, want := range map[Side]string{Only: "a:b", Left: "a", Right: "b"} {
		if got, _ := side.Half("a:b"); got != want {
			t.Errorf("side %d: got %q, want %q", side, got, want)
		}
	}
}

func TestARangeHintsAtItsEndsUnlessItIsAName(t *testing.T) {
	r := Request{Columns: []string{"e0..e9", "a..b"}, ID: "id"}
	if got := r.HeaderHints([]byte("id,a..b\n")); !slices.Equal(got, []string{"e0", "e9", "a..b", "id"}) {
		t.Errorf("got %q", got)
	}
}
