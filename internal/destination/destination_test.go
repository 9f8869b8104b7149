package destination

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestTheNameOfAnOutputDecidesItsFormat(t *testing.T) {
	for name, want := range map[string]Format{
		"": Stdout, "-": Stdout, "a.parquet": Parquet, "a.CSV": CSV, "a.jsonl": JSONLines, "a.ndjson": JSONLines, "a.XLSX": Workbook,
		"a": Folder, "a.v2": Folder, "a.csv/": Folder, "a.json/": Folder,
	} {
		if got, err := Open(store.Disk{}, Options{Location: name}); err != nil || got.Format != want {
			t.Errorf("%q: got %v and %v, want %v", name, got.Format, err, want)
		}
	}
	for _, name := range []string{"a.json", "a.csv.gz", "a.xls"} {
		if _, err := Open(store.Disk{}, Options{Location: name}); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

func TestOverwriteReplacesAResultButNoFolderOfOtherFiles(t *testing.T) {
	for _, test := range []struct {
		out, there       string
		plain, overwrite error
	}{
		{"a.csv", "b.csv", nil, nil},
		{"a.csv", "a.csv", store.ErrExists, nil},
		{"a", "a/_SUCCESS", store.ErrExists, nil},
		{"a", "a/" + PartName(3), nil, nil}, // Left by a crash.
		{"a", "a/part-00003.parquet", fault.ErrInvalid, fault.ErrInvalid},
	} {
		root := filepath.ToSlash(t.TempDir())
		disk := store.Disk{Scratch: root}
		expect.NoError(t, store.Put(t.Context(), disk, store.Join(root, test.there), store.Replace, nil))
		for overwrite, want := range map[bool]error{false: test.plain, true: test.overwrite} {
			out, err := Open(disk, Options{Location: store.Join(root, test.out), Overwrite: overwrite})
			expect.NoError(t, err)
			if err := out.CheckFree(t.Context()); !errors.Is(err, want) {
				t.Errorf("%s where %s is, overwrite %t: got %v, want %v", test.out, test.there, overwrite, err, want)
			}
		}
	}
}

func TestARunMayNotWriteWhereItReads(t *testing.T) {
	root := filepath.ToSlash(t.TempDir())
	at := func(name string) string { return store.Join(root, name) }
	for _, test := range []struct{ input, work, out, refused string }{
		{"in", "in-work", "in.csv", ""},
		{"in/a.csv", "in/work", "in/b.csv", ""},
		{"in/*.csv", "work", "in/b.parquet", ""},
		{"in/*.csv", "work", "in/b.csv", "{opt:out}"},
		{"in/a.csv", "work", "in/a.csv", "{opt:out}"},
		{"in/a.csv", "work", "in", "{opt:out}"},
		{"in", "work", "in/out", "{opt:out}"},
		{"in", "in/work", "out", "{opt:work}"},
		{"in", "out/work", "out", "{opt:work}"},
	} {
		out, err := Open(store.Disk{}, Options{Location: at(test.out)})
		expect.NoError(t, err)
		err = out.CheckApart(at(test.work), []formats.Input{{Location: at(test.input)}}, [][]store.Object{{{Location: at("in/a.csv")}}})
		var refused string
		if err != nil {
			refused, _, _ = strings.Cut(err.Error(), " ")
		}
		if refused != test.refused {
			t.Errorf("%+v: got %v", test, err)
		}
	}
}

// undeletable is a remote store whose files may be written, but not deleted.
type undeletable struct{ store.Disk }

var errUndeletable = errors.New("may not delete")

func (undeletable) Traits(string) store.Traits { return store.Traits{Remote: true} }

func (undeletable) Delete(context.Context, ...string) error { return errUndeletable }

func TestOnlyReplacingAFolderNeedsThePermissionToDelete(t *testing.T) {
	out, err := Open(undeletable{}, Options{Location: t.TempDir(), Overwrite: true})
	expect.NoError(t, err)
	expect.NoError(t, out.CheckFree(t.Context()))
	for _, location := range []string{out.firstFile(), out.Marker()} {
		expect.NoError(t, store.Put(t.Context(), out.Store, location, store.Replace, nil))
	}
	if err := out.CheckFree(t.Context()); !errors.Is(err, errUndeletable) {
		t.Errorf("got %v", err)
	}
}
