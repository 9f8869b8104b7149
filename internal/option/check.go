package option

import (
	"slices"

	"github.com/spjoin/spjoin/internal/fault"
)

// CheckRange refuses a number that is not from 1 to most, or 0 for the default. Mark names its option.
func CheckRange(mark string, value, most int) error {
	if value < 0 || value > most {
		return fault.Invalidf("%s %d: give 1 to %d, or leave it out", mark, value, most)
	}
	return nil
}

// CheckChoice refuses a value that is not one of the choices, or empty for the default.
func CheckChoice(mark, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return fault.Invalidf("%s %q: the choices are %v", mark, value, choices)
	}
	return nil
}
