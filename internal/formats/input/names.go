package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
)

// Side says which input of a join a Request is for.
type Side int

// The sides.
const (
	Only Side = iota // Of a self-join.
	Left
	Right
)

// half returns the side's part of a name such as left:right, and whether it is such a name.
func (side Side) half(name string) (string, bool) {
	left, right, both := strings.Cut(name, ":")
	switch {
	case !both || side == Only:
		return name, false
	case side == Left:
		return left, true
	default:
		return right, true
	}
}

// expand replaces each range, such as e0..e767, by the names from the one to the other in the file's order.
func (s *schema) expand(names []string, flag string) (expanded []string, err error) {
	for _, name := range names {
		first, last, isRange := strings.Cut(name, "..")
		if !isRange || s.has(name) {
			expanded = append(expanded, name)
			continue
		}
		fields, err := s.between(first, last, flag)
		if err != nil {
			return nil, err
		}
		expanded = append(expanded, namesOf(fields)...)
	}
	return expanded, nil
}

func (s *schema) between(first, last, flag string) ([]field, error) {
	from, err := s.lookUp(first, flag)
	if err != nil {
		return nil, err
	}
	to, err := s.lookUp(last, flag)
	if err != nil {
		return nil, err
	}
	siblings := s.columns
	if len(from.Path) > 0 {
		siblings = s.children(s.parentOf(from))
	}
	names := namesOf(siblings)
	start, end := slices.Index(names, from.Name), slices.Index(names, to.Name)
	if end < start {
		return nil, fault.Invalidf("%s: in %s %s..%s, column %q does not come after %q; the columns are %s", s.location, flag, first, last, last, first, s.listFields())
	}
	return siblings[start : end+1], nil
}

// ownNames returns the columns of this side that --keep or --block-by means.
func (s *schema) ownNames(names []string, flag string, side Side) ([]string, error) {
	own := slices.Clone(names)
	for i, name := range names {
		if !strings.Contains(name, ":") || s.has(name) {
			continue
		}
		left, right, _ := strings.Cut(name, ":")
		if side == Only && s.has(left) && s.has(right) {
			return nil, fault.Invalidf("%s %s names a column of each input, and there is one input; to compare %s with %s, give it twice", flag, name, left, right)
		}
		own[i], _ = side.half(name)
	}
	return s.expand(own, flag)
}

// headerHints returns the names that the header of a file with the given first lines should have.
func (r Request) headerHints(head []byte) (names []string) {
	for _, name := range r.Columns {
		if first, last, isRange := strings.Cut(name, ".."); isRange && !strings.Contains(string(head), name) {
			names = append(names, first, last)
		} else {
			names = append(names, name)
		}
	}
	if r.ID != "" {
		names = append(names, r.ID)
	}
	return names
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

// leastRun is the fewest numbered columns that are taken for a vector, or shown as a range.
const leastRun = 3

// Abridge writes runs of numbered names as ranges, such as e0..e767.
func Abridge(names []string) (abridged []string) {
	for len(names) > 0 {
		run := numberedRun(names)
		if run < leastRun {
			abridged = append(abridged, names[:run]...)
		} else {
			abridged = append(abridged, names[0]+".."+names[run-1])
		}
		names = names[run:]
	}
	return abridged
}

// ListNames spells names for a message.
func ListNames(names []string) string {
	const most = 40
	var spelled []string
	names = Abridge(names)
	for _, name := range names[:min(len(names), most)] {
		if quoted := fmt.Sprintf("%.60q", name); name == "" || quoted[1:len(quoted)-1] != name {
			name = quoted
		}
		spelled = append(spelled, name)
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(spelled, ", "), len(names)-most)
	}
	return strings.Join(spelled, ", ")
}

// QuoteNames spells for a message the columns that make one value, as --column takes them.
func QuoteNames(names []string) string {
	return fmt.Sprintf("%.200q", strings.Join(Abridge(names), ","))
}

// hasName reports whether one of the names is the given one, but for case and spacing.
func hasName(names []string, name string) bool {
	return slices.Contains(names, name) || slices.ContainsFunc(names, func(other string) bool { return delimited.SameName(other, name) })
}

// words cuts a name into its words, in lower case: at anything but a letter, and where camelCase has a capital.
func words(name string) []string {
	var spaced []rune
	previous := ' '
	for _, r := range name {
		switch {
		case r >= 'a' && r <= 'z':
			spaced = append(spaced, r)
		case r >= 'A' && r <= 'Z' && previous >= 'a' && previous <= 'z':
			spaced = append(spaced, ' ', r+'a'-'A')
		case r >= 'A' && r <= 'Z':
			spaced = append(spaced, r+'a'-'A')
		default:
			spaced = append(spaced, ' ')
		}
		previous = r
	}
	return strings.Fields(string(spaced))
}

func hasWord(name string, wanted ...string) bool {
	return slices.ContainsFunc(words(name), func(word string) bool { return slices.Contains(wanted, word) })
}
