package store

import (
	"os"
	"path/filepath"
	"sync"
)

// scratch holds this process's scratch folders, so that they can be removed even while tasks write to them.
var scratch = struct {
	sync.Mutex // Held to make a scratch folder, or a folder within one.
	folders    map[string]bool
}{folders: map[string]bool{}}

// MakeScratch makes a temporary folder, and returns its absolute location.
func MakeScratch() (string, error) {
	scratch.Lock()
	defer scratch.Unlock()
	folder, err := os.MkdirTemp("", "spjoin-")
	if err != nil {
		return "", err
	}
	if folder, err = Absolute(folder); err != nil {
		return "", err
	}
	scratch.folders[folder] = true
	return folder, nil
}

// RemoveScratch removes a folder that MakeScratch made.
func RemoveScratch(folder string) {
	removeFolder(folder)
	scratch.Lock()
	defer scratch.Unlock()
	delete(scratch.folders, folder)
}

// AbandonScratch removes all scratch folders, for a process that is about to exit. Whatever would make
// one anew then blocks for good.
func AbandonScratch() {
	scratch.Lock()
	for folder := range scratch.folders {
		removeFolder(folder)
	}
}

func makeScratchSubfolder(folder string) error {
	scratch.Lock()
	defer scratch.Unlock()
	return os.MkdirAll(folder, 0o777)
}

// removeFolder tries several times, because a file that was being written may get its name during the removal.
func removeFolder(folder string) {
	const attempts = 5
	var removals sync.WaitGroup // Freeing the pages of large files takes a few percent of a short run, so threads share it.
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		removals.Go(func() { _ = os.RemoveAll(filepath.Join(folder, entry.Name())) })
	}
	removals.Wait()
	for range attempts {
		if os.RemoveAll(folder) == nil {
			return
		}
	}
}
