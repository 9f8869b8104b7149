// Package selectivity estimates how many pairs a join has, by joining samples of its rows.
package selectivity

import (
	"context"
	"math"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spjoin/spjoin/internal/column"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/where"
)

// Sample is prepared rows of one input, in random order.
type Sample struct {
	Values column.Values
	Of     float64       // The input's rows.
	Keys   column.Values // If there are any, only rows with equal keys are paired.

	Cells where.Cells // If the job has a condition that filters.
	// Numbers, if given, are the rows' own. A metric that is not symmetric needs them in a self-join.
	Numbers []int64
}

// Count is a number of pairs, with an interval that holds it about 19 times in 20.
type Count struct {
	Threshold float64
	Pairs     float64
	Low       float64
	High      float64
	Seen      int  // In the sample.
	Thin      bool // Too few were seen to trust more than High.
}

// Pair is two rows of the samples. In a self-join both are of the first.
type Pair struct {
	Left, Right int32
	Distance    float64
}

// Trial is the join of a prefix of each sample.
type Trial struct {
	Pairs      []Pair
	Considered float64 // All pairs of those prefixes.
	Chance     float64 // That a pair of the inputs is among those.
	Whole      bool    // Whether it has all rows of the samples.
	Counts     join.Counts
	Took       time.Duration
	Rows       [2]int     // Of each sample.
	shares     [2]float64 // Of each input's rows.
	self       bool
}

// Trials joins ever longer prefixes of one sample or two, until it has seen enough pairs, has used
// all rows, or has spent more than patience on one. It returns all, the largest last.
func Trials(ctx context.Context, pool *par.Pool, j *job.Job, joiner join.Joiner,
	samples []Sample, enough int, patience time.Duration,
) (trials []Trial, err error) {
	for rows := 256; ; rows *= 4 {
		t := Trial{self: len(samples) == 1}
		var mu sync.Mutex
		work, err := Work(ctx, pool, j, samples, rows)
		if err != nil {
			return nil, err
		}
		work.Emit = func(left, right []int32, distances []float64) error {
			mu.Lock()
			defer mu.Unlock()
			for i, distance := range distances {
				t.Pairs = append(t.Pairs, Pair{left[i], right[i], distance})
				if !t.self {
					t.Pairs[len(t.Pairs)-1].Right -= int32(t.Rows[0])
				}
			}
			return nil
		}
		whole := true
		for side, s := range samples {
			t.Rows[side] = min(rows, s.Values.Len())
			t.shares[side], whole = min(float64(t.Rows[side])/max(s.Of, 1), 1), whole && rows >= s.Values.Len()
		}
		self, cross := work.Pairs()
		all := AllPairs(samples)
		t.Considered, t.Chance = self+cross, min((self+cross)/max(all, 1), 1)
		if all == 0 {
			t.Chance = 1
		}
		started := time.Now()
		if t.Considered > 0 {
			counts, err := work.Run(ctx, joiner)
			if err != nil {
				return nil, err
			}
			t.Counts = counts
		}
		t.Took, t.Whole = time.Since(started), whole
		trials = append(trials, t)
		if whole || len(t.Pairs) >= enough || t.Took > patience {
			return trials, nil
		}
	}
}

// Work describes the join of at most the given rows of each sample.
func Work(ctx context.Context, pool *par.Pool, j *job.Job, samples []Sample, rows int) (*join.Work, error) {
	var values, keys, cells column.Values
	for _, s := range samples {
		n := min(rows, s.Values.Len())
		values.Append(s.Values.Slice(0, n))
		if s.Keys.Ragged() {
			keys.Append(s.Keys.Slice(0, n))
		}
		if s.Cells.Ragged() {
			cells.Append(s.Cells.Slice(0, n))
		}
	}
	w, err := j.NewWork(ctx, pool, cells)
	if err != nil {
		return nil, err
	}
	w.Values, w.Keys, w.Self, w.Split = values, keys, len(samples) == 1, min(rows, samples[0].Values.Len())
	if w.Self && samples[0].Numbers != nil {
		w.Numbers, w.Direction = samples[0].Numbers, join.FromEarlier
	}
	return w, nil
}

// AllPairs is the number of pairs of the samples' inputs.
func AllPairs(samples []Sample) float64 {
	if len(samples) == 1 {
		return max(samples[0].Of*(samples[0].Of-1)/2, 0)
	}
	return samples[0].Of * samples[1].Of
}

// Count scales up the pairs within a threshold, which is at most the trial's own.
func (t Trial) Count(threshold, allPairs float64) Count {
	c := Count{Threshold: threshold}
	degrees := [2][]float64{make([]float64, t.Rows[0]), make([]float64, t.Rows[1])}
	if t.self {
		degrees[1], t.shares[1] = degrees[0], t.shares[0]
	}
	// Pairs that share a row are drawn together, which adds to the variance of their number.
	variance := 0.0
	for _, p := range t.Pairs {
		if p.Distance <= threshold {
			variance += 1 - t.Chance + 2*(1-t.shares[0])*degrees[0][p.Left] + 2*(1-t.shares[1])*degrees[1][p.Right]
			c.Seen, degrees[0][p.Left], degrees[1][p.Right] = c.Seen+1, degrees[0][p.Left]+1, degrees[1][p.Right]+1
		}
	}
	seen := float64(c.Seen)
	switch {
	case t.Chance == 1:
		c.Pairs, c.Low, c.High = seen, seen, seen
	case c.Seen == 0: // The rule of three for a 95% bound, doubled because pairs come in clusters.
		c.High, c.Thin = min(6/t.Chance, allPairs), true
	default:
		// Treat them as fewer, independent events with the same relative variance.
		events := min(seen*seen/variance, 1e6)
		c.Pairs, c.Thin = seen/t.Chance, c.Seen < 10
		c.Low = max(c.Pairs*distuv.Gamma{Alpha: events, Beta: events}.Quantile(0.025), seen)
		c.High = min(max(c.Pairs*distuv.Gamma{Alpha: events + 1, Beta: events}.Quantile(0.975), (seen+6*(1-t.Chance))/t.Chance), allPairs)
	}
	return c
}

// Extrapolate returns some cost of a join that considers the given number of pairs. Its growth, from linear to
// quadratic in the rows, is read off the last two trials.
func Extrapolate(trials []Trial, cost func(Trial) float64, considered float64) float64 {
	last, power := trials[len(trials)-1], 1.0
	if n := len(trials); n > 1 && last.Considered > 2*trials[n-2].Considered {
		power = math.Log(cost(last)/cost(trials[n-2])) / math.Log(last.Considered/trials[n-2].Considered)
	}
	if !(power > 0.5) {
		power = 0.5
	}
	return cost(last) * math.Pow(considered/max(last.Considered, 1), min(power+0.1, 1))
}
