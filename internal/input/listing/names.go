package listing

import (
	"path"
	"strings"
)

// extension returns a file's, in lower case, without the dot and without that of its compression.
func extension(location string) string {
	name := strings.ToLower(path.Base(location))
	for _, suffix := range []string{".gz", ".gzip", ".zst", ".zstd"} {
		name = strings.TrimSuffix(name, suffix)
	}
	return strings.TrimPrefix(path.Ext(name), ".")
}

// stem returns a file's name up to its first dot.
func stem(location string) string {
	name, _, _ := strings.Cut(path.Base(location), ".")
	return name
}

// isTabular reports whether a file is named as one of rows and columns, or of vectors.
func isTabular(location string) bool {
	switch extension(location) {
	case "parquet", "pq", "arrow", "arrows", "feather", "csv", "tsv", "tab", "jsonl", "ndjson", "npy", "fvecs", "ivecs", "bvecs", "fps":
		return true
	case "json":
		return !isDescription(location)
	default:
		return false
	}
}

// mayBeParquet reports whether a file is named as a table's data files are. Hive gives them no extension.
func mayBeParquet(location string) bool {
	e := extension(location)
	return e == "parquet" || e == "pq" || e == "" && !isHidden(path.Base(location)) && !isSideFile(location)
}

// isPartition reports whether a folder is named key=value.
func isPartition(folder string) bool { return strings.Index(path.Base(folder), "=") > 0 }

const (
	digits    = "0123456789"
	hexDigits = digits + "abcdef"
)

// madeOf reports whether s has some of the given characters, and no others.
func madeOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

// numbered reports whether a name is a prefix and a number.
func numbered(name, prefix string) bool {
	number, ok := strings.CutPrefix(name, prefix)
	return ok && madeOf(number, digits)
}
