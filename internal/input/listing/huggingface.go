package listing

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/store"
)

// The files in which Hugging Face's datasets library describes a folder.
const (
	stateName = "state.json"        // Of a Dataset written by save_to_disk.
	dictName  = "dataset_dict.json" // Of a DatasetDict, which has such a folder for each split.
	infoName  = "dataset_info.json" // Beside a state, and alone in the cache of load_dataset.
)

// maxDescriptionBytes is far more than the list of any data set's shards takes.
const maxDescriptionBytes = 16 << 20

// savedState has the fields of a state that decide what is read.
type savedState struct {
	Shards  []shardName `json:"_data_files"`
	Indices []shardName `json:"_indices_data_files"` // Which rows are selected, in early versions of the library.
}

type shardName struct {
	Name string `json:"filename"`
}

// keepShards puts, in place of the files under each data set of a folder, its shards. A glob keeps
// what it matches.
func (c *choice) keepShards(ctx context.Context) error {
	if err := c.checkHubCache(); err != nil {
		return err
	}
	var kept []store.Object
	var others []string
	rest := c.Files
	for _, folder := range c.describedFolders() {
		files := under(rest, folder)
		if len(files) == 0 || c.isGlob && !slices.ContainsFunc(files, isArrow) {
			continue
		}
		shards, ok, err := c.shards(ctx, folder)
		if c.isGlob && errors.Is(err, fault.ErrInvalid) {
			c.Warnings = append(c.Warnings, err.Error())
			return nil
		} else if err != nil {
			return err
		}
		if !ok {
			continue
		}
		others = append(others, c.unlisted(files, shards)...)
		at, _ := slices.BinarySearchFunc(rest, files[0], byLocation)
		kept = append(append(kept, rest[:at]...), shards...)
		rest = rest[at+len(files):]
		c.datasets = append(c.datasets, folder)
		c.whyEmpty = folder + ": there are no rows to join: this Hugging Face data set has no shards"
	}
	switch {
	case len(c.datasets) == 0:
	case c.isGlob && len(others) > 0:
		c.warn("matches " + some(others) + ", which a Hugging Face data set does not count among its shards, so rows may repeat; " +
			"give the data set's folder instead")
	case !c.isGlob:
		c.Files = append(kept, rest...)
		if len(others) > 0 {
			c.note("left out as not shards of the Hugging Face data set: " + some(others))
		}
	}
	return nil
}

func isArrow(file store.Object) bool { return extension(file.Location) == "arrow" }

// describedFolders lists, in the order of their files and outermost first, those that may be data sets.
func (c *choice) describedFolders() (folders []string) {
	for _, file := range c.all {
		if name := path.Base(file.Location); name == stateName || name == dictName || name == infoName {
			folders = append(folders, parent(file.Location))
		}
	}
	slices.SortFunc(folders, func(a, b string) int { return strings.Compare(a+"/", b+"/") })
	return slices.Compact(folders)
}

// unlisted names the files that are neither shards nor descriptions.
func (c *choice) unlisted(files, shards []store.Object) (names []string) {
	isShard := map[string]bool{}
	for _, shard := range shards {
		isShard[shard.Location] = true
	}
	for _, file := range files {
		if !isShard[file.Location] && !isDescription(file.Location) && path.Base(file.Location) != stateName {
			names = append(names, c.name(file.Location))
		}
	}
	return names
}

// shards returns those of the data set in a folder, if it is one.
func (c *choice) shards(ctx context.Context, folder string) (shards []store.Object, ok bool, err error) {
	_, hasState := c.find(store.Join(folder, stateName))
	_, hasDict := c.find(store.Join(folder, dictName))
	switch {
	case hasState && hasDict:
		return nil, false, fault.Invalidf("%s: a Hugging Face Dataset and a DatasetDict were both saved here; "+
			"give the folder of one split, or save the one that is meant to a new folder", folder)
	case hasDict:
		return c.dictShards(ctx, folder)
	case hasState:
		return c.savedShards(ctx, folder)
	default:
		return c.cachedShards(ctx, folder)
	}
}

// savedShards goes by the state. The folder may also hold the shards of an earlier save, and the
// cache-*.arrow that map and filter leave.
func (c *choice) savedShards(ctx context.Context, folder string) (shards []store.Object, ok bool, err error) {
	_, hasInfo := c.find(store.Join(folder, infoName))
	if !hasInfo && !slices.ContainsFunc(under(c.all, folder), isArrow) {
		return nil, false, nil
	}
	data, err := c.readDescription(ctx, store.Join(folder, stateName))
	if err != nil {
		return nil, false, err
	}
	var state savedState
	if isState := json.Unmarshal(data, &state) == nil && state.Shards != nil; !isState && hasInfo {
		return nil, false, incomplete(folder, stateName+" does not list its shards")
	} else if !isState {
		return nil, false, nil // Data that happens to have this name.
	}
	if len(state.Indices) > 0 {
		return nil, false, fault.Invalidf("%s: this Hugging Face data set is a selection from the rows of its shards (_indices_data_files); "+
			`export it and give that file, with the version of datasets that saved it: load_from_disk(%q).to_parquet("rows.parquet")`, folder, folder)
	}
	for _, shard := range state.Shards {
		object, ok := c.find(store.Join(folder, shard.Name))
		if !ok {
			return nil, false, incomplete(folder, "its shard "+shard.Name+" is missing")
		}
		shards = append(shards, object)
	}
	return shards, true, nil
}

// dictShards takes the splits that the DatasetDict lists, in name order.
func (c *choice) dictShards(ctx context.Context, folder string) (all []store.Object, ok bool, err error) {
	data, err := c.readDescription(ctx, store.Join(folder, dictName))
	if err != nil {
		return nil, false, err
	}
	var dict struct {
		Splits []string `json:"splits"`
	}
	if isDict := json.Unmarshal(data, &dict) == nil && dict.Splits != nil; !isDict {
		return nil, false, incomplete(folder, dictName+" does not list its splits")
	}
	slices.Sort(dict.Splits)
	for _, split := range slices.Compact(dict.Splits) {
		if c.isGlob && len(under(c.Files, store.Join(folder, split))) == 0 {
			continue
		}
		shards, ok, err := c.savedShards(ctx, store.Join(folder, split))
		if err != nil {
			return nil, false, err
		} else if !ok {
			return nil, false, incomplete(folder, "its split "+split+" is missing")
		}
		for _, shard := range shards {
			c.splits[shard.Location] = split
		}
		all = append(all, shards...)
	}
	return all, true, nil
}

// cachedShards takes NAME-SPLIT.arrow and NAME-SPLIT-00000-of-00002.arrow, for the splits that the info lists.
func (c *choice) cachedShards(ctx context.Context, folder string) (shards []store.Object, ok bool, err error) {
	files := slices.DeleteFunc(slices.Clone(under(c.all, folder)), func(o store.Object) bool { return !isArrow(o) || parent(o.Location) != folder })
	if len(files) == 0 {
		return nil, false, nil
	}
	data, err := c.readDescription(ctx, store.Join(folder, infoName))
	if err != nil {
		return nil, false, err
	}
	var info struct {
		Splits map[string]struct{} `json:"splits"`
	}
	if isInfo := json.Unmarshal(data, &info) == nil; !isInfo {
		return nil, false, incomplete(folder, infoName+" does not list its splits")
	}
	splits := slices.Collect(maps.Keys(info.Splits))
	for _, file := range files {
		name, _ := cutShardNumber(strings.TrimSuffix(path.Base(file.Location), ".arrow"))
		if at := slices.IndexFunc(splits, func(split string) bool { return strings.HasSuffix(name, "-"+split) }); at >= 0 {
			c.splits[file.Location] = splits[at]
			shards = append(shards, file)
		}
	}
	if len(shards) == 0 && slices.ContainsFunc(files, func(o store.Object) bool { return strings.HasPrefix(path.Base(o.Location), "cache-") }) {
		return nil, false, incomplete(folder, "nothing says which of its files are shards")
	}
	return shards, len(shards) > 0, nil
}

// readDescription returns a listed file, or nothing if it is not there or too large to be one.
func (c *choice) readDescription(ctx context.Context, location string) ([]byte, error) {
	object, ok := c.find(location)
	if !ok || object.Size > maxDescriptionBytes {
		return nil, nil
	}
	data := make([]byte, object.Size)
	return data, c.store.ReadAt(ctx, object, data, 0)
}

func incomplete(folder, flaw string) error {
	return fault.Invalidf("%s: this Hugging Face data set is not whole: %s; copy or save it again, or choose files with a glob in quotes", folder, flaw)
}

// checkHubCache refuses datasets--OWNER--NAME, which has each file in blobs and again in each snapshot.
func (c *choice) checkHubCache() error {
	if c.isGlob {
		return nil
	}
	for _, file := range c.Files {
		repository, name, ok := strings.Cut(file.Location, "/snapshots/")
		if ok && strings.HasPrefix(path.Base(repository), "datasets--") && c.covers(repository) {
			revision, _, _ := strings.Cut(name, "/")
			return fault.Invalidf("%s: this is the Hugging Face hub's cache, which has each file several times; give one revision, such as %s",
				repository, store.Join(repository, "snapshots/"+revision))
		}
	}
	return nil
}
