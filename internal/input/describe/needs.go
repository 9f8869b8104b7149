package describe

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/store"
)

// Needs are the columns of a file that a request names or would choose, by their positions. A file with only
// those is read in the same way.
type Needs struct {
	Read []int          `json:"read"` // Those whose values are looked at. Some may be repeated.
	Kept map[string]int `json:"kept"` // Those that are carried whole, by the name that the request has for each.
	ID   *int           `json:"id"`   // If the id is a whole column. It is also in Read.

	Names   []string `json:"-"` // Of all columns.
	Missing []string `json:"-"` // The names in Keep that the file lacks, and another input may have.
}

// FindNeeds resolves a request's names in a file that has an input's columns, and its first rows.
func FindNeeds(ctx context.Context, st store.Store, head store.Object, req request.Request) (needs Needs, err error) {
	settings, err := req.Parse()
	if err != nil {
		return needs, err
	}
	file := &datafile.File{Object: head}
	err = datafile.WithSource(ctx, st, file, func(source *store.Reader) error {
		in, err := newInspector(ctx, source, file, &resolved{Request: req}, settings, new(described))
		if err != nil {
			return err
		}
		in.sampleRows = sampledValues
		needs, err = in.needs()
		return cmp.Or(in.failure, err)
	})
	return needs, err
}

func (in *inspector) needs() (Needs, error) {
	r, needs := in.request, Needs{Kept: map[string]int{}, Names: in.Names()}
	if err := in.resolve(); err != nil {
		return needs, err
	}
	ids := slices.DeleteFunc([]string{r.ID}, func(name string) bool { return name == "" })
	blocking := len(r.BlockBy) - len(r.Equals)
	for _, option := range []struct {
		mark  string
		names []string
	}{
		{r.ColumnOption(), r.Columns}, {r.IDOption(), ids},
		{"{opt:block_by}", r.BlockBy[:blocking]}, {"{opt:where}", r.BlockBy[blocking:]}, {"{opt:prefer}", r.Prefer},
	} {
		for _, name := range option.names {
			f, err := in.lookUpInHead(name, option.mark)
			if err != nil {
				return needs, err
			}
			needs.Read = append(needs.Read, f.Column)
			if option.mark == r.IDOption() && len(f.Path) == 0 {
				needs.ID = &f.Column
			}
		}
	}
	if r.chosen { // The run is to warn of a rival too.
		if rival, found := in.rivalOf(in.choices()[0]); found {
			needs.Read = append(needs.Read, rival.Column)
		}
	}
	for _, name := range r.Keep {
		switch f, err := in.lookUpInHead(name, "{opt:keep}"); {
		case err != nil && in.Has(name):
			return needs, err
		case err != nil:
			needs.Missing = append(needs.Missing, name)
		case len(f.Path) == 0:
			needs.Kept[name] = f.Column
		default:
			needs.Read = append(needs.Read, f.Column)
		}
	}
	return needs, nil
}

// lookUpInHead also takes a nested field that the first rows lack: where types are inferred, later rows may add it.
func (in *inspector) lookUpInHead(name, mark string) (datafile.Field, error) {
	column, rest, nested := strings.Cut(name, ".")
	if parents := in.Find(column); nested && !in.Has(name) && len(parents) == 1 {
		return parents[0].Child(rest), nil
	}
	return in.LookUp(name, mark)
}
