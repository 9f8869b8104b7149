// Package colname matches and spells the names of columns, and ranges of them such as e0..e767.
package colname

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/input/delimited"
)

// List spells names for a message.
func List(names []string) string {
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

// Quote spells for a message the columns that make one value, as --column takes them.
func Quote(names []string) string {
	return fmt.Sprintf("%.200q", strings.Join(Abridge(names), ","))
}

// Has reports whether one of the names is the given one, but for case and spacing.
func Has(names []string, name string) bool {
	return slices.Contains(names, name) || slices.ContainsFunc(names, func(other string) bool { return delimited.SameName(other, name) })
}

// Words cuts a name into its words, in lower case: at anything but a letter, and where camelCase has a capital.
func Words(name string) []string {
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

// HasWord reports whether one of a name's words is among the wanted ones.
func HasWord(name string, wanted ...string) bool {
	return slices.ContainsFunc(Words(name), func(word string) bool { return slices.Contains(wanted, word) })
}
