package input

import (
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// folderKey is a folder named name=value, which stands for a column of the files under it.
type folderKey struct{ name, value string }

const nullKey = "__HIVE_DEFAULT_PARTITION__"

func folderKeys(location string) (keys []folderKey) {
	unescape := func(s string) string {
		if plain, err := url.PathUnescape(s); err == nil {
			return plain
		}
		return s
	}
	for folder := range strings.SplitSeq(path.Dir(location), "/") {
		if name, value, ok := strings.Cut(folder, "="); ok && name != "" {
			keys = slices.DeleteFunc(keys, func(k folderKey) bool { return k.name == unescape(name) })
			keys = append(keys, folderKey{unescape(name), unescape(value)})
		}
	}
	return keys
}

// fileNameColumn can be asked of .npy files, which have nothing else to name a row by.
const fileNameColumn = "file"

// findKey returns the column of a name that a file's path adds, if it adds one.
func findKey(location, name string) (folderKey, bool) {
	for _, key := range folderKeys(location) {
		if delimited.SameName(key.name, name) {
			return key, true
		}
	}
	if base := path.Base(location); name == fileNameColumn && strings.Contains(strings.ToLower(base), ".npy") {
		return folderKey{name, base}, true
	}
	return folderKey{value: nullKey}, false
}

// keyType is int64 if that changes no file's value, and otherwise text.
func keyType(files []File, name string) arrow.DataType {
	for _, file := range files {
		key, _ := findKey(file.Location, name)
		if n, _ := strconv.ParseInt(key.value, 10, 64); key.value != nullKey && strconv.FormatInt(n, 10) != key.value {
			return arrow.BinaryTypes.String
		}
	}
	return arrow.PrimitiveTypes.Int64
}

// folderColumn stands in for a column that a file lacks: its folder's key, or else nulls.
func folderColumn(location, name string, rows int) arrow.Array {
	key, _ := findKey(location, name)
	if key.value == nullKey {
		return array.NewNull(rows)
	}
	texts := array.NewStringBuilder(memory.DefaultAllocator)
	texts.AppendValues(slices.Repeat([]string{key.value}, rows), nil)
	return texts.NewArray()
}
