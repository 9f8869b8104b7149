package listing

import (
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/spjoin/spjoin/internal/store"
)

// wildcards are the characters that begin a pattern.
const wildcards = "*?[{"

// source is one reading of an input: a folder, and a pattern for names within it.
type source struct {
	location string // As it was given.
	folder   string // Without a slash at its end, and so empty for the root of a disk.
	pattern  string
	isGlob   bool
}

// sources lists the readings of a location in the order to try them. A folder's name may have wildcards in it.
func sources(location string) []source {
	all := []source{{location: location, folder: strings.TrimSuffix(location, "/"), pattern: "**"}}
	if s, ok := glob(location); ok {
		all = append(all, s)
	}
	return all
}

// glob splits a location before the first element that has a wildcard, if one has.
func glob(location string) (s source, ok bool) {
	wild := strings.IndexAny(location, wildcards)
	if wild < 0 {
		return s, false
	}
	slash := strings.LastIndexByte(location[:wild], '/')
	return source{location: location, folder: location[:max(slash, 0)], pattern: location[slash+1:], isGlob: true}, true
}

// name returns a location's name within the folder.
func (s source) name(location string) string {
	name, _ := store.Within(s.folder, location)
	return name
}

// matches reports whether a file fits the pattern, be it hidden or not.
func (s source) matches(location string) bool {
	name, ok := store.Within(s.folder, location)
	return ok && doublestar.MatchUnvalidated(s.pattern, name)
}

// takes reports whether a file fits the pattern and is not hidden.
func (s source) takes(location string) bool {
	isLock := strings.HasPrefix(path.Base(location), "~$") // Excel keeps one beside a workbook that is open.
	return s.matches(location) && !isHidden(s.name(location)) && !isLock
}

// covers reports whether the input is a folder, and has the whole of another in it or is that one.
func (s source) covers(folder string) bool { return !s.isGlob && contains(s.folder, folder) }

// isHidden reports whether a name, or that of a folder on its way, starts with _ or a dot.
func isHidden(name string) bool {
	return strings.Contains("/"+name, "/_") || strings.Contains("/"+name, "/.")
}

// contains reports whether a location is a folder or lies in it.
func contains(folder, location string) bool {
	rest, ok := strings.CutPrefix(location, folder)
	return ok && (rest == "" || rest[0] == '/')
}

// parent returns the folder that holds a location. Unlike path.Dir it leaves s3:// whole, and gives
// the empty string above a bucket or a top folder.
func parent(location string) string {
	folder := location[:max(strings.LastIndexByte(location, '/'), 0)]
	if folder == "s3:/" {
		return ""
	}
	return folder
}

// ancestors lists the folders that hold a location, outermost first.
func ancestors(location string) (folders []string) {
	for folder := parent(location); folder != ""; folder = parent(folder) {
		folders = append(folders, folder)
	}
	slices.Reverse(folders)
	return folders
}
