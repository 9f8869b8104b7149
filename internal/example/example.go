// Package example chooses a few pairs to show to people, and spells their values.
package example

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
)

// Shown is how many examples are kept in the end.
const Shown = 8

// Shorten cuts a long text off.
func Shorten(s string) string {
	const maxCharacters = 160
	if short := fmt.Sprintf("%.*s", maxCharacters, s); len(short) < len(s) {
		return short + "…"
	}
	return s
}

// Preview spells the start of a prepared value.
func Preview(shape column.Shape, v column.Values, row int) string {
	const maxNumbers = 4
	value := v.Row(row)
	if v.Ragged() {
		value = text.Unweighed(value)
	}
	switch {
	case shape == column.Hash:
		return Shorten(hex.EncodeToString(value))
	case !v.Ragged():
		numbers := v.Float64s(row, make([]float64, v.Width))
		if len(numbers) > maxNumbers {
			return strings.TrimSuffix(fmt.Sprintf("%.4g", numbers[:maxNumbers]), "]") + " …]"
		}
		return fmt.Sprintf("%.7g", numbers)
	case text.IsList(value):
		var tokens []string
		for _, span := range (text.Tokens{}).Cut(nil, value) {
			tokens = append(tokens, string(value[span.From:span.To]))
		}
		return Shorten("[" + strings.Join(tokens, ", ") + "]")
	default:
		return Shorten(string(value))
	}
}

// Spread keeps Shown examples, evenly from the nearest pair to the furthest.
func Spread(examples []stored.Example) []stored.Example {
	slices.SortStableFunc(examples, func(a, b stored.Example) int { return cmp.Compare(a.Distance, b.Distance) })
	if len(examples) <= Shown {
		return examples
	}
	kept := make([]stored.Example, Shown)
	for i := range kept {
		kept[i] = examples[i*(len(examples)-1)/(Shown-1)]
	}
	return kept
}
