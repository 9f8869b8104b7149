package main

import (
	"fmt"

	"github.com/spf13/pflag"
)

// watchedValue notices when a flag that takes one value is given a second.
type watchedValue struct {
	pflag.Value
	name     string
	last     *string
	warnings *[]string
}

func (w *watchedValue) Set(text string) error {
	if w.last != nil && *w.last != text {
		*w.warnings = append(*w.warnings, fmt.Sprintf("--%s %s has no effect: --%s %s comes after it", w.name, *w.last, w.name, text))
	}
	w.last = &text
	return w.Value.Set(text)
}

// warnOfRepeats has parsing add a warning for each value that a later one replaces.
func warnOfRepeats(flags *pflag.FlagSet, warnings *[]string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if _, isList := f.Value.(pflag.SliceValue); !isList && f.NoOptDefVal == "" {
			f.Value = &watchedValue{Value: f.Value, name: f.Name, warnings: warnings}
		}
	})
}
