package commit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/spjoin/spjoin/internal/destination"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/output"
	"github.com/spjoin/spjoin/internal/resultfile"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// publisher writes one result to one output.
type publisher struct {
	files  resultfile.Files
	count  *int64 // If that is the result.
	out    destination.Output
	stdout io.Writer

	guarded int64 // The cells of the CSV that got an apostrophe.
}

// publish writes the output and then its receipt, unless that shows it written.
func (p *publisher) publish(ctx context.Context) (reused bool, err error) {
	folder := p.files.Run.Folder
	if p.out.Format == destination.Stdout {
		if err := p.print(ctx); err != nil {
			return false, err
		}
		_, err = runfolder.Save(ctx, folder, runfolder.CommittedName, new(stored.Committed), store.Replace)
		return false, err
	}
	written, err := isWritten(ctx, folder, runfolder.CommittedName, p.out.Marker())
	if redo := p.out.Overwrite && p.out.Format == destination.CSV; err != nil || written && !redo { // A CSV's options may have changed.
		return written, err
	}
	switch p.out.Format {
	case destination.Folder:
		err = writeFolder(ctx, p.out, p.files)
	case destination.CSV:
		err = writeFile(ctx, p.out, func(w io.Writer) error { return p.writeCSV(ctx, w) })
	case destination.JSONLines:
		err = writeFile(ctx, p.out, func(w io.Writer) error { return p.files.WriteLines(ctx, w, output.JSONLines{}) })
	case destination.Workbook:
		err = writeFile(ctx, p.out, func(w io.Writer) error {
			return output.WriteWorkbook(w, func(w io.Writer, sheet output.Lines) error { return p.files.WriteLines(ctx, w, sheet) })
		})
	default:
		err = writeFile(ctx, p.out, func(w io.Writer) error { return p.files.WriteParquet(ctx, w) })
	}
	if err != nil {
		return false, err
	}
	return false, noteWritten(ctx, folder, runfolder.CommittedName, p.out.Marker())
}

func (p *publisher) print(ctx context.Context) (err error) {
	switch {
	case p.stdout == nil:
		err = fault.Invalidf("a commit request needs an output")
	case p.count != nil:
		_, err = fmt.Fprintln(p.stdout, *p.count)
	default:
		err = p.writeCSV(ctx, p.stdout)
	}
	return err
}

func (p *publisher) writeCSV(ctx context.Context, w io.Writer) error {
	csv := &output.CSV{KeepFormulas: p.out.KeepFormulas}
	err := p.files.WriteLines(ctx, w, csv)
	p.guarded = csv.Guarded.Load()
	return err
}

// isWritten reports whether a file is still as this run wrote it, going by a receipt.
func isWritten(ctx context.Context, folder runfolder.Folder, name runfolder.Name[stored.Committed], location string) (bool, error) {
	receipt, err := runfolder.Load(ctx, folder, name)
	if err == nil {
		var found store.Object
		if found, err = folder.Store.Stat(ctx, location); err == nil {
			return stored.Object(found) == receipt.Output, nil
		}
	}
	if runfolder.IsDamage(err) || errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return false, err
}

// noteWritten writes the receipt for a file.
func noteWritten(ctx context.Context, folder runfolder.Folder, name runfolder.Name[stored.Committed], location string) error {
	object, err := folder.Store.Stat(ctx, location)
	if err == nil {
		_, err = runfolder.Save(ctx, folder, name, &stored.Committed{Output: stored.Object(object)}, store.Replace)
	}
	return err
}

// writeFile takes a file with the very bytes it would write for its own: an earlier attempt may
// have stopped between publishing it and writing the receipt.
func writeFile(ctx context.Context, out destination.Output, write func(io.Writer) error) error {
	if out.Overwrite {
		return store.Write(ctx, out.Store, out.Location, store.Replace, write)
	}
	found, err := out.Store.Stat(ctx, out.Location)
	if errors.Is(err, store.ErrNotFound) {
		if err = store.Write(ctx, out.Store, out.Location, store.Exclusive, write); !errors.Is(err, store.ErrExists) {
			return err
		}
		found, err = out.Store.Stat(ctx, out.Location)
	}
	own, theirs := sha256.New(), sha256.New()
	if err == nil {
		err = write(own)
	}
	if err == nil {
		err = store.Copy(ctx, out.Store, theirs, found, 0, found.Size)
	}
	if err == nil && !bytes.Equal(own.Sum(nil), theirs.Sum(nil)) {
		return out.ErrExists()
	}
	return err
}
