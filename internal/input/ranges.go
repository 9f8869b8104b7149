package input

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
)

// expand replaces each range, such as e0..e767, by the names from the one to the other in the file's order.
func (in *inspector) expand(names []string, mark string) (expanded []string, err error) {
	for _, name := range names {
		first, last, isRange := strings.Cut(name, "..")
		// A kept column with such a name may be in the other input only.
		if !isRange || in.has(name) || mark == "{opt:keep}" && !in.has(first) && !in.has(last) {
			expanded = append(expanded, name)
			continue
		}
		between, err := in.between(first, last, mark)
		if err != nil {
			return nil, err
		}
		expanded = append(expanded, between...)
	}
	return expanded, nil
}

func (in *inspector) between(first, last, mark string) ([]string, error) {
	from, err := in.lookUp(first, mark)
	if err != nil {
		return nil, err
	}
	to, err := in.lookUp(last, mark)
	if err != nil {
		return nil, err
	}
	siblings := in.names()
	if len(from.Path) > 0 {
		siblings = namesOf(in.children(in.parentOf(from)))
	}
	start, end := slices.Index(siblings, from.Name), slices.Index(siblings, to.Name)
	span, byNumber := siblings[start:max(end+1, start)], numberedBetween(siblings, from.Name, to.Name)
	sameNames := slices.Equal(slices.Sorted(slices.Values(span)), slices.Sorted(slices.Values(byNumber)))
	// Sorting by name, as JSON writers do, puts e10 before e2 and leaves e2 after the range.
	sortedByName := len(span) < len(byNumber) && slices.IsSorted(filterNumbered(siblings, from.Name))
	switch {
	case len(byNumber) > 0 && !slices.Equal(span, byNumber) && (sameNames || sortedByName):
		in.result.remarks.note("%s: %s is taken in the order of its numbers, which is not the file's", in.location, first+".."+last)
		return byNumber, nil
	case len(span) == 0:
		return nil, fault.Invalidf("%s: in %s %s..%s, column %q does not come after %q; the columns are %s", in.location, mark, first, last, last, first, in.listFields())
	case len(byNumber) > 0 && !sameNames:
		in.result.remarks.warn("%s: in the file's order %s is %s; to have others, list them with commas", in.location, first+".."+last, ListNames(span))
	}
	return span, nil
}

// numbered splits a name such as e12 into its stem and its number, or returns -1 for that.
func numbered(name string) (stem string, number int) {
	stem = strings.TrimRight(name, "0123456789")
	number, err := strconv.Atoi(name[len(stem):])
	if err != nil {
		return name, -1
	}
	return stem, number
}

func compareNumbered(a, b string) int {
	stemA, numberA := numbered(a)
	stemB, numberB := numbered(b)
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(numberA, numberB))
}

// filterNumbered returns the names that are numbered under the same stem as the given one.
func filterNumbered(names []string, like string) []string {
	wanted, _ := numbered(like)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		stem, number := numbered(name)
		return stem != wanted || number < 0
	})
}

// numberedBetween returns the names whose numbers lie between those of two, rising, if the two have one stem.
func numberedBetween(names []string, first, last string) []string {
	family := filterNumbered(names, first)
	slices.SortStableFunc(family, compareNumbered)
	start, end := slices.Index(family, first), slices.Index(family, last)
	if start < 0 || end < start {
		return nil
	}
	return family[start : end+1]
}

// numberedRun returns how many of the names, from the first, count up under one stem: e0, e1, e2.
func numberedRun(names []string) int {
	stem, first := numbered(names[0])
	run := 1
	for ; first >= 0 && run < len(names); run++ {
		if next, number := numbered(names[run]); next != stem || number != first+run {
			break
		}
	}
	return run
}

// minRun is the fewest numbered columns that are taken for a vector, or shown as a range.
const minRun = 3

// Abridge writes runs of numbered names as ranges, such as e0..e767.
func Abridge(names []string) (abridged []string) {
	for len(names) > 0 {
		run := numberedRun(names)
		if run < minRun {
			abridged = append(abridged, names[:run]...)
		} else {
			abridged = append(abridged, names[0]+".."+names[run-1])
		}
		names = names[run:]
	}
	return abridged
}
