package listing

import (
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/store"
)

// warnOfHidden names files that look like data, and are left out only for a leading _.
func (c *choice) warnOfHidden() {
	hasText := len(c.Files) == 0 || slices.ContainsFunc(c.Files, func(o store.Object) bool { return extension(o.Location) == "txt" })
	var hidden []string
	for _, object := range c.all {
		file := object.Location
		if !isHidden(c.name(file)) || !c.matches(file) || c.inDelta(file) || c.isBookkeeping(file) {
			continue
		}
		if isTabular(file) || hasText && extension(file) == "txt" {
			hidden = append(hidden, c.name(file))
		}
	}
	if len(hidden) == 0 {
		return
	}
	text := "left out " + some(hidden) + " for the _ that begins a name; to read such a file or folder, rename it or name it outright"
	c.warn(text)
	if c.whyEmpty == "" {
		c.whyEmpty = c.location + ": no file to read: " + text
	}
}

// isBookkeeping reports whether a file is hidden by a name that tools give to their own records.
func (c *choice) isBookkeeping(file string) bool {
	location := c.folder
	for name := range strings.SplitSeq(c.name(file), "/") {
		location = store.Join(location, name)
		if !strings.HasPrefix(name, "_") {
			continue
		}
		if _, isRunFolder := c.find(store.Join(location, "run.json")); isRunFolder || isToolName(stem(name)) {
			return true
		}
	}
	return false
}

func isToolName(name string) bool {
	switch name {
	case "_SUCCESS", "_metadata", "_common_metadata", "_temporary", "_tmp", "_logs", "_manifest", "_schema", "_schemas", "_spark_metadata",
		"_checkpoint", "_checkpoints", "_impala_insert_staging", "__MACOSX":
		return true
	case "_delta_log", "_delta_index", "_change_data", "_symlink_format_manifest", "_versions", "_transactions", "_deletions", "_indices":
		return true
	default:
		return strings.HasPrefix(name, "_committed_") || strings.HasPrefix(name, "_started_") || strings.HasPrefix(name, "_dlt_")
	}
}
