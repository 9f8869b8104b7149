// Package destination checks the places that a run writes to outside its folder: the output, and side files
// such as a report.
package destination

import (
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// Format is how a result is written.
type Format int

// The formats.
const (
	Stdout Format = iota // As CSV.
	Parquet
	CSV
	JSONLines
	Workbook
	Folder // Of Parquet files.
)

var formatsByExtension = map[string]Format{".parquet": Parquet, ".csv": CSV, ".jsonl": JSONLines, ".ndjson": JSONLines, ".xlsx": Workbook}

// unwritten are the extensions of files that spjoin reads but does not write. Nobody means a folder by them.
var unwritten = []string{".json", ".tsv", ".txt", ".gz", ".zst", ".xls", ".arrow", ".feather", ".npy"}

// FormatOf returns the format that a location asks for.
func FormatOf(location string) Format {
	if location == "" || location == "-" {
		return Stdout
	}
	if format, isFile := formatsByExtension[extensionOf(location)]; isFile {
		return format
	}
	return Folder
}

// extensionOf returns none for a location that ends in a slash, which asks for a folder.
func extensionOf(location string) string {
	if strings.HasSuffix(location, "/") {
		return ""
	}
	return strings.ToLower(path.Ext(path.Clean(location)))
}

// Options say where a result goes. The fields are those of tasks.Output.
type Options struct {
	Location     string
	Overwrite    bool
	KeepFormulas bool
}

// Output is checked Options, with an absolute location or none.
type Output struct {
	Options
	Format Format
	Store  store.Store

	probe func() error // Set by BeginProbe.
}

// Open checks what can be told from the name of an output.
func Open(st store.Store, o Options) (out Output, err error) {
	out = Output{Options: o, Format: FormatOf(o.Location), Store: st}
	if out.Format == Stdout {
		out.Location = ""
		return out, nil
	}
	if slices.Contains(unwritten, extensionOf(o.Location)) {
		return out, fault.Invalidf("{opt:out} %s: results are written as *.parquet, *.csv, *.jsonl or *.xlsx, or to a folder; for a folder of this name, end it with /", o.Location)
	}
	out.Location, err = store.Absolute(o.Location)
	return out, err
}

// A part file's name shows that spjoin wrote it, even in a folder that a crash left without _SUCCESS.
var partPattern = regexp.MustCompile(`^part-\d{5,}\.spjoin\.parquet$`)

// PartName names a part file of an output folder.
func PartName(i int) string { return fmt.Sprintf("part-%05d.spjoin.parquet", i) }

// Marker is the file whose presence means that the output is complete.
func (o Output) Marker() string {
	if o.Format == Folder {
		return store.Join(o.Location, "_SUCCESS")
	}
	return o.Location
}

// firstFile is the first that has rows.
func (o Output) firstFile() string {
	if o.Format == Folder {
		return store.Join(o.Location, PartName(0))
	}
	return o.Location
}

// ErrExists is the refusal of an output that is there already.
func (o Output) ErrExists() error {
	return fault.Invalidf("%s %w; add {opt:overwrite} to replace it", o.Location, store.ErrExists)
}

// CheckFree fails if the output may not be written.
func (o Output) CheckFree(ctx context.Context) error {
	if o.Format == Stdout {
		return nil
	}
	old, err := o.OldParts(ctx)
	if err != nil {
		return err
	}
	switch _, err := o.Store.Stat(ctx, o.Marker()); {
	case err == nil && !o.Overwrite:
		return o.ErrExists()
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return err
	case err == nil && len(old) > 0:
		if err := o.checkDeletable(ctx); err != nil {
			return err
		}
	}
	return o.checkWritable(ctx)
}

// CheckWritableIfMissing is CheckFree for a run that may have written the output already.
func (o Output) CheckWritableIfMissing(ctx context.Context) error {
	if o.Format == Stdout {
		return nil
	}
	if _, err := o.Store.Stat(ctx, o.Marker()); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return o.checkWritable(ctx)
}

// BeginProbe starts asking a remote store whether the output may be written, so that those requests overlap
// with others. The caller must call wait before it returns.
func (o *Output) BeginProbe(ctx context.Context) (wait func()) {
	if !o.Store.Traits(o.Location).Remote {
		return func() {}
	}
	o.probe = store.BeginProbe(ctx, o.Store, o.firstFile())
	return func() { _ = o.probe() }
}

func (o Output) checkWritable(ctx context.Context) error {
	if o.probe != nil {
		return o.probe()
	}
	return o.Store.CheckWritable(ctx, o.Marker())
}

// checkDeletable asks a remote store to delete a file that is not there. Replacing a folder begins with deleting
// its marker, and that is a permission of its own.
func (o Output) checkDeletable(ctx context.Context) error {
	if !o.Store.Traits(o.Location).Remote {
		return nil
	}
	return o.Store.Delete(ctx, store.Join(o.Location, "_spjoin-probe"))
}

// OldParts lists the part files in an output folder, and fails if readers would find anything else there.
func (o Output) OldParts(ctx context.Context) (parts []string, err error) {
	if o.Format != Folder {
		return nil, nil
	}
	for object, err := range o.Store.List(ctx, o.Location, 0) {
		if err != nil {
			return nil, err
		}
		if name, _ := store.Within(o.Location, object.Location); partPattern.MatchString(name) {
			parts = append(parts, object.Location)
		} else if !strings.HasPrefix(name, "_") {
			return nil, fault.Invalidf("{opt:out} %s holds %s, which spjoin did not write; give an empty or new folder", o.Location, name)
		}
	}
	slices.Sort(parts)
	return parts, nil
}
