package store

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/fault"
)

// Disk is the Store of the local file system.
type Disk struct {
	Scratch string // A folder whose files need not survive a loss of power.
}

// durable reports whether changes at a location must survive a loss of power.
func (d Disk) durable(location string) bool {
	_, scratch := Within(d.Scratch, location)
	return d.Scratch == "" || !scratch
}

const temporaryPrefix = ".spjoin-"

// diskError names the location and the bare cause, without the system call or a temporary name.
func diskError(location string, err error) error {
	var errno syscall.Errno
	if errors.As(err, &errno) {
		err = errno
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fault.Invalidf("%s: %w", location, ErrNotFound)
	case errors.Is(err, syscall.ENOTDIR):
		return fault.Mark(ErrNotFound, fault.Invalidf("%s: part of this path is a file, not a folder", location))
	case errors.Is(err, fs.ErrExist):
		return fault.Invalidf("%s %w", location, ErrExists)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS), errors.Is(err, syscall.EISDIR),
		errors.Is(err, syscall.ENAMETOOLONG), errors.Is(err, syscall.ELOOP), errors.Is(err, syscall.EINVAL):
		return fault.Invalidf("%s: %w", location, err)
	default:
		return fmt.Errorf("%s: %w", location, err)
	}
}

func diskObject(location string, info fs.FileInfo) Object {
	return Object{Location: location, Size: info.Size(), Version: fmt.Sprintf("%x-%x", info.ModTime().UnixNano(), info.Size())}
}

// Traits implements Store.
func (Disk) Traits(string) Traits { return Traits{} }

// Stat implements Store.
func (Disk) Stat(_ context.Context, location string) (Object, error) {
	info, err := os.Stat(location)
	switch {
	case err != nil:
		return Object{}, diskError(location, err)
	case info.IsDir():
		return Object{}, diskError(location, fs.ErrNotExist)
	case !info.Mode().IsRegular():
		return Object{}, fault.Invalidf("%s is a pipe or a device, not a file", location)
	}
	return diskObject(location, info), nil
}

// Get implements Store. The size and the bytes come from one open file, whatever replaces it meanwhile.
func (d Disk) Get(ctx context.Context, location string) ([]byte, error) {
	if _, err := d.Stat(ctx, location); err != nil { // Opening a pipe would block.
		return nil, err
	}
	file, err := openFile(ctx, location)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, diskError(location, err)
	}
	data := make([]byte, info.Size())
	return data, readVersion(file, diskObject(location, info), data, 0)
}

// ReadAt implements Store.
func (Disk) ReadAt(ctx context.Context, object Object, p []byte, offset int64) error {
	file, err := openFile(ctx, object.Location)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	return readVersion(file, object, p, offset)
}

func openFile(ctx context.Context, location string) (*os.File, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	file, err := os.Open(location)
	return file, diskError(location, err)
}

// readVersion is ReadAt on an open file.
func readVersion(file *os.File, object Object, p []byte, offset int64) error {
	_, readErr := file.ReadAt(p, offset)
	info, err := file.Stat() // After the read, so that a write during it is seen.
	if err != nil {
		return diskError(object.Location, err)
	}
	if errors.Is(readErr, io.EOF) || object.Version != "" && object.Version != diskObject("", info).Version {
		return fault.Invalidf("%s %w", object.Location, ErrChanged)
	}
	return diskError(object.Location, readErr)
}

// Create implements Store. The file grows without a name where the system allows that, so that not
// even a killed process leaves it behind, and elsewhere under a hidden name beside its own.
func (d Disk) Create(ctx context.Context, location string, mode Mode) (Writer, error) {
	folder := filepath.Dir(location)
	durable := d.durable(location)
	var err error
	if durable {
		err = makeDurableFolder(folder)
	} else {
		err = makeScratchSubfolder(folder)
	}
	if err != nil {
		return nil, diskError(location, err)
	}
	w := &diskWriter{
		hidden: filepath.Join(folder, temporaryPrefix+uuid.NewString()), location: location, mode: mode,
		durable: durable, uncached: ctx.Value(uncachedKey{}) != nil,
	}
	if w.file, w.name = createUnnamed(folder); w.file == nil {
		w.file, err = os.OpenFile(w.hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err != nil {
		return nil, diskError(location, err)
	}
	w.buffer = bufio.NewWriterSize(w.file, 32<<10)
	return w, nil
}

type uncachedKey struct{}

const cachedBytes = 128 << 20

// Uncached has the system's cache keep only the last cachedBytes of each file written to a disk. That
// is for files that are not read back: pages used again are quicker to fill than new ones.
func Uncached(ctx context.Context) context.Context {
	return context.WithValue(ctx, uncachedKey{}, true)
}

type diskWriter struct {
	file            *os.File
	name            func(path string) error // Nil unless the file has none yet.
	hidden          string
	buffer          *bufio.Writer
	location        string
	mode            Mode
	durable         bool
	uncached        bool
	written, synced int64
}

func (w *diskWriter) Write(p []byte) (int, error) {
	n, err := w.buffer.Write(p)
	if w.written += int64(n); w.durable && w.written-w.synced >= 4<<20 {
		w.synced = w.written
		beginSync(w.file)
		if stale := w.written - cachedBytes; w.uncached && stale > 0 {
			uncache(w.file, stale)
		}
	}
	return n, diskError(w.location, err)
}

func (w *diskWriter) Commit() error {
	defer w.Abort()
	err := w.buffer.Flush()
	if err == nil && w.durable {
		err = w.file.Sync()
	}
	if err == nil && w.name != nil {
		err = w.name(w.hidden)
	}
	if err == nil {
		err = w.file.Close()
	}
	if err == nil {
		err = w.publish()
	}
	if err == nil && w.durable {
		err = syncFolder(filepath.Dir(w.location))
	}
	return diskError(w.location, err)
}

func (w *diskWriter) publish() error {
	if info, err := os.Stat(w.location); err == nil && info.IsDir() {
		return syscall.EISDIR
	}
	if w.mode == Exclusive {
		if err := os.Link(w.hidden, w.location); err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
		// This file system has no hard links, and so no atomic way to claim a name.
		if _, err := os.Lstat(w.location); err == nil {
			return fs.ErrExist
		}
	}
	return os.Rename(w.hidden, w.location)
}

func (w *diskWriter) Abort() {
	_ = w.file.Close()
	_ = os.Remove(w.hidden)
}

func (*diskWriter) Resume(Upload) {} // Suspend returns none.

func (w *diskWriter) Suspend() (Upload, int64) {
	w.Abort()
	return Upload{}, 0
}

// List implements Store. It follows symbolic links.
func (Disk) List(_ context.Context, folder string, depth int) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		if info, err := os.Stat(folder); errors.Is(diskError(folder, err), ErrNotFound) || err == nil && !info.IsDir() {
			return
		}
		walk(folder, depth, yield)
	}
}

func walk(folder string, depth int, yield func(Object, error) bool) (more bool) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		yield(Object{}, diskError(folder, err))
		return false
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		location := Join(folder, entry.Name())
		info, err := os.Stat(location)
		switch {
		case errors.Is(err, fs.ErrNotExist) && entry.Type()&fs.ModeSymlink == 0: // It was deleted just now.
		case err != nil:
			yield(Object{}, diskError(location, err))
			return false
		case info.IsDir() && depth != 1 && !walk(location, depth-1, yield):
			return false
		case info.Mode().IsRegular() && !yield(diskObject(location, info), nil):
			return false
		}
	}
	return true
}

// Delete implements Store. It syncs like a write, because callers rely on the order of the two.
func (d Disk) Delete(_ context.Context, locations ...string) error {
	changed := map[string]bool{}
	for _, location := range locations {
		err := diskError(location, os.Remove(location))
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		if err == nil && d.durable(location) {
			changed[filepath.Dir(location)] = true
		}
	}
	for folder := range changed {
		if err := diskError(folder, syncFolder(folder)); err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
	}
	return nil
}

// CheckWritable implements Store.
func (Disk) CheckWritable(_ context.Context, location string) error {
	if info, err := os.Stat(location); err == nil && info.IsDir() {
		return diskError(location, syscall.EISDIR)
	}
	folder := nearestExisting(filepath.Dir(location))
	probe, err := os.CreateTemp(folder, temporaryPrefix)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Invalidf("%s: no file can be made in %s", location, folder)
	} else if err != nil {
		return diskError(location, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Tidy removes from folders on the disk the hidden files that killed writers left, and then each
// folder if it is empty. S3 has neither.
func Tidy(folders ...string) {
	for _, folder := range folders {
		if IsS3(folder) {
			continue
		}
		entries, err := os.ReadDir(folder)
		for _, entry := range entries {
			if id, ok := strings.CutPrefix(entry.Name(), temporaryPrefix); ok && uuid.Validate(id) == nil {
				_ = os.Remove(filepath.Join(folder, entry.Name()))
			}
		}
		if info, _ := os.Lstat(folder); err == nil && info != nil && info.IsDir() {
			_ = os.Remove(folder)
		}
	}
}
