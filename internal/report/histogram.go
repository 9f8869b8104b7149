package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/stored"
)

// The plot's size in the units of the page's SVG, whose origin is at its top left.
const plotWidth, plotHeight = 800, 150

// histogram is one of distances, with its axes.
type histogram struct {
	Bars           []rectangle
	XTicks, YTicks []tick
	XLabel, YLabel string

	from, to float64 // Distances at the ends of the axis.
	whole    bool
}

type rectangle struct {
	X, Y, Width, Height float64
	Tip                 string
}

type tick struct {
	At    float64
	Label string
}

// bins counts distances from 0 to span: in equal bins, or if whole in one for each.
type bins struct {
	counts []float64
	span   float64
	whole  bool
	open   bool // Whether the last has all greater distances too.
}

// fewWhole reports whether each distance up to span can have a bin of its own.
func (s *source) fewWhole(span float64) bool {
	return span == 0 || s.whole && span < float64(len(stored.Histogram{}))
}

func (s *source) binsOf(h stored.Histogram, span float64, open bool) bins {
	b := bins{counts: h[:], span: span, whole: s.fewWhole(span), open: open}
	if b.whole {
		b.counts = make([]float64, int(span)+1)
		for distance := range b.counts {
			at := h.Bin(float64(distance), span)
			b.counts[distance], h[at] = h[at], 0
		}
		b.counts[len(b.counts)-1] += h[len(h)-1]
	}
	return b
}

func (s *source) pairHistogram(h stored.Histogram, span float64) *histogram {
	return s.binsOf(h, span, s.run.Manifest.Job.NoThreshold).draw(s.Job.Metric+" distance", "pairs", number)
}

func (s *source) nearestHistogram(n *forecast.Nearest) *histogram {
	var h stored.Histogram
	span := n.Ladder[len(n.Ladder)-1].Count.Threshold
	for _, distance := range n.Distances {
		h[h.Bin(distance, span)] += 1 / float64(n.Queries)
	}
	b := s.binsOf(h, span, false)
	within, _ := slices.BinarySearch(n.Distances, math.Nextafter(span, math.Inf(1)))
	last := &b.counts[len(b.counts)-1]
	*last = max(*last-float64(len(n.Distances)-within)/float64(n.Queries), 0) // Those would look like a peak.
	return b.draw(s.Job.Metric+" distance to the nearest row", s.leftRows(), Percent)
}

// draw returns nil if there is nothing to show.
func (b bins) draw(xLabel, yLabel string, spell func(float64) string) *histogram {
	const gap, xTicks, yTicks = 1, 8, 4
	tallest := slices.Max(b.counts)
	if !(tallest > 1e-9) {
		return nil
	}
	h := &histogram{XLabel: xLabel, YLabel: yLabel, to: b.span, whole: b.whole}
	if b.whole {
		h.from, h.to = -0.5, math.Floor(b.span)+0.5
	}
	if b.open {
		h.XLabel += "; the last bar has all greater ones too"
	}
	width, each := plotWidth/float64(len(b.counts)), b.span/float64(len(b.counts))
	for i, count := range b.counts {
		label := fmt.Sprintf("%.3g to %.3g", float64(i)*each, float64(i+1)*each)
		if b.whole {
			label = strconv.Itoa(i)
		}
		if height := max(plotHeight*count/tallest, 1); count > 1e-9 {
			h.Bars = append(h.Bars, rectangle{float64(i) * width, plotHeight - height, width - gap, height, label + ": about " + spell(count) + " " + when(count < 1, "of the ") + yLabel})
		}
	}
	for _, x := range roundSteps(b.span, xTicks, b.whole) {
		h.XTicks = append(h.XTicks, tick{h.xOf(x), fmt.Sprintf("%.6g", x)})
	}
	for _, y := range roundSteps(tallest, yTicks, yLabel == "pairs") {
		h.YTicks = append(h.YTicks, tick{plotHeight * (1 - y/tallest), spell(y)})
	}
	return h
}

func (h *histogram) xOf(distance float64) float64 {
	return plotWidth * ((distance - h.from) / (h.to - h.from))
}

// endOf returns where the bars within a threshold end.
func (h *histogram) endOf(threshold float64) float64 {
	if h.whole {
		threshold = math.Floor(threshold) + 0.5
	}
	return h.xOf(threshold)
}

// roundSteps returns 0 and at most so many more numbers up to top, in steps of 1, 2 or 5 times a power of ten.
func roundSteps(top float64, most int, whole bool) []float64 {
	least := max(top/float64(most), 1e-300)
	if whole {
		least = max(least, 1)
	}
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, times := range []float64{2, 2.5, 2} {
		if step < least {
			step *= times
		}
	}
	steps := []float64{0}
	for i := 1.0; i*step-top <= step/1e6; i++ {
		steps = append(steps, i*step)
	}
	return steps
}
