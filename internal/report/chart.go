package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/spjoin/spjoin/internal/stored"
)

// chart is a row of columns.
type chart struct {
	Caption string
	Bars    []bar
}

type bar struct {
	Height float64 // Percent of the tallest.
	Tip    string
}

// newChart draws at most a few hundred columns, each for the largest of its values.
func newChart(caption string, values []float64, tip func(i int) string) chart {
	c, step := chart{Caption: caption}, len(values)/240+1
	if len(values) == 0 || slices.Max(values) == 0 {
		return c
	}
	tallest := slices.Max(values)
	for from := 0; from < len(values); from += step {
		own := values[from:min(from+step, len(values))]
		i := from + slices.Index(own, slices.Max(own))
		c.Bars = append(c.Bars, bar{100 * values[i] / tallest, tip(i)})
	}
	return c
}

func cells(rows []int64) chart {
	if len(rows) == 0 {
		return chart{Caption: "There are no cells."}
	}
	sizes := make([]float64, len(rows))
	for i, n := range rows {
		sizes[i] = float64(n)
	}
	caption := fmt.Sprintf("%d cells, of %s to %s rows.", len(rows), number(slices.Min(sizes)), number(slices.Max(sizes)))
	if len(rows) == 1 {
		return chart{Caption: "One cell holds all " + number(sizes[0]) + " rows."}
	}
	return newChart(caption, sizes, func(i int) string { return fmt.Sprintf("cell %d: %s rows", i, number(sizes[i])) })
}

func times[T stored.Document](stage string, receipts []*T, secondsOf func(*T) float64) chart {
	seconds := make([]float64, len(receipts))
	for i, r := range receipts {
		seconds[i] = math.Max(secondsOf(r), 0)
	}
	switch sorted := slices.Sorted(slices.Values(seconds)); len(sorted) {
	case 0:
		return chart{Caption: stage + ": no tasks."}
	case 1:
		return chart{Caption: fmt.Sprintf("%s: one task, of %.3g s.", stage, sorted[0])}
	default:
		return newChart(fmt.Sprintf("%s: %d tasks; median %.3g s, longest %.3g s.", stage, len(sorted), sorted[len(sorted)/2], sorted[len(sorted)-1]),
			seconds, func(i int) string { return fmt.Sprintf("task %d: %.3g s", i, seconds[i]) })
	}
}
