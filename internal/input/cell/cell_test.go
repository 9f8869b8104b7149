package cell

import (
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/valyala/fastjson"

	"github.com/spjoin/spjoin/internal/testkit/tables"
)

func TestMembersAndTheirNulls(t *testing.T) {
	for json, want := range map[string]Kind{`"a"`: Text, "1": Number, "true": Flag, "[]": List, "{}": Object, "null": Null, "NaN": Null, `" - "`: Null, "-99": Null} {
		if got := OfMember(fastjson.MustParse(json), []string{"-", "-99"}); got.Kind != want {
			t.Errorf("%s is of kind %d, want %d", json, got.Kind, want)
		}
	}
}

func TestNumbersInAnArrayAreSpelledOut(t *testing.T) {
	at := OfArray(tables.Parse(t, "v", arrow.PrimitiveTypes.Int32, "[-7, null]").Array)
	if c := at(0); c.Kind != Number || string(c.Spelled(nil)) != "-7" || c.IsString() || !at(1).IsNull() {
		t.Errorf("got %+v and %+v", c, at(1))
	}
}
