package listing

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// warnOfConfigs says so if several configs of a Hugging Face data set are read as one. A config is
// a subset or a variant, such as a language, and may repeat the rows of another.
func (c *choice) warnOfConfigs(ctx context.Context) error {
	folders := c.datasets
	if len(folders) < 2 {
		folders = c.shardFolders()
	}
	if len(folders) > 1 && !areSplits(folders) {
		names := make([]string, len(folders))
		for i, folder := range folders {
			names[i] = path.Clean(c.name(folder + "/"))
		}
		c.warn("read the data sets or configs " + some(names) + " as one input; to choose one, give its folder, such as " + folders[len(folders)-1])
		return nil
	}
	if c.isGlob || len(c.Files) < 2 || !isTabular(c.Files[0].Location) {
		return nil
	}
	card, err := c.readDescription(ctx, store.Join(c.folder, "README.md"))
	if configs := cardConfigs(string(card)); len(configs) > 1 && !slices.ContainsFunc(configs, c.allInFolderNamed) {
		c.warn("README.md lists the configs " + some(configs) + ", and all files here were read as one input; " +
			"to choose one, give the folder or the glob that it has under data_files there")
	}
	return err
}

// areSplits reports whether each folder is named for a split, of which there is a warning already.
func areSplits(folders []string) bool {
	return !slices.ContainsFunc(folders, func(folder string) bool {
		return splitWord(path.Base(folder)) == "" || parent(folder) != parent(folders[0])
	})
}

// shardFolders lists those with files named as the hub names them, like train-00000-of-00002.parquet.
func (c *choice) shardFolders() []string {
	folders := map[string]bool{}
	for _, file := range c.Files {
		prefix, isShard := cutShardNumber(stem(file.Location))
		if isShard && splitWord(prefix) != "" && isTabular(file.Location) && !isPartition(parent(file.Location)) {
			folders[parent(file.Location)] = true
		}
	}
	return slices.Sorted(maps.Keys(folders))
}

func (c *choice) allInFolderNamed(name string) bool {
	return count(c.Files, func(file string) bool { return strings.Contains("/"+c.name(file), "/"+name+"/") }) == len(c.Files)
}

// cardConfigs lists the configs in the YAML at the top of a data set's README.
func cardConfigs(card string) (configs []string) {
	rest, ok := strings.CutPrefix(card, "---")
	if !ok {
		return nil
	}
	header, _, _ := strings.Cut(rest, "\n---")
	for line := range strings.Lines(header) {
		if name, ok := strings.CutPrefix(strings.TrimLeft(line, " -"), "config_name:"); ok {
			configs = append(configs, strings.Trim(name, " \t\r\n\"'"))
		}
	}
	slices.Sort(configs)
	return slices.Compact(configs)
}
