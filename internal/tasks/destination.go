package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/store"
)

type outputKind int

const (
	toStdout outputKind = iota
	toParquet
	toCSV
	toJSONLines
	toFolder
)

// destination is a checked Output.
type destination struct {
	Output
	kind  outputKind
	store store.Store
	probe func() error // Set by beginProbe.
}

const successName = "_SUCCESS"

// A part's name shows that spjoin wrote it, even in a folder that a crash left without _SUCCESS.
var partPattern = regexp.MustCompile(`^part-\d{5,}\.spjoin\.parquet$`)

func partName(i int) string { return fmt.Sprintf("part-%05d.spjoin.parquet", i) }

func (t *task) destination() (d destination, err error) {
	d.Output = *cmp.Or(t.Output, new(Output))
	if d.Location == "" || d.Location == "-" {
		d.Location = ""
		return d, nil
	}
	d.kind, d.store = toFolder, t.folder.Store
	if d.Location, err = store.Absolute(d.Location); err != nil || strings.HasSuffix(t.Output.Location, "/") {
		return d, err
	}
	switch extension := strings.ToLower(path.Ext(d.Location)); extension {
	case ".parquet":
		d.kind = toParquet
	case ".csv":
		d.kind = toCSV
	case ".jsonl", ".ndjson":
		d.kind = toJSONLines
	case ".json", ".tsv", ".txt", ".gz", ".zst", ".xlsx", ".arrow", ".feather", ".npy":
		return d, fault.Invalidf("--out %s: results are written as *.parquet, *.csv or *.jsonl, or to a folder; for a folder of this name, end it with /", t.Output.Location)
	}
	return d, nil
}

// marker is the file whose presence means that the output is complete.
func (d destination) marker() string {
	if d.kind == toFolder {
		return store.Join(d.Location, successName)
	}
	return d.Location
}

func (d destination) sampleFile() string {
	if d.kind == toFolder {
		return store.Join(d.Location, partName(0))
	}
	return d.Location
}

func (d destination) errExists() error {
	return fault.Invalidf("%s %w; add --overwrite to replace it", d.Location, store.ErrExists)
}

// checkFree fails if the output may not be written.
func (d destination) checkFree(ctx context.Context) error {
	if d.kind == toStdout {
		return nil
	}
	if _, err := d.oldParts(ctx); err != nil {
		return err
	}
	switch _, err := d.store.Stat(ctx, d.marker()); {
	case err == nil && !d.Overwrite:
		return d.errExists()
	case err != nil && !errors.Is(err, store.ErrNotFound):
		return err
	}
	return d.checkWritable(ctx)
}

// beginProbe starts checkWritable for an output in S3, so that its requests overlap with the scan's
// others. The caller must call wait before it returns.
func (d *destination) beginProbe(ctx context.Context) (wait func()) {
	if !store.IsS3(d.Location) {
		return func() {}
	}
	d.probe = store.BeginProbe(ctx, d.store, d.sampleFile())
	return func() { _ = d.probe() }
}

func (d destination) checkWritable(ctx context.Context) error {
	if d.probe != nil {
		return d.probe()
	}
	return d.store.CheckWritable(ctx, d.marker())
}

// checkWritableIfMissing is checkFree for a run that may have written the output already.
func (d destination) checkWritableIfMissing(ctx context.Context) error {
	if d.kind == toStdout {
		return nil
	}
	if _, err := d.store.Stat(ctx, d.marker()); !errors.Is(err, store.ErrNotFound) {
		return err
	}
	return d.checkWritable(ctx)
}

// oldParts lists the parts in an output folder, and fails if readers would find anything else there.
func (d destination) oldParts(ctx context.Context) (parts []string, err error) {
	if d.kind != toFolder {
		return nil, nil
	}
	for object, err := range d.store.List(ctx, d.Location, 0) {
		if err != nil {
			return nil, err
		}
		if name, _ := store.Within(d.Location, object.Location); partPattern.MatchString(name) {
			parts = append(parts, object.Location)
		} else if !strings.HasPrefix(name, "_") {
			return nil, fault.Invalidf("--out %s holds %s, which spjoin did not write; give an empty or new folder", d.Location, name)
		}
	}
	slices.Sort(parts)
	return parts, nil
}

// CheckOutput fails if an output may not be written.
func CheckOutput(ctx context.Context, st store.Store, o *Output) error {
	out, err := (&task{Request: Request{Output: o}, folder: runfolder.Folder{Store: st}}).destination()
	if err != nil {
		return err
	}
	return out.checkFree(ctx)
}
