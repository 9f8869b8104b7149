package xlsx

import (
	"math"
	"strings"
)

// numberFormat is what a format says about the meaning of a number. Rounding, currency signs and the
// like only change its looks, and are left out.
type numberFormat struct {
	meaning meaning
	width   uint8 // Whole numbers are padded with zeros to this many digits.
}

type meaning uint8

const (
	quantity meaning = iota
	calendar         // A date, with or without a time.
	clock            // A time of day.
	elapsed          // A length of time, whose hours run past 24.
)

// builtInFormat knows the ids that need no format code (ECMA-376 part 1, 18.8.30). Those from 27 to 36
// and from 50 to 58 are Chinese, Japanese and Korean, and those from 71 are Thai.
func builtInFormat(id int64) numberFormat {
	switch id {
	case 14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 77, 81:
		return numberFormat{meaning: calendar}
	case 18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80:
		return numberFormat{meaning: clock}
	case 46, 79:
		return numberFormat{meaning: elapsed}
	default:
		return numberFormat{}
	}
}

// parseFormat reads a format code, such as 00000 or [Red]d" of "mmmm.
func parseFormat(code string) numberFormat {
	code = strings.TrimSuffix(code, ";@") // That section is for text.
	if strings.Trim(code, "0") == "" && len(code) <= math.MaxUint8 {
		return numberFormat{width: uint8(len(code))}
	}
	symbols, counted := formatSymbols(strings.ToLower(code))
	switch {
	case counted:
		return numberFormat{meaning: elapsed}
	case strings.ContainsAny(symbols, "0#?"), strings.Contains(symbols, "general"): // Any letters are a unit: 0.00 USD.
		return numberFormat{}
	case strings.ContainsAny(symbols, "yd"):
		return numberFormat{meaning: calendar}
	case strings.ContainsAny(symbols, "hs"):
		return numberFormat{meaning: clock}
	case strings.Contains(symbols, "m"): // With neither hours nor seconds, it is the month.
		return numberFormat{meaning: calendar}
	case strings.Contains(symbols, "ge"), strings.Contains(symbols, "bb"), strings.Contains(symbols, "aaa"):
		return numberFormat{meaning: calendar} // The year of an era, the Buddhist year, or the weekday.
	default:
		return numberFormat{}
	}
}

// formatSymbols returns the first section of a format code, without literal text, fractions of a
// second, or what it has in brackets. It also reports whether the section counts time, as [h] does.
func formatSymbols(code string) (symbols string, counted bool) {
	var kept []byte
	for code != "" && code[0] != ';' {
		c := code[0]
		code = code[1:]
		switch c {
		case '"':
			_, code, _ = strings.Cut(code, `"`)
		case '\\', '_', '*': // The next character is shown, measured or repeated.
			if !strings.HasPrefix(code, ".") { // The point in ss\.00 still leads a fraction.
				code = code[min(1, len(code)):]
			}
		case '[':
			var inside string
			inside, code, _ = strings.Cut(code, "]")
			counted = counted || inside != "" && strings.Trim(inside, "hms") == ""
		case '.', ',':
			if len(kept) > 0 && kept[len(kept)-1] == 's' {
				code = strings.TrimLeft(code, "0")
			}
		default:
			kept = append(kept, c)
		}
	}
	return string(kept), counted
}
