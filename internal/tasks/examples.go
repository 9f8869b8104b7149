package tasks

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/text"
)

const maxExamples = 8

func shorten(s string) string {
	const most = 160
	if short := fmt.Sprintf("%.*s", most, s); len(short) < len(s) {
		return short + "…"
	}
	return s
}

// preview spells the start of a prepared value.
func preview(shape column.Shape, v column.Values, row int) string {
	switch value := v.Row(row); {
	case shape == column.Hash:
		return shorten(hex.EncodeToString(value))
	case !v.Ragged():
		numbers := v.Float64s(row, make([]float64, v.Width))
		if len(numbers) > 4 {
			return strings.TrimSuffix(fmt.Sprintf("%.4g", numbers[:4]), "]") + " …]"
		}
		return fmt.Sprintf("%.7g", numbers)
	case text.IsList(value):
		var tokens []string
		for _, span := range (text.Tokens{}).Cut(nil, value) {
			tokens = append(tokens, string(value[span.From:span.To]))
		}
		return shorten("[" + strings.Join(tokens, ", ") + "]")
	default:
		return shorten(string(value))
	}
}

// Spread keeps a few examples, from the nearest pair to the furthest.
func Spread(examples []runfolder.Example) []runfolder.Example {
	slices.SortStableFunc(examples, func(a, b runfolder.Example) int { return cmp.Compare(a.Distance, b.Distance) })
	if len(examples) <= maxExamples {
		return examples
	}
	kept := make([]runfolder.Example, maxExamples)
	for i := range kept {
		kept[i] = examples[i*(len(examples)-1)/(maxExamples-1)]
	}
	return kept
}
