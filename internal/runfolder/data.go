package runfolder

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/google/uuid"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/store"
)

// ByteRange is consecutive bytes of a data file.
type ByteRange struct {
	File   string `json:"file"`
	Offset int64  `json:"offset"`
	Length int64  `json:"length"`
	CRC    uint32 `json:"crc32c"`
}

// Object is the data file as far as the end of the range.
func (f Folder) Object(r ByteRange) store.Object {
	return store.Object{Location: f.Path(r.File), Size: r.Offset + r.Length}
}

// ReadRange fills p, which has the range's length, and checks it.
func (f Folder) ReadRange(ctx context.Context, r ByteRange, p []byte) error {
	err := f.Store.ReadAt(ctx, f.Object(r), p, r.Offset)
	return f.check(r, crc32.Checksum(p, castagnoli), err)
}

// CopyRange streams a range to w. Damage shows only at the end, so w must be able to take it back.
func (f Folder) CopyRange(ctx context.Context, r ByteRange, w io.Writer) error {
	sum := crc32.New(castagnoli)
	err := store.Copy(ctx, f.Store, io.MultiWriter(sum, w), f.Object(r), r.Offset, r.Length)
	return f.check(r, sum.Sum32(), err)
}

func (f Folder) check(r ByteRange, crc uint32, err error) error {
	if err == nil && crc != r.CRC {
		err = store.ErrChanged
	}
	return f.Explain(r, err)
}

// Explain says what an error in reading a range means for the run.
func (f Folder) Explain(r ByteRange, err error) error {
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
	current ByteRange
}

// NewData begins a data file for a task.
func (f Folder) NewData(ctx context.Context, kind string, task int, extension string) *DataWriter {
	return &DataWriter{ctx: ctx, folder: f, current: ByteRange{File: fmt.Sprintf("%s/%05d-%s.%s", kind, task, uuid.NewString(), extension)}}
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
func (w *DataWriter) Cut() ByteRange {
	done := w.current
	w.current = ByteRange{File: done.File, Offset: done.Offset + done.Length}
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

// WriteNumbers adds a range of little-endian 64-bit integers.
func (w *DataWriter) WriteNumbers(numbers []int64) (ByteRange, error) {
	_, err := w.Write(column.Cast[byte](numbers))
	return w.Cut(), err
}

// ReadNumbers reads a range from WriteNumbers into a buffer, which it grows as needed.
func (f Folder) ReadNumbers(ctx context.Context, r ByteRange, buffer []int64) ([]int64, error) {
	buffer = slices.Grow(buffer[:0], int(r.Length/8))[:r.Length/8]
	return buffer, f.ReadRange(ctx, r, column.Cast[byte](buffer))
}
