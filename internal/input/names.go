package input

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/input/delimited"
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

// ownNames returns the columns of this side that --keep or --block-by means.
func (in *inspector) ownNames(names []string, mark string, side Side) ([]string, error) {
	own := slices.Clone(names)
	for i, name := range names {
		if !strings.Contains(name, ":") || in.has(name) {
			continue
		}
		left, right, _ := strings.Cut(name, ":")
		if side == Only && in.has(left) && in.has(right) {
			return nil, fault.Invalidf("%s %s names a column of each input, and there is one input; to compare %s with %s, give it twice", mark, name, left, right)
		}
		own[i], _ = side.half(name)
	}
	return in.expand(own, mark)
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
