package report

import (
	"slices"
	"strconv"
	"testing"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/stored"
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

func TestAHistogramOfWholeDistancesHasAColumnForEach(t *testing.T) {
	bins := stored.Histogram{0: 500, 16: 2000, 31: 1000}
	got := histogram(bins, formats.Job{Metric: "hamming", Threshold: 2}, 2).Bars
	want := []bar{{25, "0: about 500 pairs"}, {100, "1: about 2,000 pairs"}, {50, "2: about 1,000 pairs"}}
	if !slices.Equal(got, want) {
		t.Errorf("hamming: got %v, want %v", got, want)
	}
	got = histogram(bins, formats.Job{Metric: "l2", Threshold: 2}, 2).Bars
	if len(got) != len(bins) || got[16] != (bar{100, "1 to 1.06: about 2,000 pairs"}) {
		t.Errorf("l2: got %v", got)
	}
}
