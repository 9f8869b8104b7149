package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/arrays"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/coltype"
	"github.com/spjoin/spjoin/internal/input/delimited"
	"github.com/spjoin/spjoin/internal/input/hive"
	"github.com/spjoin/spjoin/internal/input/remark"
	"github.com/spjoin/spjoin/internal/parquettype"
)

// findCarriedTypes finds for each column that is not compared a type that holds the values of every file.
func (d *Description) findCarriedTypes() (err error) {
	var names []string
	d.HasID = d.request.ID != ""
	if d.HasID {
		names = append(names, d.request.ID)
	}
	for _, name := range d.request.Keep {
		if d.anyFileHas(name) {
			names = append(names, name)
		}
	}
	d.KeyColumns, d.Equals = len(d.request.BlockBy), len(d.request.Equals)
	if len(d.request.Prefer) > 0 {
		if d.Preferred, err = d.commonSchema(d.request.Prefer, nil); err != nil {
			return err
		}
	}
	if d.Carried, err = d.commonSchema(names, d.request.BlockBy); err != nil || !d.request.All {
		return err
	}
	all, err := d.commonSchema(d.allNames(), nil)
	if err == nil {
		d.All = arrow.NewSchema(all.Fields(), d.keptMetadata(all))
	}
	return err
}

// keptMetadata returns that of the first file which holds for whole rows of them all.
func (d *Description) keptMetadata(all *arrow.Schema) *arrow.Metadata {
	first, kept := d.files[0], map[string]string{}
	if first.geo != "" {
		kept["geo"] = first.geo
	}
	differs := func(f arrow.Field) bool {
		t, has := first.types[f.Name]
		return has && t.ID() != arrow.NULL && !arrow.TypeEqual(t, f.Type)
	}
	if first.pandas != "" && !slices.ContainsFunc(all.Fields(), differs) {
		kept["pandas"] = first.pandas
	}
	return new(arrow.MetadataFrom(kept))
}

// CheckKept refuses a name in --keep that no input has, or as left:right one that either input lacks.
func CheckKept(keep []string, inputs []*Description) error {
	var names []string
	for _, d := range inputs {
		names = append(names, d.Names...)
	}
	for _, name := range keep {
		if len(names) == 0 || slices.ContainsFunc(inputs, func(d *Description) bool { return d.keeps(name) }) {
			continue
		}
		for _, d := range inputs {
			if half, isPair := d.request.Side.Half(name); !isPair {
				return fault.Invalidf("no column %q for {opt:keep}; the columns are %s", name, colname.List(names))
			} else if !d.keeps(half) && d.anyRows() {
				return fault.Invalidf("%s: no column %q for {opt:keep}; the columns are %s", d.Files[0].Location, half, colname.List(d.Names))
			}
		}
	}
	return nil
}

// keeps also takes the id, and a range, which was checked when it was expanded.
func (d *Description) keeps(name string) bool {
	return d.Carried.HasField(name) || colname.Has(d.request.Reserved, name) ||
		strings.Contains(name, "..") && !slices.Contains(d.request.Keep, name)
}

func (f *described) typeOf(name string) arrow.DataType {
	if t, found := f.types[name]; found {
		return t
	}
	for _, own := range f.names {
		if delimited.SameName(own, name) {
			return f.types[own]
		}
	}
	return nil
}

func (d *Description) anyFileHas(name string) bool {
	for i := range d.files {
		if _, inPath := hive.Find(d.Files[i].Location, name); inPath || d.files[i].typeOf(name) != nil || colname.Has(d.files[i].names, name) {
			return true
		}
	}
	return false
}

func (d *Description) anyRows() bool {
	return slices.ContainsFunc(d.files, func(f described) bool { return !f.empty })
}

// allNames lists the columns of all files, and then those that their paths add.
func (d *Description) allNames() (names []string) {
	add := func(own []string) {
		known := names
		for _, name := range own {
			if !colname.Has(known, name) {
				names = append(names, name)
			}
		}
	}
	var last []string
	anyRows := d.anyRows()
	for _, f := range d.files {
		if (!f.empty || !anyRows) && !slices.Equal(f.names, last) {
			add(f.names)
			last = f.names
		}
	}
	for _, file := range d.Files {
		if file.OneRow {
			add([]string{hive.FileNameColumn})
		}
		for _, key := range hive.Keys(file.Location) {
			if !colname.Has(names, key.Name) {
				d.remarks.Note("%s: the name of a folder such as %s adds a column to the result", file.Location, key.Name+"="+key.Value)
			}
			add([]string{key.Name})
		}
	}
	return names
}

// commonSchema has the columns that come out in the result, and then the keys.
func (d *Description) commonSchema(shown, keys []string) (*arrow.Schema, error) {
	var fields []arrow.Field
	for k, name := range slices.Concat(shown, keys) {
		t, err := d.commonType(name, k >= len(shown))
		if err != nil {
			return nil, err
		}
		if k < len(shown) && parquettype.Check(t) != nil {
			return nil, fault.Invalidf("%s: column %q holds %s, which a result cannot have; convert or drop it, or give a {opt:result} and {opt:keep} without it",
				d.Files[0].Location, name, t)
		}
		fields = append(fields, arrow.Field{Name: name, Type: t, Nullable: true})
	}
	return arrow.NewSchema(fields, nil), nil
}

// commonType falls back on text for a key, which is spelled out anyway, and where a file that has no
// types of its own meets one that has.
func (d *Description) commonType(name string, isKey bool) (arrow.DataType, error) {
	common, anyRows := arrow.Null, d.anyRows()
	var conflict string
	typed, allJSON, unlike := true, true, false
	for i := range d.files {
		t, file := d.files[i].typeOf(name), d.Files[i]
		if _, inPath := hive.Find(file.Location, name); t == nil && !inPath && !d.files[i].empty && file.Text == nil {
			d.remarks.Note("%s has no column %s, so its rows are null there", file.Location, remark.Quote(name))
		}
		if t == nil || d.files[i].empty && anyRows {
			continue
		}
		typed = typed && (file.Text == nil || file.Format.IsJSON())
		unlike = unlike || coltype.IsBytes(t) || t.ID() == arrow.BOOL
		allJSON = allJSON && file.Format.IsJSON()
		if next := arrays.Common(common, t); next != nil {
			common = next
		} else if conflict == "" {
			conflict = fmt.Sprintf("%s: column %q holds %s, but %s in earlier files", file.Location, name, t, common)
		}
	}
	switch _, inPath := hive.Find(d.Files[0].Location, name); {
	case isKey && conflict != "" && unlike:
		d.remarks.Warn("%s; as a key it is compared as text, with booleans as true and false, and bytes in hex", conflict)
		return arrow.BinaryTypes.String, nil
	case isKey && (conflict != "" || arrays.IsJSON(common)):
		return arrow.BinaryTypes.String, nil
	case conflict != "" && allJSON:
		return arrays.JSON, nil
	case conflict != "" && !typed:
		d.remarks.Note("%s: a column that is text in some files and not in others, such as %s, is written as text", d.Files[0].Location, remark.Quote(name))
		return arrow.BinaryTypes.String, nil
	case conflict != "":
		return nil, fault.Invalidf("%s; write the files with one type for it, or give a {opt:result} and {opt:keep} without it", conflict)
	case common.ID() == arrow.NULL && inPath:
		return hive.KeyType(d.Files, name), nil
	case common.ID() == arrow.NULL:
		return arrow.BinaryTypes.String, nil
	default:
		return common, nil
	}
}
