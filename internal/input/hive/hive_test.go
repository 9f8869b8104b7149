package hive

import (
	"testing"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/store"
)

func TestColumnsFromAPath(t *testing.T) {
	const location = "/k=outer/k=a%2Fb/n=" + nullKey + "/x=1.npy"
	for name, want := range map[string]string{"K": "a/b", "n": "(null)", "x": "(null)", FileNameColumn: "x=1.npy"} {
		if got := Column(location, name, 2).ValueStr(1); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestKeysAreIntegersOnlyIfThatChangesNone(t *testing.T) {
	for value, want := range map[string]arrow.Type{"-7": arrow.INT64, nullKey: arrow.INT64, "007": arrow.STRING} {
		files := []datafile.File{{Object: store.Object{Location: "/k=1/a"}}, {Object: store.Object{Location: "/k=" + value + "/a"}}}
		if got := KeyType(files, "k"); got.ID() != want {
			t.Errorf("%s gives %s", value, got)
		}
	}
}
