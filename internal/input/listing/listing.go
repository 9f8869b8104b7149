// Package listing decides which files make an input.
//
// A file named outright is read as it is. A glob means what it matches, less the dead files of Delta
// tables. A folder means its data: the live files of tables, the shards of data sets, and not the
// papers that lie beside them.
package listing

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// Listing is the files of an input, and what a user should hear about the choice.
type Listing struct {
	Files    []store.Object
	Notes    []string // Choices that are nearly certain.
	Warnings []string // What may well be a mistake.
}

// List returns the files of an absolute location: a file, a folder or a glob. There is at least one.
// They are in name order, but for the shards of a data set that states its own.
func List(ctx context.Context, st store.Store, location string) (Listing, error) {
	object, err := st.Stat(ctx, location)
	if err == nil {
		return Listing{Files: []store.Object{object}}, nil
	} else if !errors.Is(err, store.ErrNotFound) {
		return Listing{}, err
	}
	for _, s := range sources(location) {
		c, err := choose(ctx, st, s)
		if err != nil {
			return Listing{}, err
		}
		if len(c.Files) > 0 {
			return c.Listing, nil
		}
		if c.whyEmpty != "" {
			return Listing{}, fault.Invalidf("%s", c.whyEmpty)
		}
	}
	if _, ok := glob(location); ok {
		return Listing{}, fault.Invalidf("%s: no file matches", location)
	}
	return Listing{}, fault.Invalidf("%s: no such file, and no folder with files in it (names that start with _ or . are left out)", location)
}

// Includes reports whether a file at the given location could be part of an input. It goes by names
// alone, and so is also true of files that List leaves out for what lies beside them.
func Includes(input, location string) bool {
	return location == input || slices.ContainsFunc(sources(input), func(s source) bool { return s.takes(location) })
}

// choice is a Listing in the making. Each rule narrows its files, or adds to what is said of them.
type choice struct {
	Listing
	*tree
	whyEmpty string            // The refusal, should no file be left.
	deltas   []string          // The folders of the Delta tables that were read, sorted.
	splits   map[string]string // By file, where a data set states them.
	datasets []string          // The folders of the data sets, each of one config.

	warnedOfRoot bool // Whether a table above the input could not be looked for.
}

func choose(ctx context.Context, st store.Store, s source) (*choice, error) {
	t, err := listTree(ctx, st, s)
	if err != nil {
		return nil, err
	}
	c := &choice{tree: t, splits: map[string]string{}}
	for _, object := range t.all {
		if s.takes(object.Location) {
			c.Files = append(c.Files, object)
		}
	}
	if err := c.keepLiveFiles(ctx); err != nil {
		return nil, err
	}
	if err := c.checkOtherTables(ctx); err != nil {
		return nil, err
	}
	c.warnOfHidden()
	if err := c.keepShards(ctx); err != nil {
		return nil, err
	}
	c.dropSideFiles()
	c.warnOfSplits()
	return c, c.warnOfConfigs(ctx)
}

// drop takes files out of the choice, and returns their names.
func (c *choice) drop(unwanted func(location string) bool) (names []string) {
	c.Files = slices.DeleteFunc(c.Files, func(object store.Object) bool {
		if !unwanted(object.Location) {
			return false
		}
		names = append(names, c.name(object.Location))
		return true
	})
	return names
}

// note and warn say something of the input as a whole.
func (c *choice) note(text string) { c.Notes = append(c.Notes, c.location+": "+text) }
func (c *choice) warn(text string) { c.Warnings = append(c.Warnings, c.location+": "+text) }

// namesWidth is how much of a message a list of names may take, to keep it to a line or two.
const namesWidth = 100

// some lists the first of one or more names, and counts the rest.
func some(names []string) string {
	text := names[0]
	for i := 1; i < len(names); i++ {
		if len(text)+len(names[i]) > namesWidth {
			return fmt.Sprintf("%s and %d more", text, len(names)-i)
		}
		text += ", " + names[i]
	}
	return text
}
