package report

import (
	"math"
	"slices"
	"testing"

	"github.com/spjoin/spjoin/internal/stored"
)

func tips(h *histogram) (all []string) {
	for _, bar := range h.Bars {
		all = append(all, bar.Tip)
	}
	return all
}

func TestAHistogramOfWholeDistancesHasABarForEach(t *testing.T) {
	counts := stored.Histogram{0: 500, 16: 2000, 31: 1000}
	h := (&source{whole: true}).binsOf(counts, 2, false).draw("x", "pairs", number)
	if got, want := tips(h), []string{"0: about 500 pairs", "1: about 2,000 pairs", "2: about 1,000 pairs"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if len(h.XTicks) != 3 || h.XTicks[1] != (tick{plotWidth / 2, "1"}) || h.YTicks[len(h.YTicks)-1] != (tick{0, "2,000"}) || h.Bars[2].Height != plotHeight/2 {
		t.Errorf("got %+v", h)
	}
	if got := tips(new(source).binsOf(counts, 2, false).draw("x", "pairs", number)); got[1] != "1 to 1.06: about 2,000 pairs" {
		t.Errorf("distances that are not whole have %q", got)
	}
}

func TestAnyThresholdCanBeDrawn(t *testing.T) {
	for _, span := range []float64{0, 5e-324, 1e-9, 0.3, 1, 31, 32, 1e300, math.MaxFloat64} {
		for _, whole := range []bool{false, true} {
			var counts stored.Histogram
			counts[counts.Bin(0, span)]++
			h := (&source{whole: whole}).binsOf(counts, span, false).draw("x", "pairs", number)
			if len(h.Bars) != 1 || len(h.XTicks) > 9 || slices.ContainsFunc(h.XTicks, func(t tick) bool { return !(t.At >= 0 && t.At < plotWidth+1) }) {
				t.Errorf("up to %v: %+v", span, h)
			}
		}
	}
}

func TestOnlyNoneAndAllAreRoundedToThose(t *testing.T) {
	for share, want := range map[float64]string{0: "0%", 1e-5: "under 0.1%", 0.007: "0.7%", 0.25: "25%", 0.29: "29%", 0.9999: "over 99%", 1: "100%"} {
		if got := Percent(share); got != want {
			t.Errorf("%v is %s, want %s", share, got, want)
		}
	}
}
