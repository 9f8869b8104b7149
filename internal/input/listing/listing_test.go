package listing

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestList(t *testing.T) {
	root := filepath.ToSlash(t.TempDir())
	for _, name := range []string{"d/b.pq", "d/a.pq", "d/_SUCCESS", "d/.a.crc", "d/_tmp/c.pq", "d/k=1/c.pq", "d/e.txt", "[x]/f.pq"} {
		expect.NoError(t, store.Put(t.Context(), store.Disk{Scratch: root}, store.Join(root, name), store.Replace, nil))
	}
	for location, want := range map[string]string{
		"d": "d/a.pq d/b.pq d/e.txt d/k=1/c.pq", "d/*.pq": "d/a.pq d/b.pq", "*/*/*.pq": "d/k=1/c.pq", "d/**/*.pq": "d/a.pq d/b.pq d/k=1/c.pq",
		"d/_tmp": "d/_tmp/c.pq", "d/_SUCCESS": "d/_SUCCESS", "[x]": "[x]/f.pq", "d/*.csv": "", "none": "",
	} {
		listed, err := List(t.Context(), store.Disk{}, store.Join(root, location))
		var names []string
		for _, object := range listed.Files {
			name, _ := store.Within(root, object.Location)
			names = append(names, name)
		}
		if strings.Join(names, " ") != want || errors.Is(err, fault.ErrInvalid) != (want == "") {
			t.Errorf("%s: got %v, error %v", location, names, err)
		}
	}
}
