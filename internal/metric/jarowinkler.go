package metric

import (
	"context"
	"sync"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/edit"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/text"
)

// JaroWinkler is 1 less the Jaro-Winkler similarity of two texts' code points, after NFC.
type JaroWinkler struct{ Fold text.Fold }

// Above a Jaro similarity of WinklerFloor, each code point of a common prefix of up to WinklerPrefix takes a tenth off the distance.
const (
	WinklerFloor  = 0.7
	WinklerPrefix = 4
)

// Shape implements Metric.
func (JaroWinkler) Shape() column.Shape { return column.Text }

// Properties implements Metric.
func (JaroWinkler) Properties() Properties { return Properties{Symmetric: true, ZeroToItself: true} }

// Prepare implements Metric. The empty text is a value.
func (m JaroWinkler) Prepare(b *column.Batch) { Levenshtein{Fold: m.Fold}.Prepare(b) }

// Unpack implements Metric.
func (JaroWinkler) Unpack(_ context.Context, _ *par.Pool, v column.Values) (column.Values, error) {
	return text.Symbols(v), nil
}

// Measure implements Metric.
func (JaroWinkler) Measure(v column.Values, _ float64) Measure {
	if v.Width == 4 {
		return measureJaro[uint32](v)
	}
	return measureJaro[uint8](v)
}

func measureJaro[T edit.Symbol](v column.Values) Measure {
	calculators := sync.Pool{New: func() any { return new(edit.Calculator[T]) }}
	return func(left, right []int32, out []float64) {
		calculator, _ := calculators.Get().(*edit.Calculator[T])
		defer calculators.Put(calculator)
		for i, row := range left {
			out[i] = jaroWinkler(calculator, column.Cast[T](v.Row(int(row))), column.Cast[T](v.Row(int(right[i]))))
		}
	}
}

// jaroWinkler works the distance out as one fraction. It is so rounded only once, and a pair whose similarity
// is exactly 0.95 is within 0.05.
func jaroWinkler[T edit.Symbol](calculator *edit.Calculator[T], a, b []T) float64 {
	matches, misplaced := calculator.Jaro(a, b)
	if matches == 0 {
		return float64(min(len(a)+len(b), 1))
	}
	m, inOrder, lengthA, lengthB := float64(matches), float64(matches-misplaced/2), float64(len(a)), float64(len(b))
	prefix := 0
	if (m/lengthA+m/lengthB+inOrder/m)/3 > WinklerFloor { // As RapidFuzz rounds it, which matters at exactly 0.7.
		for prefix < min(len(a), len(b), WinklerPrefix) && a[prefix] == b[prefix] {
			prefix++
		}
	}
	area := lengthA * lengthB
	whole := float64(3 * m * area)
	similar := float64(m*m*(lengthA+lengthB)) + float64(inOrder*area)
	return max(whole-similar, 0) * float64(10-prefix) / (10 * whole)
}
