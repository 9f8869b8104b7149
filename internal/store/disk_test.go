package store_test

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/testkit/expect"
)

func TestGetReadsOneVersionOfAFileThatIsBeingReplaced(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not replace a file that is open")
	}
	root := filepath.ToSlash(t.TempDir())
	disk := store.Disk{Scratch: root}
	location := store.Join(root, "file")
	versions := []string{"short", "somewhat longer"}
	expect.NoError(t, store.Put(t.Context(), disk, location, store.Replace, []byte(versions[0])))

	writing, stop := context.WithCancel(t.Context())
	const replacements = 2000 // Enough for one to fall in the middle of a read.
	var writer sync.WaitGroup
	writer.Go(func() {
		defer stop()
		for i := 0; i < replacements && writing.Err() == nil; i++ {
			if err := store.Put(t.Context(), disk, location, store.Replace, []byte(versions[i%2])); err != nil {
				t.Error(err)
			}
		}
	})
	for writing.Err() == nil {
		if got, err := disk.Get(t.Context(), location); err != nil || !slices.Contains(versions, string(got)) {
			t.Errorf("got %q, error %v", got, err)
			stop()
		}
	}
	writer.Wait()
}

func TestFoldersAreSyncedOnceTheirNamesHaveChanged(t *testing.T) {
	root := filepath.ToSlash(t.TempDir())
	disk := store.Disk{Scratch: store.Join(root, "scratch")}
	file := store.Join(root, "a/b/file")
	var synced []string
	store.WatchSyncs(t, func(folder string) {
		name, err := filepath.Rel(root, folder)
		expect.NoError(t, err)
		content, _ := os.ReadFile(file)
		synced = append(synced, filepath.ToSlash(name)+":"+string(content))
	})
	wantSyncs := func(err error, want ...string) {
		t.Helper()
		if err != nil || !slices.Equal(synced, want) {
			t.Errorf("synced %q, want %q; error %v", synced, want, err)
		}
		synced = nil
	}
	wantSyncs(store.Put(t.Context(), disk, file, store.Exclusive, []byte("linked")), "a:", ".:", "a/b:linked")
	wantSyncs(store.Put(t.Context(), disk, file, store.Replace, []byte("renamed")), "a/b:renamed")
	wantSyncs(disk.Delete(t.Context(), file), "a/b:")

	scratchFile := store.Join(disk.Scratch, "c/file")
	wantSyncs(store.Put(t.Context(), disk, scratchFile, store.Exclusive, nil))
	wantSyncs(disk.Delete(t.Context(), scratchFile))
}
