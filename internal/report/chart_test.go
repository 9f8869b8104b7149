package report

import (
	"slices"
	"strconv"
	"testing"
)

func TestAChartOfManyValuesKeepsItsPeaks(t *testing.T) {
	values := make([]float64, 10_001)
	if c := newChart("", values, strconv.Itoa); len(c.Bars) > 0 {
		t.Errorf("zeros have %d columns", len(c.Bars))
	}
	values[777], values[10_000] = 8, 2
	bars := newChart("", values, strconv.Itoa).Bars
	if len(bars) > 240 {
		t.Errorf("there are %d columns", len(bars))
	}
	got := slices.DeleteFunc(bars, func(b bar) bool { return b.Height == 0 })
	if want := []bar{{100, "777"}, {25, "10000"}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
