package commit

import (
	"context"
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

	csv output.CSV // Counts the cells that got an apostrophe.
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
		err = p.writeFile(ctx, p.writeCSV)
	case destination.JSONLines:
		err = p.writeFile(ctx, func(ctx context.Context, w io.Writer) error { return p.files.WriteLines(ctx, w, output.JSONLines{}) })
	case destination.Workbook:
		err = p.writeFile(ctx, p.writeWorkbook)
	default:
		err = p.writeFile(ctx, func(ctx context.Context, w io.Writer) error { return p.files.WriteParquet(ctx, w) })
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
	p.csv.KeepFormulas = p.out.KeepFormulas
	p.csv.Guarded.Store(p.files.From.Guarded)
	return p.files.WriteLines(ctx, w, &p.csv)
}

// writeWorkbook marks no places to go on from, because its rows are compressed as one stream.
func (p *publisher) writeWorkbook(ctx context.Context, w io.Writer) error {
	p.files.Reached = nil
	return output.WriteWorkbook(w, func(w io.Writer, sheet output.Lines) error { return p.files.WriteLines(ctx, w, sheet) })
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
