// Package describe chooses the columns of an input and settles how their values are written, once for a run.
// What comes of it is an [input.Table], with notes and warnings for the user.
package describe

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/hive"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/schema"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// resolved is a request, with what the first file that has rows made of it. Its BlockBy ends with its Equals.
type resolved struct {
	request.Request
	chosen   bool // Whether Columns were found, and not named.
	lonFirst bool // Whether a list has the longitude before the latitude.
}

// Description is an input whose files all have the columns asked for.
type Description struct {
	input.Table
	Units [][]datafile.Unit // Of each file.
	Names []string          // The columns of the first.

	request  resolved // With the names as the files have them.
	settings request.Settings
	files    []described
	remarks  remark.List
	used     request.OptionSet
}

// Notes returns the choices made in reading the input that are nearly certain.
func (d *Description) Notes() []string { return d.allRemarks().Texts(false) }

// Warnings returns the guesses that may well be wrong.
func (d *Description) Warnings() []string { return d.allRemarks().Texts(true) }

func (d *Description) allRemarks() remark.List {
	return slices.Concat(d.remarks, d.hashRemarks(), d.vectorFileRemarks(), d.keyRemarks())
}

// described is what one file adds to a Description.
type described struct {
	names    []string
	types    map[string]arrow.DataType // Of the carried columns, or all, that it has itself.
	units    []datafile.Unit
	evidence evidence      // Of the compared columns.
	keys     []keyEvidence // Of each column that blocks.
	flat     int64         // The length of a .npy array of one dimension that could be one row.
	geo      string        // The GeoParquet metadata for a result that has its rows.
	pandas   string        // What pandas restores a frame's index and dtypes from.
	remarks  remark.List
	used     request.OptionSet
	empty    bool
	err      error // Of an empty file. It counts only if all are.
}

// enoughFiles keep the workers busy even if each row group, and each gzip file, is read by one.
const enoughFiles = 16

// Describe looks at every file. It reads text files through. Of others it reads the schema, and some
// rows of a column whose type does not tell what it holds.
func Describe(ctx context.Context, st store.Store, pool *par.Pool, objects []store.Object, req request.Request) (*Description, error) {
	settings, err := req.Parse()
	if err != nil {
		return nil, err
	}
	req.Shared = len(objects) > 1 || req.Side != request.Only
	d := &Description{Table: input.Table{Shape: req.Shape, Files: make([]datafile.File, len(objects))}, settings: settings, files: make([]described, len(objects))}
	describe := func(i int, req *resolved, resolve bool) error {
		d.Files[i].Object, d.Files[i].Sliced = objects[i], len(objects) < enoughFiles
		return datafile.WithSource(ctx, st, &d.Files[i], func(source *store.Reader) error {
			inspector, err := newInspector(ctx, source, &d.Files[i], req, settings, &d.files[i])
			if err != nil {
				return err
			}
			inspector.sampleRows = sampleRows(req.Shape, i, len(objects))
			return inspector.describe(resolve)
		})
	}
	// The first file with rows settles which columns are meant.
	first := 0
	for ; first < len(objects); first++ {
		own := resolved{Request: req}
		if err := describe(first, &own, true); err != nil {
			return nil, err
		}
		if first == 0 || !d.files[first].empty {
			d.request, d.Names = own, d.files[first].names
		}
		if !d.files[first].empty {
			break
		}
	}
	if first == len(objects) && d.files[0].err != nil && len(d.files[0].names) > 0 && len(req.Columns) > 0 {
		return nil, d.files[0].err
	}
	if err := pool.For(ctx, max(len(objects)-first-1, 0), func(i int) error { return describe(first+1+i, &d.request, false) }); err != nil {
		return nil, err
	}
	if first == len(objects) {
		d.remarks.Warn("%s has no rows", objects[0].Location)
	}
	return d, d.combine()
}

// describe checks a file against the request. If resolve is set, it first rewrites the request with
// the names of the columns that are meant.
func (in *inspector) describe(resolve bool) (err error) {
	f := in.result
	f.names = in.Names()
	f.empty = !slices.ContainsFunc(in.units(nil), func(u datafile.Unit) bool { return u.Rows != 0 })
	if in.request.All {
		f.geo, f.pandas = in.geoForResult(), in.metadata("pandas")
	}
	if in.text != nil {
		f.remarks, f.used = in.text.Remarks, in.text.Used
	}
	if resolve {
		err = in.resolve()
	}
	if err == nil {
		err = in.check()
	}
	if in.failure != nil {
		return in.failure
	}
	// An empty file need not have the columns, but it must not be damaged.
	if f.empty && (err == nil || errors.Is(err, fault.ErrInvalid)) {
		f.units, f.keys, f.remarks, f.err = nil, nil, nil, err
		return nil
	}
	return err
}

func (in *inspector) resolve() (err error) {
	r := in.request
	if r.BlockBy, err = in.ownNames(r.BlockBy, "{opt:block_by}", r.Side); err != nil {
		return err
	}
	for _, name := range r.Equals {
		own, err := in.ownNames([]string{name}, "{opt:where}", r.Side)
		if err == nil && len(own) > 1 {
			err = fault.Invalidf("{opt:where}: equal takes one column, and %s is %d", name, len(own))
		}
		if err != nil {
			return err
		}
		r.BlockBy = append(r.BlockBy, own...)
	}
	if r.Keep, err = in.keptNames(); err != nil {
		return err
	}
	r.chosen = len(r.Columns) == 0
	switch {
	case r.chosen:
		r.Columns, err = in.choose()
	case r.TestOf != nil:
		r.Columns, err = in.ownNames(r.Columns, r.ColumnOption(), r.Side)
	default:
		r.Columns, err = in.expand(r.Columns, r.ColumnOption())
	}
	if err == nil && r.Shape == column.Place {
		err = in.orderPlace()
	}
	if err == nil && r.chosen {
		in.noteChoice()
	}
	return err
}

// keptNames leaves out repeats, and the id under the name that it has in the result anyway.
func (in *inspector) keptNames() (keep []string, err error) {
	names, err := in.ownNames(in.request.Keep, "{opt:keep}", in.request.Side)
	for _, name := range names {
		reserved := colname.Has(in.request.Reserved, name)
		if reserved && !strings.EqualFold(in.request.ID, name) {
			return nil, fault.Invalidf("{opt:keep} %s: the result has a column of that name; rename the input's column, or make it the id with %s %s", name, in.request.IDOption(), name)
		}
		if !reserved && !slices.Contains(keep, name) {
			keep = append(keep, name)
		}
	}
	return keep, err
}

func (in *inspector) check() error {
	fields, err := in.checkCompared()
	if err != nil {
		return err
	}
	carried, err := in.checkCarried()
	if err != nil {
		return err
	}
	fields = append(fields, carried...)
	in.result.units = in.units(fields)
	if in.text != nil {
		in.file.Text.Nested = schema.Filter(fields, func(f datafile.Field) bool { return len(f.Path) > 0 })
	}
	return in.allowForSparse(fields[0])
}

// checkCarried returns the id, the keys and the kept columns, as far as the file has them itself.
func (in *inspector) checkCarried() (fields []datafile.Field, err error) {
	r := in.request
	wanted := slices.Concat([]string{r.ID}, r.BlockBy, r.Keep)
	if r.All {
		wanted = slices.Concat(wanted[:1+len(r.BlockBy)], in.result.names)
	}
	preferred := len(wanted)
	wanted = append(wanted, r.Prefer...)
	in.result.keys, in.result.types = make([]keyEvidence, len(r.BlockBy)), map[string]arrow.DataType{}
	for i, name := range wanted {
		mark, needed := "{opt:block_by}", i <= len(r.BlockBy)
		if i == 0 {
			mark = r.IDOption()
		} else if i >= preferred {
			mark, needed = "{opt:prefer}", true
		} else if i > len(r.BlockBy)-len(r.Equals) {
			mark = "{opt:where}"
		}
		if _, inPath := hive.Find(in.Location, name); i == 0 && name == "" || !in.Has(name) && (inPath || !needed) {
			continue
		}
		f, err := in.LookUp(name, mark)
		if err != nil {
			return nil, err
		}
		t, err := in.fieldType(f)
		if err != nil {
			return nil, err
		}
		if categories, ok := t.(*arrow.DictionaryType); ok && categories.Ordered && slices.Contains(r.Prefer, name) {
			in.result.remarks.Warn("%s: {opt:prefer} compares the values of column %s, and not the order of its categories; give it a column of their codes", in.Location, remark.Quote(name))
		}
		if t = arrays.Storable(t); i == 0 && arrow.IsNested(t.ID()) {
			return nil, fault.Invalidf("%s: column %q holds %s, which cannot be an id; leave out %s to number the rows", in.Location, name, t, mark)
		}
		if i > 0 && i <= len(r.BlockBy) {
			in.result.keys[i-1] = in.keyEvidence(f, t)
		}
		if r, ok := in.reader.(interface{ Opaque(datafile.Field) string }); ok && r.Opaque(f) != "" {
			in.result.remarks.Warn("%s: column %s holds %s", in.Location, remark.Quote(name), r.Opaque(f))
		}
		in.result.types[name] = t
		fields = append(fields, f)
	}
	return fields, nil
}

// combine makes one table of what the files showed.
func (d *Description) combine() error {
	d.Columns, d.LonFirst = d.request.Columns, d.request.lonFirst
	for i, f := range d.files {
		if first := d.Files[0]; !f.empty && !d.files[0].empty && (d.Files[i].Format == datafile.PlainText) != (first.Format == datafile.PlainText) {
			return fault.Invalidf("%s is %s, but %s is %s; choose the files with a glob in quotes, as in 'folder/*.parquet'",
				first.Location, first.Format, d.Files[i].Location, d.Files[i].Format)
		}
		d.Units = append(d.Units, f.units)
		d.remarks.Add(f.remarks...)
		d.used |= f.used
		if d.settings.Format == d.Files[i].Format || f.flat > 0 && (d.settings.Format == datafile.NpyRow || d.settings.Format == datafile.NpyColumn) {
			d.used |= request.UsedFormat
		}
	}
	d.settleVectorFiles(0)
	if err := d.settle(); err != nil {
		return err
	}
	settleKeys(d)
	return d.findCarriedTypes()
}

// Align settles what the two inputs of a join must read in the same way.
func Align(left, right *Description) error {
	if left.Dates != right.Dates && left.anyRows() && right.anyRows() {
		return fault.Invalidf("{opt:where}: of column %s in %s and column %s in %s, only one holds dates",
			colname.Quote(left.Columns), left.Files[0].Location, colname.Quote(right.Columns), right.Files[0].Location)
	}
	if (left.Files[0].Format == datafile.FPS) != (right.Files[0].Format == datafile.FPS) {
		left.remarks.Warn("only one input is an .fps file, whose bit 0 is the lowest of the first byte; the other must be bytes or hex in that order, and not lists of bits")
	}
	settleKeys(left, right)
	settleHexWidth(left, right)
	leftWidth, rightWidth := left.vectorWidth(), right.vectorWidth()
	left.settleVectorFiles(rightWidth)
	right.settleVectorFiles(leftWidth)
	if left.Lists || right.Lists {
		left.settleLists(true)
		right.settleLists(true)
	}
	return nil
}
