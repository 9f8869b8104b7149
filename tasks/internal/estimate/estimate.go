// Package estimate is the stage that forecasts a join in place of doing it, by joining the rows that fit tasks kept.
package estimate

import (
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spjoin/spjoin/internal/example"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/forecast"
	"github.com/spjoin/spjoin/internal/job"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/plan"
	"github.com/spjoin/spjoin/internal/run"
	"github.com/spjoin/spjoin/internal/selectivity"
	"github.com/spjoin/spjoin/internal/shard"
	"github.com/spjoin/spjoin/internal/stored"
	"github.com/spjoin/spjoin/internal/where"
	"github.com/spjoin/spjoin/tasks/internal/kept"
	"github.com/spjoin/spjoin/tasks/internal/sample"
)

const (
	// countedPairs are enough for a count within a few percent. Times are read off the largest trial, so at
	// the job's own threshold the trials go on to timedPairs.
	countedPairs, timedPairs = 5000, 200_000
	// patience is the longest trial after which there is another, which may take 16 times as long.
	patience = 250 * time.Millisecond
)

// Run makes the forecast. If projectRows is set, it is for a left input like the run's with that number of rows.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, fits []*stored.Fit, projectRows int64) (*forecast.Forecast, error) {
	if err := j.CheckPlannable(); err != nil {
		return nil, err
	}
	k, err := kept.Load(ctx, r, fits, p.Length, true)
	if err == nil {
		err = k.Complete(ctx, r, j, p.Plan)
	}
	if err != nil {
		return nil, err
	}
	starts := p.Starts
	rows, scale := shard.InputRows(r.Manifest.Shards, starts), 1.0
	if projectRows > 0 {
		scale = float64(projectRows) / float64(max(rows[0], 1))
		if scale < 1 {
			return nil, fault.Invalidf("{opt:project_rows} %d: the input already has more", projectRows)
		}
		r, k = enlarge(r, k, scale)
	}
	if projectRows > 0 || p.Searches() { // The trials need a joiner for the threshold.
		if p, err = sample.Plan(ctx, r, j, p.Plan, k, kept.SlotShares(fits), nil); err != nil {
			return nil, err
		}
	}
	k = k.DrivenBy(p.Driver)
	samples, origin := k.Samples(r, starts)
	trials, err := selectivity.Trials(ctx, r.Pool, p.Job, p.Joiner, samples, timedPairs, patience)
	if err != nil {
		return nil, err
	}

	last, usable := trials[len(trials)-1], k.InputRows()
	f := &forecast.Forecast{
		Rows: int64(math.Round(float64(rows[0]+rows[1]) * scale)), Sampled: last.Rows[0] + last.Rows[1],
		Count: stored.Count(last.Count(j.Threshold, selectivity.AllPairs(samples))), Examples: examples(r, p.Job, last, samples, origin),
	}
	f.Skipped = max(f.Rows-int64(usable[0]+usable[1]), 0)
	if last.Chance > 0 {
		f.Verifications = float64(last.Counts.Measured) / last.Chance
	}
	for _, pair := range last.Pairs {
		f.Histogram[f.Histogram.Bin(pair.Distance, j.Threshold)] += 1 / last.Chance
	}
	if f.Curve, err = curve(ctx, r, j, p.Driver, last, sample.Known(r, p.Job, p.Plan, k), samples); err != nil {
		return nil, err
	}
	return f, addUsage(ctx, r, j, p, evidence{rows: usable, values: samples[0].Values, cells: samples[0].Cells, trials: trials, scale: scale}, f)
}

// enlarge returns a run and its samples as if each input had scale times its rows.
func enlarge(r run.Run, k kept.Kept, scale float64) (run.Run, kept.Kept) {
	r.Manifest = new(*r.Manifest)
	r.Manifest.Bytes = int64(float64(r.Manifest.Bytes) * scale)
	k.Shards = slices.Clone(k.Shards)
	for i, s := range k.Shards {
		k.Shards[i].Rows = int64(math.Round(float64(s.Rows) * scale))
	}
	return r, k
}

// curve counts the pairs at thresholds around the job's. A trial at that also serves for the lower ones.
func curve(ctx context.Context, r run.Run, j *job.Job, driver *int, own selectivity.Trial, known join.Sample, samples []selectivity.Sample) (counts []stored.Count, err error) {
	for _, threshold := range thresholdsAround(j) {
		trial := own
		if threshold > j.Threshold {
			if trial, err = trialAt(ctx, r, j, driver, threshold, known, samples); err != nil {
				return nil, err
			}
		}
		counts = append(counts, stored.Count(trial.Count(threshold, selectivity.AllPairs(samples))))
	}
	return counts, nil
}

// thresholdsAround lists those that the metric takes, in steps of a quarter from below the job's own to above it.
func thresholdsAround(j *job.Job) (thresholds []float64) {
	const digits = 4
	for steps := -2.0; steps <= 2; steps++ {
		threshold := j.Threshold * (1 + steps/4)
		if j.Distance.Properties().Whole {
			threshold = j.Threshold + steps*max(math.Floor(j.Threshold/4), 1)
		} else if steps != 0 {
			threshold, _ = strconv.ParseFloat(strconv.FormatFloat(threshold, 'g', digits, 64), 64)
		}
		if _, err := j.At(threshold); err == nil {
			thresholds = append(thresholds, threshold)
		}
	}
	return slices.Compact(thresholds)
}

// trialAt tunes a filter for joining only the samples, and joins them.
func trialAt(ctx context.Context, r run.Run, j *job.Job, driver *int, threshold float64, known join.Sample, samples []selectivity.Sample) (selectivity.Trial, error) {
	d, err := j.At(threshold)
	if err != nil {
		return selectivity.Trial{}, err
	}
	d = d.DrivenBy(driver)
	known.Rows, known.Pairs = min(known.Rows, kept.SurveyRows), min(known.Pairs, kept.SurveyRows*kept.SurveyRows/2)
	tuning, err := d.Method.Tune(ctx, r.Pool, known)
	if err != nil {
		return selectivity.Trial{}, err
	}
	joiner, err := d.Method.Open(tuning)
	if err != nil {
		return selectivity.Trial{}, err
	}
	trials, err := selectivity.Trials(ctx, r.Pool, d, joiner, samples, countedPairs, patience/4)
	if err != nil {
		return selectivity.Trial{}, err
	}
	return trials[len(trials)-1], nil
}

func examples(r run.Run, j *job.Job, trial selectivity.Trial, samples []selectivity.Sample, origin kept.Origin) (all []stored.Example) {
	const candidates = 8 * example.Shown // To choose a spread from.
	for i := 0; i < len(trial.Pairs); i += len(trial.Pairs)/candidates + 1 {
		pair := trial.Pairs[i]
		if numbers := samples[0].Numbers; r.SelfJoin() && numbers[pair.Left] > numbers[pair.Right] {
			pair.Left, pair.Right = pair.Right, pair.Left
		}
		e := stored.Example{Distance: pair.Distance}
		for side, row := range [2]int32{pair.Left, pair.Right} {
			input := min(side, len(samples)-1)
			from, at := origin(input, row)
			e.Values[side] = example.Preview(j.Distance.Shape(), from.Values, at)
			if asked, place := j.Asked(); place != nil {
				e.Values[side] = example.Preview(asked.Distance.Shape(), where.Extract(from.Cells.Slice(at, at+1), *place, 0).Values, 0)
			}
			e.IDs[side] = strconv.FormatInt(samples[input].Numbers[row], 10)
			if hasID := r.Tables[input].HasID; hasID && r.Manifest.Survey {
				e.IDs[side] = example.Shorten(from.ID(at))
			} else if hasID {
				e.IDs[side] = "row " + e.IDs[side] // The folder is a run's, whose samples have no ids.
			}
		}
		all = append(all, e)
	}
	return example.Spread(all)
}
