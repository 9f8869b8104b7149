// Package example chooses a few pairs to show to people, and spells their values.
package example

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/text"
)

// Shown is how many examples are kept in the end.
const Shown = 12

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

// Spread keeps Shown examples, at distances as evenly spread as can be between the least and the greatest.
func Spread(examples []stored.Example) []stored.Example {
	byDistance := func(a, b stored.Example) int { return cmp.Compare(a.Distance, b.Distance) }
	slices.SortStableFunc(examples, byDistance)
	if len(examples) <= Shown {
		return examples
	}
	least, greatest := examples[0].Distance, examples[len(examples)-1].Distance
	var kept []stored.Example
	for i := range Shown {
		step := []int{i / 2, Shown - 1 - i/2}[i%2] // From both ends, so that neither is left what the other did not want.
		target, best := least+(greatest-least)*(float64(step)/(Shown-1)), 0
		for k, e := range examples {
			if math.Abs(e.Distance-target) < math.Abs(examples[best].Distance-target) {
				best = k
			}
		}
		kept, examples = append(kept, examples[best]), slices.Delete(examples, best, best+1)
	}
	slices.SortStableFunc(kept, byDistance)
	return kept
}

// Collector counts pairs by their distance, and keeps a few from each bin.
type Collector struct {
	Span      float64
	Histogram stored.Histogram

	seen [len(stored.Histogram{})]uint
	kept [len(stored.Histogram{})][perBin]*stored.Example
}

const perBin = Shown / 2

// Count adds a pair that stands for the given number. If it should be an example, Count returns that for the caller to fill in.
// Later pairs replace earlier ones ever more rarely.
func (c *Collector) Count(distance, pairs float64) *stored.Example {
	bin := c.Histogram.Bin(distance, c.Span)
	c.Histogram[bin] += pairs
	c.seen[bin]++
	n := c.seen[bin]
	if n > perBin && n&(n-1) != 0 || math.IsInf(distance, 1) {
		return nil
	}
	slot := int(n - 1)
	if n > perBin {
		slot = bits.Len(n) % perBin
	}
	c.kept[bin][slot] = new(stored.Example)
	return c.kept[bin][slot]
}

// Examples returns a spread of those kept.
func (c *Collector) Examples() (all []stored.Example) {
	for _, bin := range c.kept {
		for _, e := range bin {
			if e != nil {
				all = append(all, *e)
			}
		}
	}
	return Spread(all)
}
