package listing

import (
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// marker is how to know the root folder of one kind of table.
type marker struct {
	kind   string                     // As users call it.
	folder string                     // The root's subfolder that holds the log.
	isLog  func(name string) bool     // Whether a file in there proves it. Nil if any does.
	roots  func(file string) []string // Where the root of a data file could be, outermost first. Each may cost a request.

	// Whether to say so if a root cannot be looked for. Credentials often end at the input's folder.
	mustKnow bool
}

// findRoots returns the tables of one kind that some files, in name order, belong to. Of tables that
// lie in each other it takes the outermost.
func (c *choice) findRoots(ctx context.Context, m marker, files []store.Object) (roots []string, err error) {
	var settled string // The folder of the last file whose roots were tried.
	for _, file := range files {
		if parent(file.Location) == settled || len(roots) > 0 && contains(roots[len(roots)-1], file.Location) {
			continue
		}
		for _, root := range m.roots(file.Location) {
			settled = parent(file.Location)
			found, err := c.isRoot(ctx, m, root)
			if err != nil {
				return nil, err
			}
			if found {
				roots = slices.DeleteFunc(roots, func(inner string) bool { return contains(root, inner) })
				roots = append(roots, root)
				break
			}
		}
	}
	return roots, nil
}

func (c *choice) isRoot(ctx context.Context, m marker, root string) (bool, error) {
	log, err := c.filesIn(ctx, store.Join(root, m.folder))
	if errors.Is(err, fault.ErrInvalid) {
		if m.mustKnow && !c.warnedOfRoot {
			c.warn("if this is part of a " + m.kind + " table, deleted rows are read too; there is no telling, because of " + err.Error())
			c.warnedOfRoot = true
		}
		return false, nil
	}
	return slices.ContainsFunc(log, func(o store.Object) bool { return m.isLog == nil || m.isLog(path.Base(o.Location)) }), err
}

// partitionRoots lists a folder and, if it is a partition, those above it up to the first that is none.
func partitionRoots(folder string) []string {
	roots := []string{folder}
	for isPartition(folder) && parent(folder) != "" {
		folder = parent(folder)
		roots = append(roots, folder)
	}
	slices.Reverse(roots)
	return roots
}

// nearRoots lists the folders from the input's own down to a file's, after those that the input is a
// partition of. It stops at a hidden folder.
func (s source) nearRoots(file string) []string {
	roots := partitionRoots(s.folder)
	for _, folder := range ancestors(file) {
		if len(folder) > len(s.folder) && !isHidden(s.name(folder)) {
			roots = append(roots, folder)
		}
	}
	return roots
}

// isPart reports whether a file is named as Spark and Delta writers name theirs.
func isPart(file string) bool { return strings.HasPrefix(path.Base(file), "part-") }
