// Package hive finds the columns that a file's path adds to it, as a folder named year=2026 does.
package hive

import (
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/input/datafile"
	"github.com/spjoin/spjoin/internal/input/delimited"
)

// Key is a folder named name=value, which stands for a column of the files under it.
type Key struct{ Name, Value string }

const nullKey = "__HIVE_DEFAULT_PARTITION__"

// Keys returns those in a file's path. Of equal names the innermost counts.
func Keys(location string) (keys []Key) {
	unescape := func(s string) string {
		if plain, err := url.PathUnescape(s); err == nil {
			return plain
		}
		return s
	}
	for folder := range strings.SplitSeq(path.Dir(location), "/") {
		if name, value, ok := strings.Cut(folder, "="); ok && name != "" {
			keys = slices.DeleteFunc(keys, func(k Key) bool { return k.Name == unescape(name) })
			keys = append(keys, Key{unescape(name), unescape(value)})
		}
	}
	return keys
}

// FileNameColumn can be asked of .npy files, which have nothing else to name a row by.
const FileNameColumn = "file"

// Find returns the column of a name that a file's path adds, if it adds one.
func Find(location, name string) (Key, bool) {
	for _, key := range Keys(location) {
		if delimited.SameName(key.Name, name) {
			return key, true
		}
	}
	if base := path.Base(location); name == FileNameColumn && strings.Contains(strings.ToLower(base), ".npy") {
		return Key{name, base}, true
	}
	return Key{Value: nullKey}, false
}

// KeyType is int64 if that changes no file's value, and otherwise text.
func KeyType(files []datafile.File, name string) arrow.DataType {
	for _, file := range files {
		key, _ := Find(file.Location, name)
		if n, _ := strconv.ParseInt(key.Value, 10, 64); key.Value != nullKey && strconv.FormatInt(n, 10) != key.Value {
			return arrow.BinaryTypes.String
		}
	}
	return arrow.PrimitiveTypes.Int64
}

// Column stands in for a column that a file lacks: its folder's key, or else nulls.
func Column(location, name string, rows int) arrow.Array {
	key, _ := Find(location, name)
	if key.Value == nullKey {
		return array.NewNull(rows)
	}
	texts := array.NewStringBuilder(memory.DefaultAllocator)
	texts.AppendValues(slices.Repeat([]string{key.Value}, rows), nil)
	return texts.NewArray()
}
