package tasks

import (
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/runfolder"
	"github.com/spjoin/spjoin/internal/selectivity"
)

// Forecast is what a join would find and cost.
type Forecast struct {
	Rows          int64               `json:"rows"`
	Skipped       int64               `json:"skipped"`
	Sampled       int                 `json:"sampled"` // Rows that were joined to tell.
	Count         selectivity.Count   `json:"count"`
	Curve         []selectivity.Count `json:"curve"` // At other thresholds too.
	Histogram     runfolder.Histogram `json:"histogram"`
	Examples      []runfolder.Example `json:"examples"`
	Verifications float64             `json:"verifications"`
	Costs
}

const (
	surveyRows  = 1 << 16 // Of each input.
	enoughPairs = 5000
	patience    = 250 * time.Millisecond // The next trial may take 16 times as long.
)

func (t *task) forecast(ctx context.Context) error {

	p, err := t.loadPlan(ctx)
	if err != nil {
		return err
	}
	fits, err := t.loadFits(ctx)
	if err != nil {
		return err
	}
	kept, err := t.loadKept(ctx, fits, p.Length, true)
	if err != nil {
		return err
	}
	scale := 1.0
	if t.Project > 0 {
		scale = float64(t.Project) / float64(max(t.inputRows(p)[0], 1))
		if p, err = t.project(ctx, p, kept, scale, slotShares(fits)); err != nil {
			return err
		}
	}
	samples, origin := kept.samples(len(t.manifest.Tables))
	threshold, all := t.manifest.Job.Threshold, selectivity.AllPairs(samples)

	// Times are read off the largest trial, so it goes on past the pairs that a count needs.
	trials, err := selectivity.Trials(ctx, t.pool, t.entry.Metric, p.joiner, threshold, samples, 40*enoughPairs, patience)
	if err != nil {
		return err
	}
	last := trials[len(trials)-1]
	f := &Forecast{Count: last.Count(threshold, all), Sampled: last.Rows[0] + last.Rows[1], Examples: t.examples(p, last, origin)}
	rows := t.inputRows(p)
	f.Rows = int64(math.Round(float64(rows[0]+rows[1]) * scale))
	usable := kept.sideRows()
	f.Skipped = max(f.Rows-int64(usable[0]+usable[1]), 0)
	if last.Chance > 0 {
		f.Verifications = float64(last.Counts.Measured) / last.Chance
	}
	for _, pair := range last.Pairs {
		f.Histogram[f.Histogram.Step(pair.Distance, threshold)] += 1 / last.Chance
	}
	for _, other := range thresholdsAround(t.manifest.Job.Spec) {
		trial := last
		if other > threshold {
			if trial, err = t.trialAt(ctx, other, t.tuningSample(kept, p.Length), samples); err != nil {
				return err
			}
		}
		f.Curve = append(f.Curve, trial.Count(other, all))
	}
	f.Costs, err = t.costs(ctx, p, usable, samples[0].Values, trials, f.Count, scale)
	t.response.Forecast = f
	return err
}

// project plans anew, as if each input had scale times its rows. It changes kept to match.
func (t *task) project(ctx context.Context, p *plan, kept kept, scale float64, shares []float64) (_ *plan, err error) {
	if scale < 1 {
		return nil, fault.Invalidf("--project-rows %d: the input already has more", t.Project)
	}
	t.manifest = new(*t.manifest)
	t.manifest.Bytes = int64(float64(t.manifest.Bytes) * scale)
	for i := range kept.shards {
		kept.shards[i].Rows = int64(math.Round(float64(kept.shards[i].Rows) * scale))
	}
	larger, s := &plan{Plan: &runfolder.Plan{Length: p.Length, Starts: p.Starts}}, t.tuningSample(kept, p.Length)
	if err := t.tune(ctx, larger, s); err != nil {
		return nil, err
	}
	return larger, t.layOut(ctx, larger, kept, s, shares)
}

// thresholdsAround lists thresholds that the metric takes, from below a spec's own to above it.
func thresholdsAround(spec catalog.Spec) (thresholds []float64) {
	own := spec.Threshold
	for i, factor := range []float64{0.5, 0.75, 1, 1.25, 1.5} {
		spec.Threshold = own * factor
		if spec.Whole() {
			spec.Threshold = own + float64(i-2)*max(math.Floor(own/4), 1)
		} else if factor != 1 {
			spec.Threshold, _ = strconv.ParseFloat(strconv.FormatFloat(spec.Threshold, 'g', 4, 64), 64)
		}
		if _, err := catalog.Lookup(spec); err == nil {
			thresholds = append(thresholds, spec.Threshold)
		}
	}
	return slices.Compact(thresholds)
}

func (t *task) trialAt(ctx context.Context, threshold float64, s join.Sample, samples []selectivity.Sample) (selectivity.Trial, error) {
	spec := t.manifest.Job.Spec
	spec.Threshold = threshold
	entry, err := catalog.Lookup(spec)
	if err != nil {
		return selectivity.Trial{}, err
	}
	s.Rows, s.Pairs = min(s.Rows, surveyRows), min(s.Pairs, surveyRows*surveyRows/2)
	tuning, err := entry.Method.Tune(ctx, t.pool, s)
	if err != nil {
		return selectivity.Trial{}, err
	}
	joiner, err := entry.Method.Open(tuning)
	if err != nil {
		return selectivity.Trial{}, err
	}
	trials, err := selectivity.Trials(ctx, t.pool, entry.Metric, joiner, threshold, samples, enoughPairs, patience/4)
	if err != nil {
		return selectivity.Trial{}, err
	}
	return trials[len(trials)-1], nil
}

func (t *task) examples(p *plan, trial selectivity.Trial, origin func(side int, row int32) (keptRows, int)) (examples []runfolder.Example) {
	for i := 0; i < len(trial.Pairs); i += len(trial.Pairs)/(8*maxExamples) + 1 {
		pair := trial.Pairs[i]
		e, numbers := runfolder.Example{Distance: pair.Distance}, [2]int64{}
		for side, row := range [2]int32{pair.Left, pair.Right} {
			from, at := origin(min(side, len(t.manifest.Tables)-1), row)
			numbers[side] = p.Starts[from.shard].Row + from.Numbers[at]
			e.IDs[side], e.Values[side] = strconv.FormatInt(numbers[side], 10), preview(t.entry.Metric.Shape(), from.Values, at)
			if table := t.manifest.Tables[from.side]; table.HasID && t.manifest.Survey {
				e.IDs[side] = shorten(string(from.Carried[0].(*array.LargeBinary).Value(at)[keyHashSize:]))
			} else if table.HasID {
				e.IDs[side] = "row " + e.IDs[side] // The folder is a run's, whose samples have no ids.
			}
		}
		if len(t.manifest.Tables) == 1 && numbers[0] > numbers[1] {
			slices.Reverse(e.IDs[:])
			slices.Reverse(e.Values[:])
		}
		examples = append(examples, e)
	}
	return Spread(examples)
}
