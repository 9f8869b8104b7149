package vector

import "slices"

// cascade learns at which levels an early test discards enough rows to pay for itself. Now and then it
// tests at every level, and plans again from the counts.
type cascade struct {
	levels  []int
	resumes bool // Whether a test goes on from the sums of the one before.
	calls   int
	entered []float64 // Rows that a probe brought to each level.
	path    []int
}

// A probe is a call that tests every level, to count what each discards.
const (
	firstProbes = 16
	probeEvery  = 97   // About one call in a hundred; a prime, so as not to fall in step with the 64 tiles of a panel.
	memory      = 0.99 // The weight that earlier probes keep, so that the last hundred or so count.
)

func (c *cascade) use(levels []int, resumes bool) {
	if !slices.Equal(c.levels, levels) || c.resumes != resumes {
		*c = cascade{levels: levels, resumes: resumes, entered: make([]float64, len(levels))}
	}
}

func (c *cascade) run(rows []int32, test func(level int, rows []int32) []int32) []int32 {
	c.calls++
	if c.calls > firstProbes && c.calls%probeEvery != 0 {
		for _, level := range c.path {
			rows = test(level, rows)
		}
		return rows
	}
	for level := range c.levels {
		c.entered[level] = c.entered[level]*memory + float64(len(rows))
		if level < len(c.levels)-1 {
			rows = test(level, rows)
		}
	}
	c.plan()
	return rows
}

// plan finds the cheapest path, working back from the last level. A test costs its axes and a little more.
func (c *cascade) plan() {
	const shortOverhead, lastOverhead = 3, 10
	const firstOverhead, resumingOverhead = 8, 48 // Going on from sums takes a mispredicted branch, a store and a load.
	last := len(c.levels) - 1
	var cost [32]float64 // Of finishing the rows that enter each level.
	var next [32]int
	for from := last; from >= 0; from-- {
		overhead, done := shortOverhead, 0
		if c.resumes {
			overhead = firstOverhead
			if from > 0 {
				overhead, done = resumingOverhead, c.levels[from-1]
			}
		}
		cost[from], next[from] = c.entered[from]*float64(c.levels[last]-done+max(overhead, lastOverhead)), last
		for level := from; level < last; level++ {
			if via := c.entered[from]*float64(c.levels[level]-done+overhead) + cost[level+1]; via < cost[from] {
				cost[from], next[from] = via, level
			}
		}
	}
	c.path = c.path[:0]
	for level := next[0]; level < last; level = next[level+1] {
		c.path = append(c.path, level)
	}
}
