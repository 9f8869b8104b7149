package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spjoin/spjoin/formats"
	"github.com/spjoin/spjoin/internal/catalog"
	"github.com/spjoin/spjoin/internal/join"
	"github.com/spjoin/spjoin/internal/par"
	"github.com/spjoin/spjoin/internal/where"
)

func (j *Job) openTests() (err error) {
	if j.Condition, err = where.Parse(j.Where); j.Condition == nil {
		return err
	}
	for _, t := range j.Condition.Tests {
		own, cause := j.testJob(t)
		if cause != "" {
			return j.Condition.Mistake(t.Span, cause)
		}
		j.Tests = append(j.Tests, own)
	}
	return nil
}

// testJob returns a test as a job, or says what is wrong with it.
func (j *Job) testJob(t where.Test) (_ *Job, cause string) {
	described := catalog.Narrow(formats.Job{
		Metric: t.Metric, Threshold: t.Limit, P: j.P, Tokens: j.Tokens, Fold: j.Fold, Reading: j.Reading, SkipBadRows: j.SkipBadRows,
		Inputs: slices.Repeat([]formats.Input{{Columns: t.Columns}}, len(j.Inputs)),
	})
	name := strings.ReplaceAll(t.Metric, "-", "_")
	switch known := catalog.MetricNames(); {
	case !slices.Contains(known, t.Metric):
		return nil, fmt.Sprintf("no test %q; the choices are equal, %s", name, strings.ReplaceAll(strings.Join(known, ", "), "-", "_"))
	case t.Similarity && !catalog.TakesSimilarity(t.Metric):
		return nil, fmt.Sprintf("%s has no similarity; write %[1]s(…) <= T", name)
	case t.Unit != "" && t.Metric != "haversine":
		return nil, fmt.Sprintf("a limit in %s goes with haversine; %s takes a bare number", t.Unit, name)
	case t.Similarity:
		described.Threshold, described.MinSimilarity = 0, &t.Limit
	}
	own := new(Job)
	var err error
	if own.Job, err = WithThreshold(described); err == nil {
		err = own.openMetric()
	}
	if err != nil {
		return nil, strings.NewReplacer("{opt:threshold}", "limit", "use {opt:min_similarity}", "use "+name+"_similarity", "{opt:min_similarity}", "similarity").Replace(err.Error())
	}
	return own, ""
}

// Operands returns the job and then its tests. Each has values of its own, which are read and prepared alike.
func (j *Job) Operands() []*Job { return append([]*Job{j}, j.Tests...) }

// DrivenBy returns a job with the same pairs, which finds them by one of the required tests. That test and the job's
// metric change places, and so must their values. With nil it returns the job itself.
func (j *Job) DrivenBy(test *int) *Job {
	if test == nil {
		return j
	}
	driven, t := *j, j.Tests[*test]
	driven.Metric, driven.Threshold, driven.Relative, driven.NoThreshold = t.Metric, t.Threshold, t.Relative, false
	driven.Distance, driven.Method = t.Distance, t.Method
	driven.Tests, driven.driver = slices.Clone(j.Tests), test
	driven.Tests[*test] = j
	return &driven
}

// Asked undoes DrivenBy. If there was anything to undo, it also returns the place of the cells that have the asked job's values.
func (j *Job) Asked() (asked *Job, place *int) {
	if j.driver == nil {
		return j, nil
	}
	return j.Tests[*j.driver], j.driver
}

// NewWork begins the description of a join of some rows, given their cells for the condition.
func (j *Job) NewWork(ctx context.Context, pool *par.Pool, cells where.Cells) (*join.Work, error) {
	w := &join.Work{Metric: j.Distance, Threshold: j.Farthest(), Pool: pool, Advance: func(float64) {}}
	if !j.Condition.Filters() {
		return w, nil
	}
	var limits []where.Limit
	for k, t := range j.Tests {
		limits = append(limits, where.Limit{Metric: t.Distance, Threshold: t.Farthest(), Reported: j.driver != nil && k == *j.driver})
	}
	filter, err := j.Condition.Bind(ctx, pool, limits, cells)
	if err != nil {
		return nil, err
	}
	w.Where = filter.Apply
	return w, nil
}
