package estimate

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/stored"
)

const rungExamples = 3

// ladder says what each of some thresholds would find.
func (e *estimator) ladder(ctx context.Context, n *Neighbours) (*forecast.Nearest, error) {
	const enoughPairs = 500 // For a trial to serve a lower threshold too.
	all := &forecast.Nearest{Queries: len(n.lists)}
	for _, list := range n.lists {
		if len(list) > 0 {
			all.Distances = append(all.Distances, list[0].Distance)
		}
	}
	slices.Sort(all.Distances)
	thresholds := rungs(e.job, all.Distances)
	all.Ladder = make([]forecast.Rung, len(thresholds))
	var shown []*stored.Example
	var trial selectivity.Trial
	for i, threshold := range slices.Backward(thresholds) {
		rung, below := &all.Ladder[i], -1.0
		if i > 0 {
			below = thresholds[i-1]
		}
		if i+1 == len(thresholds) || !trial.Whole && trial.Count(threshold, 0).Seen < enoughPairs {
			var err error
			if trial, err = e.trialAt(ctx, threshold); err != nil {
				return nil, err
			}
		}
		rung.Count = stored.Count(trial.Count(threshold, selectivity.AllPairs(e.samples)))
		if own, complete := n.count(threshold, e.samples[0].Of, e.run.SelfJoin()); complete && trial.Chance < 1 && own.Seen > rung.Count.Seen {
			rung.Count = own
		}
		matched, _ := slices.BinarySearch(all.Distances, math.Nextafter(threshold, math.Inf(1)))
		rung.Matched = float64(matched) / float64(max(all.Queries, 1))
		rung.Similarity, rung.Examples = similarityAt(e.job, threshold), e.farthest(n, trial, below, threshold)
		for k := range rung.Examples {
			shown = append(shown, &rung.Examples[k])
		}
	}
	err := example.Fill(ctx, e.run, e.plan.Starts, shown)
	all.Ladder = withoutRepeats(all.Ladder, e.job)
	return all, err
}

// withoutRepeats leaves out the rungs that add nothing to the one before, unless the job has that threshold.
func withoutRepeats(ladder []forecast.Rung, j *job.Job) (kept []forecast.Rung) {
	for i, r := range ladder {
		if i == 0 || r.Count.Pairs != ladder[i-1].Count.Pairs || r.Matched != ladder[i-1].Matched || r.Count.Threshold == j.Farthest() {
			kept = append(kept, r)
		}
	}
	return kept
}

// rungs returns round thresholds in even steps up to where nine rows in ten are matched, a few lower ones if
// rows are matched there, and any of the job's own.
func rungs(j *job.Job, distances []float64) (thresholds []float64) {
	const steps = 12
	if !j.NoThreshold {
		thresholds = thresholdsAround(j)
	}
	if len(distances) == 0 {
		return thresholds
	}
	whole := j.Distance.Properties().Whole
	quantile := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, distances, nil) }
	top := cmp.Or(quantile(0.9), quantile(1))
	step := roundUp(top/steps, whole)
	for i := 1.0; i <= steps && (i-1)*step < top; i++ {
		thresholds = append(thresholds, rounded(i*step))
	}
	for _, share := range []float64{0, 0.01, 0.05, 0.2} {
		if low := roundUp(quantile(share), whole); low < step {
			thresholds = append(thresholds, low)
		}
	}
	slices.Sort(thresholds)
	return slices.DeleteFunc(slices.Compact(thresholds), func(threshold float64) bool {
		_, err := j.At(threshold)
		return err != nil
	})
}

// similarityAt returns nil if the job's distance is not 1 less a similarity, or the digits would not show the difference.
func similarityAt(j *job.Job, threshold float64) *float64 {
	const digits, least = 15, 1e-6
	if !j.Relative && (!catalog.TakesSimilarity(j.Metric) || j.Distance.Properties().Whole || threshold > 0 && threshold < least) {
		return nil
	}
	similarity, _ := strconv.ParseFloat(strconv.FormatFloat(1-threshold, 'f', digits, 64), 64)
	return &similarity
}

// roundUp returns 1, 2 or 5 times a power of ten, or 0.
func roundUp(x float64, whole bool) float64 {
	if x == 0 {
		return 0
	}
	if whole {
		x = max(x, 1)
	}
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*power >= x {
			return rounded(digit * power)
		}
	}
	return rounded(10 * power)
}

func rounded(x float64) float64 {
	const digits = 4
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}

// count scales up the queries' pairs, given the rows that they stand for. It is complete unless some list may lack any.
func (n *Neighbours) count(threshold, rows float64, self bool) (c stored.Count, complete bool) {
	const fewest, deviations = 10, 1.96
	squares := 0.0
	for _, list := range n.lists {
		within := 0
		for within < len(list) && list[within].Distance <= threshold {
			within++
		}
		if within == neighbours {
			return c, false
		}
		c.Seen, squares = c.Seen+within, squares+float64(within*within)
	}
	share := min(float64(len(n.lists))/rows, 1)
	scale, spread := 1/share, deviations*math.Sqrt(squares*(1-share))
	if self {
		scale /= 2
	}
	c.Threshold, c.Pairs, c.Low, c.High = threshold, scale*float64(c.Seen), scale*max(float64(c.Seen)-spread, 0), scale*(float64(c.Seen)+spread)
	return c, c.Seen >= fewest
}

// farthest returns the examples nearest to a threshold, among the pairs beyond another.
func (e *estimator) farthest(n *Neighbours, trial selectivity.Trial, beyond, threshold float64) (all []stored.Example) {
	add := func(left, right int64, distance float64) {
		if e.run.SelfJoin() {
			left, right = min(left, right), max(left, right)
		}
		if distance > beyond && distance <= threshold {
			all = append(all, stored.Example{Distance: distance, Rows: &[2]int64{left, right}})
		}
	}
	for query, list := range n.lists {
		if len(list) > 0 { // A row's nearest is what it would be matched with.
			add(n.numbers[query], list[0].Number, list[0].Distance)
		}
	}
	for i, enough := 0, len(all) >= rungExamples; i < len(trial.Pairs) && !enough; i++ {
		p := trial.Pairs[i]
		add(e.samples[0].Numbers[p.Left], e.samples[len(e.samples)-1].Numbers[p.Right], p.Distance)
	}
	slices.SortFunc(all, func(a, b stored.Example) int {
		return cmp.Or(cmp.Compare(b.Distance, a.Distance), slices.Compare(a.Rows[:], b.Rows[:]))
	})
	var chosen []stored.Example
	for i := 0; i < len(all) && len(chosen) < rungExamples; i++ {
		if !slices.ContainsFunc(chosen, func(c stored.Example) bool { return *c.Rows == *all[i].Rows }) {
			chosen = append(chosen, all[i])
		}
	}
	return chosen
}
