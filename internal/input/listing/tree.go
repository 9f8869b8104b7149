package listing

import (
	"context"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// tree is what is known of the files in and around a source. One listing answers most questions.
type tree struct {
	source
	store  store.Store
	all    []store.Object            // What the listing gave, in name order.
	deep   bool                      // Whether it went to every depth.
	probed map[string][]store.Object // The files directly in folders that it did not reach.
}

func listTree(ctx context.Context, st store.Store, s source) (*tree, error) {
	depth := 1 + strings.Count(s.pattern, "/")
	if strings.Contains(s.pattern, "**") || depth > 1 && st.Traits(s.folder).ListsDeep {
		depth = 0
	}
	folder := s.location
	if s.isGlob {
		folder = strings.TrimSuffix(s.location, s.pattern)
	}
	all, err := list(ctx, st, folder, depth)
	return &tree{source: s, store: st, all: all, deep: depth == 0, probed: map[string][]store.Object{}}, err
}

func list(ctx context.Context, st store.Store, folder string, depth int) (objects []store.Object, err error) {
	for object, err := range st.List(ctx, folder, depth) {
		if err != nil {
			return nil, err
		}
		objects = append(objects, object)
	}
	slices.SortFunc(objects, byLocation)
	return objects, nil
}

func byLocation(a, b store.Object) int { return strings.Compare(a.Location, b.Location) }

// find looks a file up in the listing.
func (t *tree) find(location string) (store.Object, bool) {
	at, ok := slices.BinarySearchFunc(t.all, store.Object{Location: location}, byLocation)
	if !ok {
		return store.Object{}, false
	}
	return t.all[at], true
}

// under returns the files in a folder, at any depth, out of some that are in name order.
func under(objects []store.Object, folder string) []store.Object {
	const afterSlash = string('/' + 1)
	from, _ := slices.BinarySearchFunc(objects, store.Object{Location: folder + "/"}, byLocation)
	to, _ := slices.BinarySearchFunc(objects, store.Object{Location: folder + afterSlash}, byLocation)
	return objects[from:to]
}

// filesIn returns the files directly in a folder. It asks the store only if the listing cannot tell,
// and only once: after a failure the folder counts as empty.
func (t *tree) filesIn(ctx context.Context, folder string) (files []store.Object, err error) {
	if t.deep && contains(t.folder, folder) && !strings.Contains(folder[len(t.folder):], "/.") {
		for _, object := range under(t.all, folder) {
			if parent(object.Location) == folder {
				files = append(files, object)
			}
		}
		return files, nil
	}
	files, known := t.probed[folder]
	if !known {
		files, err = list(ctx, t.store, folder, 1)
		t.probed[folder] = files
	}
	return files, err
}
