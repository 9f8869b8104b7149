package runfolder

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spjoin/spjoin/internal/envelope"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func newFolder(t *testing.T) Folder {
	location := filepath.ToSlash(t.TempDir())
	return Folder{Store: store.Disk{Scratch: location}, Location: location, Run: "one"}
}

func TestTheFirstReceiptStandsAndAnyDamageShows(t *testing.T) {
	f, name := newFolder(t), FinishedName(3)
	for rows, want := range []bool{true, false} {
		if stands, err := Save(t.Context(), f, name, &stored.Finished{Rows: int64(7 + rows)}, store.Exclusive); err != nil || stands != want {
			t.Errorf("attempt %d: stands is %v, error %v", rows, stands, err)
		}
	}
	if got, err := Load(t.Context(), f, name); err != nil || got.Rows != 7 {
		t.Fatalf("got %+v, error %v", got, err)
	}
	if _, err := Load(t.Context(), Folder{Store: f.Store, Location: f.Location, Run: "other"}, name); err == nil {
		t.Error("another run took the receipt")
	}
	whole, err := os.ReadFile(f.Path(string(name)))
	expect.NoError(t, err)
	for at := range whole {
		whole[at] ^= 4
		expect.NoError(t, os.WriteFile(f.Path(string(name)), whole, 0o666))
		if _, err := Load(t.Context(), f, name); err == nil {
			t.Errorf("a change of byte %d went unseen", at)
		}
		whole[at] ^= 4
	}
}

func TestAJobWithAnUnknownOptionIsRefused(t *testing.T) {
	f := newFolder(t)
	document := envelope.Seal("one", []byte(`{"job":{"metric":"l2","no_such_option":true}}`))
	expect.NoError(t, os.WriteFile(f.Path(string(ManifestName)), document, 0o666))
	if _, _, err := Open(t.Context(), f.Store, f.Location); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), `"no_such_option"`) {
		t.Errorf("got %v", err)
	}
}

func TestARunOwnsOnlyItsOwnNames(t *testing.T) {
	for name, want := range map[string]bool{
		string(PlanName): true, string(MappedName(123456).Part([]int{0, 1}).Split()): true, string(ScheduleName.Failure()): true,
		newFolder(t).NewData(t.Context(), PairsFolder, 1, Parquet).Cut().File: true,
		"fit/notes.json": false, "pairs/00001.parquet": false, "mine/00001.json": false, "run.json.bak": false,
	} {
		if Owns(name) != want {
			t.Errorf("%s: got %v", name, !want)
		}
	}
}
