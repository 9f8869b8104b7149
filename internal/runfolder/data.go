package runfolder

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Object is the data file as far as the end of the range.
func (f Folder) Object(r stored.ByteRange) store.Object {
	return store.Object{Location: f.Path(r.File), Size: r.Offset + r.Length}
}

// ReadRange fills p, which has the range's length, and checks it.
func (f Folder) ReadRange(ctx context.Context, r stored.ByteRange, p []byte) error {
	err := f.Store.ReadAt(ctx, f.Object(r), p, r.Offset)
	return f.check(r, crc32.Checksum(p, castagnoli), err)
}

// CopyRange streams a range to w. Damage shows only at the end, so w must be able to take it back.
func (f Folder) CopyRange(ctx context.Context, r stored.ByteRange, w io.Writer) error {
	sum := crc32.New(castagnoli)
	err := store.Copy(ctx, f.Store, io.MultiWriter(sum, w), f.Object(r), r.Offset, r.Length)
	return f.check(r, sum.Sum32(), err)
}

func (f Folder) check(r stored.ByteRange, crc uint32, err error) error {
	if err == nil && crc != r.CRC {
		err = store.ErrChanged
	}
	return f.Explain(r, err)
}

// Explain says what an error in reading a range means for the run.
func (f Folder) Explain(r stored.ByteRange, err error) error {
	switch {
	case errors.Is(err, store.ErrNotFound):
		return f.Damaged(r.File, "is missing")
	case errors.Is(err, store.ErrChanged):
		return f.Damaged(r.File, "is damaged")
	default:
		return err
	}
}

// DataWriter writes one attempt's data file, range by range. A file with no bytes is never made.
type DataWriter struct {
	ctx     context.Context
	folder  Folder
	writer  store.Writer
	current stored.ByteRange
}

// Extension says what a data file holds, for people who look into the folder.
type Extension string

// The extensions.
const (
	Segments Extension = "arrow"
	Parquet  Extension = "parquet"
	Numbers  Extension = "bin"
)

// NewData begins a data file for a task.
func (f Folder) NewData(ctx context.Context, subfolder string, task int, extension Extension) *DataWriter {
	return &DataWriter{ctx: ctx, folder: f, current: stored.ByteRange{File: fmt.Sprintf("%s/%05d-%s.%s", subfolder, task, uuid.NewString(), extension)}}
}

func (w *DataWriter) Write(p []byte) (n int, err error) {
	if w.writer == nil {
		if w.writer, err = w.folder.Store.Create(w.ctx, w.folder.Path(w.current.File), store.Replace); err != nil {
			return 0, err
		}
	}
	w.current.Length += int64(len(p))
	w.current.CRC = crc32.Update(w.current.CRC, castagnoli, p)
	return w.writer.Write(p)
}

// Cut returns the range written since the last cut.
func (w *DataWriter) Cut() stored.ByteRange {
	done := w.current
	w.current = stored.ByteRange{File: done.File, Offset: done.Offset + done.Length}
	return done
}

// Commit makes the file visible.
func (w *DataWriter) Commit() error {
	if w.writer == nil {
		return nil
	}
	return w.writer.Commit()
}

// Abort discards the file. After Commit it does nothing.
func (w *DataWriter) Abort() {
	if w.writer != nil {
		w.writer.Abort()
	}
}
