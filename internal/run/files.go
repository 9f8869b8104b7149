package run

import (
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
	"github.com/spjoin/spjoin/internal/stored"
)

// CheckFiles fails if the files of the inputs are no longer those that the run in a folder began with.
func CheckFiles(folder string, tables []stored.Table, found [][]store.Object) error {
	stale := func(what string) error {
		return fault.Invalidf("%s since the run in %s began; give {opt:work} a new folder, or empty this one with `spjoin clean %s`", what, folder, folder)
	}
	for side, table := range tables {
		was := map[string]store.Object{}
		for _, file := range table.Files {
			was[file.Location] = store.Object(file.Object)
		}
		for _, object := range found[side] {
			if was[object.Location] != object {
				return stale(object.Location + " is new or has changed")
			}
			delete(was, object.Location)
		}
		for location := range was {
			return stale(location + " has gone")
		}
	}
	return nil
}
