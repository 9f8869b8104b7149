package describe

import (
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/colname"
	"github.com/spjoin/spjoin/internal/input/request"
	"github.com/spjoin/spjoin/internal/input/schema"
)

// ownNames returns the columns of this side that --keep or --block-by means.
func (in *inspector) ownNames(names []string, mark string, side request.Side) ([]string, error) {
	own := slices.Clone(names)
	for i, name := range names {
		if !strings.Contains(name, ":") || in.Has(name) {
			continue
		}
		left, right, _ := strings.Cut(name, ":")
		if side == request.Only && in.Has(left) && in.Has(right) {
			return nil, fault.Invalidf("%s %s names a column of each input, and there is one input; to compare %s with %s, give it twice", mark, name, left, right)
		}
		own[i], _ = side.Half(name)
	}
	return in.expand(own, mark)
}

// expand replaces each range, such as e0..e767, by the names from the one to the other in the file's order.
func (in *inspector) expand(names []string, mark string) (expanded []string, err error) {
	for _, name := range names {
		first, last, isRange := strings.Cut(name, "..")
		// A kept column with such a name may be in the other input only.
		if !isRange || in.Has(name) || mark == "{opt:keep}" && !in.Has(first) && !in.Has(last) {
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
	from, err := in.LookUp(first, mark)
	if err != nil {
		return nil, err
	}
	to, err := in.LookUp(last, mark)
	if err != nil {
		return nil, err
	}
	siblings := in.Names()
	if len(from.Path) > 0 {
		siblings = schema.NamesOf(in.children(in.ParentOf(from)))
	}
	start, end := slices.Index(siblings, from.Name), slices.Index(siblings, to.Name)
	span, byNumber := siblings[start:max(end+1, start)], colname.NumberedBetween(siblings, from.Name, to.Name)
	sameNames := slices.Equal(slices.Sorted(slices.Values(span)), slices.Sorted(slices.Values(byNumber)))
	// Sorting by name, as JSON writers do, puts e10 before e2 and leaves e2 after the range.
	sortedByName := len(span) < len(byNumber) && slices.IsSorted(colname.FilterNumbered(siblings, from.Name))
	switch {
	case len(byNumber) > 0 && !slices.Equal(span, byNumber) && (sameNames || sortedByName):
		in.result.remarks.Note("%s: %s is taken in the order of its numbers, which is not the file's", in.Location, first+".."+last)
		return byNumber, nil
	case len(span) == 0:
		return nil, fault.Invalidf("%s: in %s %s..%s, column %q does not come after %q; the columns are %s", in.Location, mark, first, last, last, first, in.ListFields())
	case len(byNumber) > 0 && !sameNames:
		in.result.remarks.Warn("%s: in the file's order %s is %s; to have others, list them with commas", in.Location, first+".."+last, colname.List(span))
	}
	return span, nil
}
