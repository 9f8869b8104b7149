package store

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"syscall"
)

// syncFolder makes the names in a folder survive a loss of power, which syncing their files does not.
// It is a variable so that tests can watch it.
var syncFolder = func(folder string) error {
	if runtime.GOOS == "windows" { // It cannot flush a folder that is open for reading.
		return nil
	}
	file, err := os.Open(folder)
	if errors.Is(err, fs.ErrPermission) { // A folder may be writable and not readable.
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	err = file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EBADF) {
		return nil // Some network and FUSE file systems cannot sync a folder.
	}
	return err
}

// makeDurableFolder is os.MkdirAll, and syncs the parent of each folder that it makes.
func makeDurableFolder(folder string) error {
	existing := nearestExisting(folder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	for made := folder; made != existing; made = filepath.Dir(made) {
		if err := syncFolder(filepath.Dir(made)); err != nil {
			return err
		}
	}
	return nil
}

// nearestExisting returns a path if it exists, or else its nearest ancestor that does.
func nearestExisting(path string) string {
	for path != filepath.Dir(path) {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		path = filepath.Dir(path)
	}
	return path
}

// Resolve follows the symbolic links in as much of an absolute location as exists.
func Resolve(location string) string {
	if IsS3(location) {
		return location
	}
	if _, err := os.Lstat(location); err == nil {
		if resolved, err := filepath.EvalSymlinks(location); err == nil {
			return filepath.ToSlash(resolved)
		}
	}
	if parent := path.Dir(location); parent != location {
		return path.Join(Resolve(parent), path.Base(location))
	}
	return location
}
