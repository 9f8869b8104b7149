// Package estimate is the stage that forecasts a join in place of doing it, by joining the rows that fit tasks kept.
package estimate

import (
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spjoin/spjoin/internal/destination"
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

// estimator is what the trials of one forecast share.
type estimator struct {
	run     run.Run
	job     *job.Job
	plan    *plan.Plan
	known   join.Sample
	samples []selectivity.Sample // As the plan's driver has them.
}

// Question is what a forecast is for, besides the run.
type Question struct {
	Rows       int64              // If set, it is for a left input like the run's with that number of rows.
	Out        destination.Format // Any but text counts as Parquet.
	Neighbours *Neighbours        // Nil unless there was a survey.
}

// Run makes the forecast.
func Run(ctx context.Context, r run.Run, j *job.Job, p *plan.Plan, fits []*stored.Fit, asked Question) (*forecast.Forecast, error) {
	k, err := loadKept(ctx, r, j, p.Plan, fits)
	if err != nil {
		return nil, err
	}
	rows, scale := shard.InputRows(r.Manifest.Shards, p.Starts), 1.0
	f := new(forecast.Forecast)
	if asked.Neighbours != nil {
		e, _ := newEstimator(r, j, p, k)
		if f.Nearest, err = e.ladder(ctx, asked.Neighbours); err != nil {
			return nil, err
		}
	}
	if asked.Rows > 0 {
		scale = float64(asked.Rows) / float64(max(rows[0], 1))
		if scale < 1 {
			return nil, fault.Invalidf("{opt:project_rows} %d: the input already has more", asked.Rows)
		}
		r, k = enlarge(r, k, scale)
	}
	usable := k.InputRows()
	f.Rows = int64(math.Round(float64(rows[0]+rows[1]) * scale))
	if f.Skipped = max(f.Rows-int64(usable[0]+usable[1]), 0); j.NoThreshold {
		return f, nil
	}
	if asked.Rows > 0 || p.Searches() { // The trials need a joiner for the threshold.
		if p, err = sample.Plan(ctx, r, j, p.Plan, k, kept.SlotShares(fits), nil); err != nil {
			return nil, err
		}
	}
	e, origin := newEstimator(r, j, p, k)
	trials, err := selectivity.Trials(ctx, r.Pool, p.Job, p.Joiner, e.samples, timedPairs, patience)
	if err == nil {
		err = e.addTrial(ctx, f, trials[len(trials)-1], origin)
	}
	if err != nil {
		return nil, err
	}
	return f, addUsage(ctx, r, j, p, evidence{
		rows: usable, values: e.samples[0].Values, cells: e.samples[0].Cells, trials: trials, scale: scale,
		fits: fits, idBytes: meanIDBytes(r, k, usable[0]), out: asked.Out,
	}, f)
}

func newEstimator(r run.Run, j *job.Job, p *plan.Plan, k kept.Kept) (*estimator, kept.Origin) {
	k = k.DrivenBy(p.Driver)
	samples, origin := k.Samples(r, p.Starts)
	return &estimator{run: r, job: j, plan: p, known: sample.Known(r, p.Job, p.Plan, k), samples: samples}, origin
}

// addTrial adds to a forecast what a trial at the job's threshold shows, and the counts at thresholds around it.
func (e *estimator) addTrial(ctx context.Context, f *forecast.Forecast, own selectivity.Trial, origin kept.Origin) (err error) {
	threshold, all := e.job.Threshold, selectivity.AllPairs(e.samples)
	f.Sampled, f.Count = own.Rows[0]+own.Rows[1], stored.Count(own.Count(threshold, all))
	if own.Chance > 0 {
		f.Verifications = float64(own.Counts.Measured) / own.Chance
	}
	for _, pair := range own.Pairs {
		f.Histogram[f.Histogram.Bin(pair.Distance, threshold)] += 1 / own.Chance
	}
	for _, other := range thresholdsAround(e.job) {
		trial := own
		if other > threshold {
			if trial, err = e.trialAt(ctx, other); err != nil {
				return err
			}
		}
		f.Curve = append(f.Curve, stored.Count(trial.Count(other, all)))
	}
	if f.Examples = examples(e.run, e.plan.Job, own, e.samples, origin); len(e.job.Keep) == 0 {
		return nil
	}
	return example.Fill(ctx, e.run, e.plan.Starts, example.All(f.Examples))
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

// thresholdsAround lists those that the metric takes, in steps of a quarter from below the job's own to above it.
func thresholdsAround(j *job.Job) (thresholds []float64) {
	for steps := -2.0; steps <= 2; steps++ {
		threshold := j.Threshold * (1 + steps/4)
		if j.Distance.Properties().Whole {
			threshold = j.Threshold + steps*max(math.Floor(j.Threshold/4), 1)
		} else if steps != 0 {
			threshold = rounded(threshold)
		}
		if _, err := j.At(threshold); err == nil {
			thresholds = append(thresholds, threshold)
		}
	}
	return slices.Compact(thresholds)
}

// trialAt tunes a filter for joining only the samples, and joins them.
func (e *estimator) trialAt(ctx context.Context, threshold float64) (selectivity.Trial, error) {
	r, known, samples := e.run, e.known, e.samples
	d, err := e.job.At(threshold)
	if err != nil {
		return selectivity.Trial{}, err
	}
	d = d.DrivenBy(e.plan.Driver)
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
		e := stored.Example{Distance: pair.Distance, Rows: new([2]int64)}
		for side, row := range [2]int32{pair.Left, pair.Right} {
			input := min(side, len(samples)-1)
			from, at := origin(input, row)
			e.Values[side] = example.Preview(j.Distance.Shape(), from.Values, at)
			if asked, place := j.Asked(); place != nil {
				e.Values[side] = example.Preview(asked.Distance.Shape(), where.Extract(from.Cells.Slice(at, at+1), *place, 0).Values, 0)
			}
			e.Rows[side] = samples[input].Numbers[row]
			e.IDs[side] = strconv.FormatInt(e.Rows[side], 10)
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
