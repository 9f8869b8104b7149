// Package listing decides which files make an input.
package listing

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// source is an input as a folder, and a pattern for names within it.
type source struct{ folder, pattern string }

// glob splits a location before the first element that has a wildcard, if one has.
func glob(location string) (s source, ok bool) {
	wild := strings.IndexAny(location, "*?[{")
	if wild < 0 {
		return s, false
	}
	slash := strings.LastIndexByte(location[:wild], '/')
	return source{folder: location[:slash+1], pattern: location[slash+1:]}, true
}

// takes reports whether a name is one of the source's files.
func (s source) takes(name string) bool {
	if strings.Contains("/"+name, "/_") || strings.Contains("/"+name, "/.") {
		return false
	}
	return doublestar.MatchUnvalidated(s.pattern, name)
}

func (s source) list(ctx context.Context, st store.Store) (objects []store.Object, err error) {
	depth := 1 + strings.Count(s.pattern, "/")
	if strings.Contains(s.pattern, "**") {
		depth = 0
	}
	for object, err := range st.List(ctx, s.folder, depth) {
		if err != nil {
			return nil, err
		}
		if name, _ := store.Within(s.folder, object.Location); s.takes(name) {
			objects = append(objects, object)
		}
	}
	slices.SortFunc(objects, func(a, b store.Object) int { return strings.Compare(a.Location, b.Location) })
	return objects, nil
}

func sources(location string) []source {
	all := []source{{folder: location, pattern: "**"}}
	if s, ok := glob(location); ok {
		all = append(all, s)
	}
	return all
}

// Listing is the files of an input, and what a user should hear about the choice.
type Listing struct {
	Files    []store.Object
	Notes    []string // Choices that are nearly certain.
	Warnings []string // What may well be a mistake.
}

// List returns, in name order, the files of an absolute location: a file, a folder or a glob.
func List(ctx context.Context, st store.Store, location string) (Listing, error) {
	object, err := st.Stat(ctx, location)
	if !errors.Is(err, store.ErrNotFound) {
		return Listing{Files: []store.Object{object}}, err
	}
	for _, s := range sources(location) {
		if objects, err := s.list(ctx, st); err != nil || len(objects) > 0 {
			return Listing{Files: objects}, err
		}
	}
	if _, ok := glob(location); ok {
		return Listing{}, fault.Invalidf("%s: no file matches", location)
	}
	return Listing{}, fault.Invalidf("%s: no such file, and no folder with files in it (names that start with _ or . are left out)", location)
}

// Includes reports whether a file at the given location would be part of an input.
func Includes(input, location string) bool {
	return location == input || slices.ContainsFunc(sources(input), func(s source) bool {
		name, ok := store.Within(s.folder, location)
		return ok && s.takes(name)
	})
}
