package input

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/formats/delimited"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Request says which columns a user asked for, and how to read them.
type Request struct {
	Options
	Shape      column.Shape
	Columns    []string // None to take the only one that fits.
	ID         string
	Keep       []string // Those that no file has are left out.
	BlockBy    []string
	All        bool   // Whether to find every column's type.
	FlagPrefix string // What comes between the dashes and "column" or "id".
}

func (r Request) columnFlag() string { return "--" + r.FlagPrefix + "column" }

// Description is an input whose files all have the columns asked for.
type Description struct {
	Table
	Units [][]Unit // Of each file.
	Names []string // The columns of the first.
	Notes []string // Guesses that a user should hear of.
}

// described is what one file adds to a Description.
type described struct {
	names    []string
	fields   []arrow.Field // The carried ones, or all, that it has itself.
	units    []Unit
	evidence evidence
	note     string
	empty    bool
	err      error // Of an empty file. It counts only if all are.
}

// Describe looks at every file. It reads text files through, and of others only the schema.
func Describe(ctx context.Context, st store.Store, pool *par.Pool, objects []store.Object, request Request) (*Description, error) {
	settings, err := request.parse()
	if err != nil {
		return nil, err
	}
	d, files := &Description{Table: Table{Shape: request.Shape, Files: make([]File, len(objects))}}, make([]described, len(objects))
	describe := func(i int, request *Request) error {
		d.Files[i].Object = objects[i]
		return withSource(ctx, st, &d.Files[i], func(source *store.Reader) error {
			r, err := d.Files[i].identify(source, *request, settings)
			if err != nil {
				return err
			}
			return files[i].describe(schema{r, objects[i].Location}, request)
		})
	}
	// The first file with rows settles which column is meant.
	first, settled := 0, request
	for ; first < len(objects); first++ {
		own := request
		if err := describe(first, &own); err != nil {
			return nil, err
		}
		if first == 0 || !files[first].empty {
			settled, d.Names = own, files[first].names
		}
		if !files[first].empty {
			break
		}
	}
	if first == len(objects) && files[0].err != nil && len(files[0].names) > 0 && len(request.Columns) > 0 {
		return nil, files[0].err
	}
	if err := pool.For(ctx, max(len(objects)-first-1, 0), func(i int) error { return describe(first+1+i, &settled) }); err != nil {
		return nil, err
	}
	if d.Columns = settled.Columns; first == len(objects) {
		d.Notes = append(d.Notes, objects[0].Location+" has no rows")
	}
	return d, d.combine(files, settled, settings)
}

func (f *described) describe(s schema, request *Request) (err error) {
	f.names, f.empty = s.names(), !slices.ContainsFunc(s.units(nil), func(u Unit) bool { return u.Rows != 0 })
	if err = f.check(s, request); f.empty {
		f.units, f.err, err = nil, err, nil
	}
	return err
}

func (f *described) check(s schema, request *Request) (err error) {
	if len(request.Columns) == 0 {
		if request.Columns, err = s.onlyFit(*request); err != nil {
			return err
		}
	}
	positions, err := s.checkCompared(*request)
	if err != nil {
		return err
	}
	if text, ok := s.reader.(*textReader); ok {
		f.evidence, f.note = text.evidence(positions), text.note
	}
	wanted := slices.Concat([]string{request.ID}, request.BlockBy, request.Keep)
	if request.All {
		wanted = slices.Concat(wanted[:1+len(request.BlockBy)], f.names)
	}
	for i, name := range wanted {
		flag, needed := "--block-by", i <= len(request.BlockBy)
		if i == 0 {
			flag = "--" + request.FlagPrefix + "id"
		}
		if _, isKey := findKey(s.location, name); i == 0 && name == "" || len(find(f.names, name)) == 0 && (isKey || !needed) {
			continue
		}
		at, t, err := s.lookUp(name, flag)
		if err != nil {
			return err
		}
		if t = arrays.Storable(t); i == 0 && arrow.IsNested(t.ID()) {
			return fault.Invalidf("%s: column %q holds %s, which cannot be an id; leave out %s to number the rows", s.location, name, t, flag)
		}
		f.fields, positions = append(f.fields, arrow.Field{Name: f.names[at], Type: t, Nullable: true}), append(positions, at)
	}
	f.units = s.units(slices.Compact(slices.Sorted(slices.Values(positions))))
	return nil
}

func (d *Description) combine(files []described, request Request, s settings) error {
	var seen evidence
	for i, f := range files {
		if first := d.Files[0]; !f.empty && !files[0].empty && (d.Files[i].Format == plainText) != (first.Format == plainText) {
			return fault.Invalidf("%s is %s, but %s is %s; choose the files with a glob in quotes, as in 'folder/*.parquet'",
				first.Location, first.Format, d.Files[i].Location, d.Files[i].Format)
		}
		seen.add(f.evidence)
		if d.Units = append(d.Units, f.units); f.note != "" && len(d.Notes) == 0 {
			d.Notes = append(d.Notes, f.note)
		}
	}
	if err := d.settle(seen, s); err != nil {
		return err
	}
	var id []string
	if d.HasID, d.Blocks = request.ID != "", len(request.BlockBy); d.HasID {
		id = append(id, request.ID)
	}
	keep := slices.DeleteFunc(slices.Clone(request.Keep), func(name string) bool { return !d.has(files, name) })
	var err error
	if d.Carried, err = d.schema(files, slices.Concat(id, keep, request.BlockBy)); err != nil || !request.All {
		return err
	}
	all, err := d.schema(files, d.allNames(files))
	d.All = &all
	return err
}

func (d *Description) has(files []described, name string) bool {
	for i, f := range files {
		if _, isKey := findKey(d.Files[i].Location, name); isKey || len(find(f.names, name)) > 0 {
			return true
		}
	}
	return false
}

// allNames lists the columns of all files, and then the keys of their folders.
func (d *Description) allNames(files []described) (names []string) {
	add := func(own []string) {
		known := len(names)
		for _, name := range own {
			if len(find(names[:known], name)) == 0 {
				names = append(names, name)
			}
		}
	}
	var last []string
	for _, f := range files {
		if (!f.empty || !anyRows(files)) && !slices.Equal(f.names, last) {
			add(f.names)
			last = f.names
		}
	}
	for _, file := range d.Files {
		for _, key := range folderKeys(file.Location) {
			add([]string{key.name})
		}
	}
	return names
}

// schema finds for each column a type that holds the values of every file.
func (d *Description) schema(files []described, names []string) (arrays.Schema, error) {

	fields := make([]arrow.Field, len(names))
	for k, name := range names {
		common := arrow.Null
		for i, f := range files {
			at := slices.IndexFunc(f.fields, func(field arrow.Field) bool { return field.Name == name })
			if at < 0 {
				at = slices.IndexFunc(f.fields, func(field arrow.Field) bool { return delimited.SameName(field.Name, name) })
			}
			if at < 0 || f.empty && anyRows(files) {
				continue
			}
			next := arrays.Common(common, f.fields[at].Type)
			if next == nil {
				return arrays.Schema{}, fault.Invalidf("%s: column %q holds %s, but %s in earlier files", d.Files[i].Location, name, f.fields[at].Type, common)
			}
			common = next
		}
		if common.ID() == arrow.NULL {
			common = arrow.BinaryTypes.String
			if _, isKey := findKey(d.Files[0].Location, name); isKey {
				common = keyType(d.Files, name)
			}
		}
		fields[k] = arrow.Field{Name: name, Type: common, Nullable: true}
	}
	return arrays.Schema{Schema: arrow.NewSchema(fields, nil)}, nil
}

func anyRows(files []described) bool {
	return slices.ContainsFunc(files, func(f described) bool { return !f.empty })
}
