package option

import (
	"regexp"
	"strconv"
	"strings"
)

// markBeforeLiteral matches a bare mark and the start of the number or quoted text that it was given. In Python
// no space comes between the two.
var markBeforeLiteral = regexp.MustCompile(`(\{opt:[a-z_]+\}) ("|-?[0-9])`)

// keyword spells an option as an argument in Python. Alone it ends in =, since many are also plain words.
func (o Option) keyword(value string, hasValue bool) string {
	switch {
	case !hasValue:
		return o.Name + "="
	case o.kind == number && isNumber(value): // A size or a length with its unit is text.
		return o.Name + "=" + value
	case o.kind == texts && strings.Contains(value, ","):
		return o.Name + `=["` + strings.ReplaceAll(value, ",", `", "`) + `"]`
	default:
		return o.Name + "=" + strconv.Quote(value)
	}
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}
