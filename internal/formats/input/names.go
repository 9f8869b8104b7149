package input

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/formats/delimited"
)

// find returns the columns that have exactly a name, or if none does, those that differ from it only
// in case or spacing.
func find(names []string, name string) (positions []int) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, delimited.SameName} {
		for i := range names {
			if same(names[i], name) {
				positions = append(positions, i)
			}
		}
		if len(positions) > 0 {
			break
		}
	}
	return positions
}

// schema answers questions about one file's columns.
type schema struct {
	reader
	location string
}

func (s schema) lookUp(name, flag string) (position int, t arrow.DataType, err error) {
	found := find(s.names(), name)
	switch {
	case len(found) == 0:
		return 0, nil, fault.Invalidf("%s: no column %q for %s; the columns are %s%s", s.location, name, flag, ListNames(s.names()), s.readingAdvice())
	case len(found) > 1:
		return 0, nil, fault.Invalidf("%s: more than one column is named %q", s.location, name)
	}
	if t, err = s.typeOf(found[0]); err != nil {
		err = fmt.Errorf("column %q: %w", name, err)
	}
	return found[0], t, err
}

// readingAdvice names the flags that could give a text file other columns.
func (s schema) readingAdvice() string {
	text, ok := s.reader.(*textReader)
	switch {
	case !ok || text.file.Format == jsonFormat:
		return ""
	case !utf8.ValidString(strings.Join(s.names(), "")):
		return " (" + notUTF8 + ")"
	default:
		return fmt.Sprintf(" (read as %s; if that is wrong, see --format, --delimiter and --header)", text.file.Format)
	}
}

// ListNames spells names for a message.
func ListNames(names []string) string {
	const most = 40
	var spelled []string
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
