package resultfile

import (
	"bytes"
	"context"
	"io"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// Files is a result, or some of it. Writing it twice gives the same bytes.
type Files struct {
	Run    run.Run
	Schema *arrow.Schema
	Ranges []stored.ByteRange

	// First, if set, is rows that come before those of the files.
	First arrow.RecordBatch
	// Written, if set, is told of the files' bytes as they get written.
	Written func(bytes float64)

	// From is where to begin writing. Reached, if set, is told of each later place that would do for it, as
	// soon as all before that is written.
	From    stored.Position
	Reached func(Mark)
}

// Mark is a place in an output, as far as the files know it.
type Mark struct {
	File, Group int
	Footer      func() ([]byte, error) // Nil for text.
}

func (f Files) reach(m Mark) {
	if f.Reached != nil {
		f.Reached(m)
	}
}

// Bytes is the size of the files.
func (f Files) Bytes() (bytes int64) {
	for _, r := range f.Ranges {
		bytes += r.Length
	}
	return bytes
}

// Split groups the files, in order, into at least one group of about the given bytes each.
func (f Files) Split(bytes int64) []Files {
	next := f
	next.Ranges = nil
	var groups []Files
	var filled int64
	for _, r := range f.Ranges {
		if filled > 0 && filled+r.Length > bytes {
			groups = append(groups, next)
			next.Ranges, next.First, filled = nil, nil, 0
		}
		next.Ranges = append(next.Ranges, r)
		filled += r.Length
	}
	return append(groups, next)
}

// WriteParquet writes all rows as one file.
func (f Files) WriteParquet(ctx context.Context, w io.Writer) error {
	joined, err := output.NewSplicer(w, f.Schema)
	if err == nil && f.From.Offset > 0 {
		err = joined.Resume(f.From.Offset, f.From.Footer)
	} else if err == nil && f.First != nil {
		err = joined.Write(new(output.Encoder), f.First)
	}
	if err != nil {
		return err
	}
	next := f.From.File
	err = f.each(ctx, func(file *io.SectionReader, copyTo func(io.Writer) error) error {
		defer f.report(float64(file.Size()))
		if err := joined.Append(file, file.Size(), copyTo); err != nil {
			return err
		}
		next++
		f.reach(Mark{File: next, Footer: joined.Footer()})
		return nil
	})
	if err != nil {
		return err
	}
	return joined.Close()
}

func (f Files) report(bytes float64) {
	if f.Written != nil {
		f.Written(bytes)
	}
}

// useFile takes a file to read at random, and a way to copy it whole that checks it.
type useFile func(file *io.SectionReader, copyTo func(io.Writer) error) error

// each goes through the files in order, beginning with that of From. Reading one takes several calls in a row, so from a remote store
// small ones are fetched whole, many at once.
func (f Files) each(ctx context.Context, use useFile) error {
	var room int64
	if f.Run.Folder.Traits().Remote {
		room = f.Run.Budget.FetchBytes()
	}
	for rest := f.Ranges[f.From.File:]; len(rest) > 0; {
		n := 0
		for left := room; n < len(rest) && rest[n].Length <= left; n++ {
			left -= rest[n].Length
		}
		var err error
		if n > 0 {
			err = f.fetch(ctx, rest[:n], use)
		} else {
			n, err = 1, f.stream(ctx, rest[0], use)
		}
		if err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

func (f Files) fetch(ctx context.Context, ranges []stored.ByteRange, use useFile) error {
	files := make([][]byte, len(ranges))
	err := f.Run.Readers().For(ctx, len(ranges), func(i int) error {
		files[i] = make([]byte, ranges[i].Length)
		return f.Run.Folder.ReadRange(ctx, ranges[i], files[i])
	})
	for i := 0; i < len(files) && err == nil; i++ {
		err = use(io.NewSectionReader(bytes.NewReader(files[i]), 0, ranges[i].Length), func(w io.Writer) error {
			_, err := w.Write(files[i])
			return err
		})
	}
	return err
}

func (f Files) stream(ctx context.Context, r stored.ByteRange, use useFile) error {
	folder := f.Run.Folder
	source := store.NewReader(ctx, folder.Store, folder.Object(r))
	err := use(io.NewSectionReader(source, r.Offset, r.Length), func(w io.Writer) error { return folder.CopyRange(ctx, r, w) })
	if failure := source.Err(); failure != nil {
		return folder.Explain(r, failure)
	}
	return err
}
