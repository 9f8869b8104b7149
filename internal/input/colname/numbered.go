package colname

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Numbered splits a name such as e12 into its stem and its number, or returns -1 for that.
func Numbered(name string) (stem string, number int) {
	stem = strings.TrimRight(name, "0123456789")
	number, err := strconv.Atoi(name[len(stem):])
	if err != nil {
		return name, -1
	}
	return stem, number
}

// CompareNumbered orders names by stem and then by number, so that e2 comes before e10.
func CompareNumbered(a, b string) int {
	stemA, numberA := Numbered(a)
	stemB, numberB := Numbered(b)
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(numberA, numberB))
}

// FilterNumbered returns the names that are numbered under the same stem as the given one.
func FilterNumbered(names []string, like string) []string {
	wanted, _ := Numbered(like)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		stem, number := Numbered(name)
		return stem != wanted || number < 0
	})
}

// NumberedBetween returns the names whose numbers lie between those of two, rising, if the two have one stem.
func NumberedBetween(names []string, first, last string) []string {
	family := FilterNumbered(names, first)
	slices.SortStableFunc(family, CompareNumbered)
	start, end := slices.Index(family, first), slices.Index(family, last)
	if start < 0 || end < start {
		return nil
	}
	return family[start : end+1]
}

// NumberedRun returns how many of the names, from the first, count up under one stem: e0, e1, e2.
func NumberedRun(names []string) int {
	stem, first := Numbered(names[0])
	run := 1
	for ; first >= 0 && run < len(names); run++ {
		if next, number := Numbered(names[run]); next != stem || number != first+run {
			break
		}
	}
	return run
}

// MinRun is the fewest numbered columns that are taken for a vector, or shown as a range.
const MinRun = 3

// Abridge writes runs of numbered names as ranges, such as e0..e767.
func Abridge(names []string) (abridged []string) {
	for len(names) > 0 {
		run := NumberedRun(names)
		if run < MinRun {
			abridged = append(abridged, names[:run]...)
		} else {
			abridged = append(abridged, names[0]+".."+names[run-1])
		}
		names = names[run:]
	}
	return abridged
}
