package input

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Request says which columns a user asked for, and by which flags.
type Request struct {
	Shape              column.Shape
	Columns            []string // None to take the only one that fits.
	ID                 string
	ColumnFlag, IDFlag string
}

// Describe checks that every file has the columns asked for, and returns the units of each.
func Describe(ctx context.Context, st store.Store, pool *par.Pool, objects []store.Object, request Request) (Table, [][]Unit, error) {
	t := Table{Shape: request.Shape, Files: make([]File, len(objects))}
	units, ids := make([][]Unit, len(objects)), make([]arrow.DataType, len(objects))
	describe := func(i int) error {
		t.Files[i].Object = objects[i]
		return withReader(ctx, st, &t.Files[i], func(r reader) (err error) {
			s := schema{reader: r, location: objects[i].Location}
			if len(request.Columns) == 0 {
				if request.Columns, err = s.onlyFit(request); err != nil {
					return err
				}
			}
			if err := s.checkCompared(request); err != nil {
				return err
			}
			units[i] = r.units(request.Columns)
			ids[i], err = s.idType(request)
			return err
		})
	}
	// The first file settles which column is meant.
	if err := describe(0); err != nil {
		return t, nil, err
	}
	if err := pool.For(ctx, len(objects)-1, func(i int) error { return describe(i + 1) }); err != nil {
		return t, nil, err
	}
	var carried []arrow.Field
	if request.ID != "" {
		id := ids[0]
		for i, other := range ids {
			common := arrays.Common(id, other)
			if common == nil {
				return t, nil, fault.Invalidf("%s: column %q holds %s, but %s in earlier files", objects[i].Location, request.ID, other, id)
			}
			id = common
		}
		if id.ID() == arrow.NULL {
			id = arrow.BinaryTypes.String
		}
		carried = append(carried, arrow.Field{Name: request.ID, Type: id, Nullable: true})
	}
	t.Columns, t.Carried = request.Columns, arrays.Schema{Schema: arrow.NewSchema(carried, nil)}
	return t, units, nil
}

// schema answers questions about one file's columns.
type schema struct {
	reader
	location string
}

func (s schema) lookUp(name, flag string) (arrow.DataType, error) {
	names := s.names()
	i := slices.Index(names, name)
	switch {
	case i < 0:
		return nil, fault.Invalidf("%s: no column %q for %s; the columns are %s", s.location, name, flag, list(names))
	case slices.Contains(names[i+1:], name):
		return nil, fault.Invalidf("%s: more than one column is named %q", s.location, name)
	}
	t, err := s.typeOf(i)
	if err != nil {
		return nil, fmt.Errorf("column %q: %w", name, err)
	}
	return t, nil
}

func list(names []string) string {
	const most = 40
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

func (s schema) idType(request Request) (arrow.DataType, error) {
	if request.ID == "" {
		return nil, nil
	}
	t, err := s.lookUp(request.ID, request.IDFlag)
	if err != nil {
		return nil, err
	}
	switch t = arrays.Plain(t); t.ID() {
	case arrow.NULL, arrow.BOOL, arrow.STRING, arrow.BINARY, arrow.FIXED_SIZE_BINARY, arrow.EXTENSION, arrow.DATE32,
		arrow.DATE64, arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64, arrow.DECIMAL128, arrow.DECIMAL256, arrow.FLOAT32, arrow.FLOAT64:
		return t, nil
	}
	if !arrow.IsInteger(t.ID()) {
		return nil, fault.Invalidf("%s: column %q holds %s, which cannot be an id; leave out %s to number the rows",
			s.location, request.ID, t, request.IDFlag)
	}
	return t, nil
}
