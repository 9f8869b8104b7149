package listing

import (
	"maps"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/spjoin/spjoin/internal/store"
)

// warnOfSplits says so if several splits of a data set, such as train and test, are read as one.
func (c *choice) warnOfSplits() {
	members := map[string][]string{}
	certain := false // Whether any is known to be a split. Shards alone may be named for anything.
	for _, file := range c.Files {
		split, stated := c.splits[file.Location]
		if !stated && isTabular(file.Location) {
			split = splitByName(c.name(file.Location))
		}
		if split != "" {
			members[split] = append(members[split], file.Location)
			certain = certain || stated || splitWord(split) != ""
		}
	}
	if len(members) < 2 || !certain {
		return
	}
	splits := slices.Sorted(maps.Keys(members))
	example := splits[max(slices.Index(splits, "train"), 0)]
	c.warn("read the splits " + some(splits) + " as one input; to choose one, " + c.howToChoose(members[example], "**/*"+example+"*"))
}

// splitByName finds a split in the name of a file or else of its folders. A key=value folder is a
// column, and so keeps its rows apart.
func splitByName(name string) string {
	prefix, isShard := cutShardNumber(stem(name))
	if isShard && splitWord(prefix) != "" {
		return prefix
	}
	for _, element := range slices.Backward(strings.Split(name, "/")) {
		if word := splitWord(element); word != "" && !isPartition(element) {
			return word
		}
	}
	if isShard {
		return prefix
	}
	return ""
}

// splitWord returns the word in a name by which the datasets library would know a split, if it has one.
func splitWord(name string) string {
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return !unicode.IsLetter(r) }) {
		switch word {
		case "train", "training", "test", "testing", "eval", "evaluation", "validation", "valid", "val", "dev":
			return word
		}
	}
	return ""
}

// cutShardNumber returns what comes before -00000-of-00002 in a name.
func cutShardNumber(name string) (prefix string, found bool) {
	before, after, _ := strings.Cut(name, "-of-")
	count, _, _ := strings.Cut(after, "-")
	dash := strings.LastIndexByte(before, '-')
	if dash < 0 || !madeOf(before[dash+1:], digits) || !madeOf(count, digits) {
		return name, false
	}
	return before[:dash], true
}

// howToChoose advises an input that has just the wanted files. It tries their folder, a pattern made
// from their names, and one that the caller offers.
func (c *choice) howToChoose(wanted []string, offered string) string {
	shared := wanted[0]
	for _, file := range wanted {
		for !strings.HasPrefix(file, shared) {
			shared = shared[:len(shared)-1]
		}
	}
	if len(wanted) == 1 {
		return "give " + shared
	}
	folder := parent(shared)
	inFolder := count(c.Files, func(file string) bool { return contains(folder, file) })
	if inFolder == len(wanted) && (!c.isGlob || len(under(c.all, folder)) == len(wanted)) {
		return "give " + folder
	}
	suffix := path.Ext(wanted[0])
	for _, location := range []string{strings.TrimRight(shared, digits) + "*" + suffix, store.Join(c.folder, offered+suffix)} {
		s, _ := glob(location)
		takesAll := !slices.ContainsFunc(wanted, func(file string) bool { return !s.takes(file) })
		if takesAll && count(c.all, s.takes) == len(wanted) {
			return "give '" + location + "'"
		}
	}
	return "give its folder, or its files as a glob in quotes"
}

func count(files []store.Object, fits func(location string) bool) (n int) {
	for _, file := range files {
		if fits(file.Location) {
			n++
		}
	}
	return n
}
