// Package store reads and writes whole files on a disk or in S3.
//
// A location is a path or s3://bucket/key. Errors name their location, and match
// [fault.ErrInvalid] where trying again cannot help.
package store

import (
	"context"
	"errors"
	"io"
	"iter"
	"path/filepath"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
)

// The errors that callers act on.
var (
	ErrNotFound = errors.New("no such file")
	ErrExists   = errors.New("already exists")
	ErrChanged  = errors.New("changed while in use")
	// ErrUploadLost is for an upload that has ended or changed since it was suspended.
	ErrUploadLost = errors.New("its upload has been aborted or changed")
)

// Object is one version of a file.
type Object struct {
	Location string
	Size     int64
	Version  string // Differs after the file is written anew.
}

// Mode says what publishing a file does to one that is already there.
type Mode int

// The modes.
const (
	Replace   Mode = iota
	Exclusive      // Fail with ErrExists. Of several racing writers exactly one succeeds.
)

// Traits are what callers adapt to, so that none has to ask which store it has.
type Traits struct {
	// Remote says that each call is a request over a network, which mostly waits. Calls are then best
	// made early and several at once, and any machine with the credentials can make them.
	Remote bool

	// Concurrency is how many calls a task should have under way, if the store is Remote.
	Concurrency int

	// ListsDeep says that listing every level under a folder costs no more than listing two.
	ListsDeep bool
}

// Store holds files. Its methods are safe for concurrent use.
type Store interface {
	// Traits says how the store behaves at a location.
	Traits(location string) Traits

	// Stat describes a file. For anything else, a folder included, it fails with ErrNotFound.
	Stat(ctx context.Context, location string) (Object, error)

	// Get reads a whole file. If a writer replaces it meanwhile, that is the old version or the new.
	Get(ctx context.Context, location string) ([]byte, error)

	// ReadAt fills p from the given offset. It fails with ErrChanged if the file ends early, or if
	// the object names a version and the file has another.
	ReadAt(ctx context.Context, object Object, p []byte, offset int64) error

	// Create begins a file, which nobody can see before Commit.
	Create(ctx context.Context, location string, mode Mode) (Writer, error)

	// CheckWritable fails if Create and Commit would be refused at a location, and leaves any file there
	// as it is. Where it cannot tell, it succeeds.
	CheckWritable(ctx context.Context, location string) error

	// List yields, in no set order, the files under a folder, at most depth levels down (0 for any
	// depth). It leaves out files and folders whose names start with a dot. A missing folder is empty.
	List(ctx context.Context, folder string, depth int) iter.Seq2[Object, error]

	// Delete removes files. One that is missing is no error.
	Delete(ctx context.Context, locations ...string) error
}

// Writer is a file being written.
type Writer interface {
	io.Writer

	// Commit makes the whole file visible at once.
	Commit() error

	// Abort discards the file, even if its context has ended. After Commit it does nothing.
	Abort()

	// Resume, called before any Write, continues an upload that Suspend returned, or begins with an empty one.
	// The caller must then call Abort or Suspend, even if Commit fails.
	Resume(Upload)

	// Suspend ends the writer, and returns the upload that holds the file's first bytes, which are a multiple of
	// TransferBytes. If there are none, as always on a disk, it discards the file.
	Suspend() (upload Upload, bytes int64)
}

// Upload is the beginning of a file, which a store keeps until it is committed or aborted.
type Upload struct {
	ID    string
	Parts []UploadedPart
}

// UploadedPart is what the store answered to one.
type UploadedPart struct{ ETag, CRC32 string }

const s3Scheme = "s3://"

// IsS3 reports whether a location is in S3.
func IsS3(location string) bool { return strings.HasPrefix(location, s3Scheme) }

// Absolute returns the form of a location that means the same in every process.
func Absolute(location string) (string, error) {
	if IsS3(location) {
		if bucket, _ := SplitS3(location); bucket == "" {
			return "", fault.Invalidf("%s names no bucket: write s3://bucket/key", location)
		}
		return strings.TrimRight(location, "/"), nil
	}
	if scheme, _, found := strings.Cut(location, "://"); found && !strings.ContainsAny(scheme, `/\`) {
		return "", fault.Invalidf("%s: %s:// is not supported; give a path or s3://bucket/key", location, scheme)
	}
	path, err := filepath.Abs(location)
	return filepath.ToSlash(path), err
}

// Join returns the location of a slash-separated name within a folder.
func Join(folder, name string) string { return strings.TrimSuffix(folder, "/") + "/" + name }

// Within returns a location's name within a folder, if it is there.
func Within(folder, location string) (name string, ok bool) {
	return strings.CutPrefix(location, Join(folder, ""))
}

// Write streams a file through fill and publishes it, or else leaves nothing behind.
func Write(ctx context.Context, s Store, location string, mode Mode, fill func(io.Writer) error) error {
	w, err := s.Create(ctx, location, mode)
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := fill(struct{ io.Writer }{w}); err != nil {
		return err
	}
	return w.Commit()
}

// Put writes a whole file.
func Put(ctx context.Context, s Store, location string, mode Mode, data []byte) error {
	return Write(ctx, s, location, mode, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
