package listing

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delta"
	"github.com/spjoin/spjoin/internal/store"
)

// randomPrefixLength is that of the folders in which Delta scatters files, where it is set to.
const randomPrefixLength = 2

// deltaRoots lists where the Delta table that a file belongs to could be.
func (s source) deltaRoots(file string) []string {
	inLog := !s.isGlob && path.Base(parent(file)) == delta.LogFolder // A table may have no other file.
	if !s.matches(file) || !inLog && !mayBeParquet(file) {
		return nil
	}
	roots := s.nearRoots(file)
	if isPart(file) && len(path.Base(s.folder)) == randomPrefixLength && parent(s.folder) != "" {
		return slices.Insert(roots, 0, parent(s.folder))
	}
	return roots
}

// keepLiveFiles puts, in place of the files under each Delta table, those that its log lists.
func (c *choice) keepLiveFiles(ctx context.Context) (err error) {
	c.deltas, err = c.findRoots(ctx, marker{kind: "Delta", folder: delta.LogFolder, roots: c.deltaRoots, mustKnow: true}, c.all)
	if err != nil || len(c.deltas) == 0 {
		return err
	}
	slices.Sort(c.deltas)
	var live []store.Object
	var versions []string
	for _, table := range c.deltas {
		version, files, err := c.liveFiles(ctx, table)
		if err != nil {
			return err
		}
		live = append(live, files...)
		versions = append(versions, fmt.Sprintf("version %d of the Delta table %s", version, path.Base(table)))
	}
	if len(live) == 0 {
		c.whyEmpty = fmt.Sprintf("%s: there are no rows to join: %s has no live file here; to read a file of an earlier version, name it outright",
			c.location, some(versions))
	}
	slices.SortFunc(live, byLocation)
	dead := c.drop(func(file string) bool {
		// A glob keeps what cannot be the table's. Deletion vectors are *.bin.
		return c.inDelta(file) && (!c.isGlob || mayBeParquet(file) || extension(file) == "bin")
	})
	dead = slices.DeleteFunc(dead, func(name string) bool {
		_, isLive := slices.BinarySearchFunc(live, store.Object{Location: store.Join(c.folder, name)}, byLocation)
		return isLive
	})
	c.Files = append(c.Files, live...)
	slices.SortFunc(c.Files, byLocation)
	c.Files = slices.Compact(c.Files)
	c.reportDelta(versions, len(live), dead)
	return nil
}

func (c *choice) inDelta(file string) bool {
	for folder := parent(file); folder != "" && len(c.deltas) > 0; folder = parent(folder) {
		if _, found := slices.BinarySearch(c.deltas, folder); found {
			return true
		}
	}
	return false
}

// liveFiles returns a table's newest version, and those of its files that the input asks for.
// They may be hidden by name, as under a partition column _id.
func (c *choice) liveFiles(ctx context.Context, table string) (version int64, files []store.Object, err error) {
	log, err := c.filesIn(ctx, store.Join(table, delta.LogFolder))
	if err != nil {
		return 0, nil, err
	}
	snapshot, err := delta.Read(ctx, c.store, table, log)
	if err != nil {
		return 0, nil, err
	}
	for _, file := range snapshot.Files {
		location := store.Join(table, file.Name)
		if !c.matches(location) {
			continue
		}
		if err := snapshot.Check(file); err != nil {
			return 0, nil, err
		}
		object, listed := c.find(location)
		if !listed { // It may be newer than the listing.
			object, err = c.store.Stat(ctx, location)
		}
		if errors.Is(err, store.ErrNotFound) {
			return 0, nil, fault.Invalidf("%s: version %d of this Delta table needs %s, which is missing; copy or restore the whole table",
				table, snapshot.Version, file.Name)
		} else if err != nil {
			return 0, nil, err
		}
		files = append(files, object)
	}
	return snapshot.Version, files, nil
}

func (c *choice) reportDelta(versions []string, live int, dead []string) {
	text := "read " + some(versions)
	if len(dead) > 0 {
		text += fmt.Sprintf("; live files: %d, left out: %d", live, len(dead))
	}
	c.note(text)

	strays := slices.DeleteFunc(dead, func(name string) bool {
		isUniForm := path.Base(parent(name)) == icebergFolder // Delta can keep an Iceberg log beside its own.
		return !isTabular(name) || mayBeParquet(name) || isUniForm
	})
	if len(strays) > 0 {
		c.warn("left out " + some(strays) + ", which the Delta log does not list; to read such files, choose them with a glob in quotes")
	}
}
