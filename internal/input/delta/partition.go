package delta

import (
	"net/url"
	"path"
	"strings"
	"time"
)

// nullFolder is the value by which a folder's name says null.
const nullFolder = "__HIVE_DEFAULT_PARTITION__"

// strayColumn names a partition column whose value in the log is not the one in a file's key=value
// folders, if there is one. Delta goes by the log, and the rest of spjoin by the folders.
func strayColumn(name string, values map[string]string) (stray string) {
	for column, value := range values {
		if inFolder, ok := folderValue(name, column); !ok || !sameValue(value, inFolder) {
			stray = max(stray, column) // The same one in every run.
		}
	}
	return stray
}

// folderValue returns the value of the innermost folder that names a column.
func folderValue(name, column string) (value string, found bool) {
	for folder := range strings.SplitSeq(path.Dir(name), "/") {
		if key, escaped, ok := strings.Cut(folder, "="); ok && unescape(key) == column {
			value = unescape(escaped)
			found = true
		}
	}
	return value, found
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

func sameValue(inLog, inFolder string) bool {
	if inLog == inFolder || inLog == "" && inFolder == nullFolder {
		return true
	}
	// Spark spells a timestamp in two ways.
	logged, logErr := time.Parse(time.RFC3339Nano, inLog)
	named, folderErr := time.Parse(time.DateTime, inFolder)
	return logErr == nil && folderErr == nil && logged.Equal(named)
}
