package input

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/arrays"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/store"
)

// Request says which columns a user asked for, and by which flags.
type Request struct {
	Columns            []string // None to take the only one that fits.
	ID                 string
	ColumnFlag, IDFlag string
}

// Describe checks that every file has the columns asked for, and returns the units of each.
func Describe(ctx context.Context, st store.Store, pool *par.Pool, objects []store.Object, request Request) (Table, [][]Unit, error) {
	t := Table{Files: make([]File, len(objects))}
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

// where lists the columns of a kind, the id aside.
func (s schema) where(request Request, fits func(arrow.DataType) bool) (names []string) {
	for i, name := range s.names() {
		if t, err := s.typeOf(i); err == nil && fits(t) && name != request.ID {
			names = append(names, name)
		}
	}
	return names
}

// advice says what could be compared in this file.
func (s schema) advice(request Request) string {
	if lists := s.where(request, isVector); len(lists) > 0 {
		return fmt.Sprintf("give %s one of these lists of numbers: %s", request.ColumnFlag, list(lists))
	}
	if numbers := s.where(request, isNumber); len(numbers) > 0 {
		return fmt.Sprintf("give %s one or more of these number columns, with commas between: %s", request.ColumnFlag, list(numbers))
	}
	return "it has no list of numbers and no number column, only " + list(s.names())
}

func (s schema) onlyFit(request Request) ([]string, error) {
	fits := s.where(request, isVector)
	if len(fits) == 0 {
		fits = s.where(request, isNumber)
	}
	if len(fits) != 1 {
		return nil, fault.Invalidf("%s: cannot tell what to compare; %s", s.location, s.advice(request))
	}
	return fits, nil
}

func (s schema) checkCompared(request Request) error {
	for _, name := range request.Columns {
		t, err := s.lookUp(name, request.ColumnFlag)
		if err != nil {
			return err
		}
		if isVector(t) && len(request.Columns) > 1 {
			return fault.Invalidf("%s: column %q is a list, which can only be compared alone", s.location, name)
		}
		if !isVector(t) && !isNumber(t) && t.ID() != arrow.NULL {
			return fault.Invalidf("%s: column %q holds %s, not numbers; %s", s.location, name, t, s.advice(request))
		}
	}
	return nil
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
